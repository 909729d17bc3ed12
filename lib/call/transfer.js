'use strict'
// Sends a call's plan to the engine, and turns what comes back (heads, bodies and hooks) into the caller's objects and
// events. A call has one transfer, which is started at most once.
// CallState decides the outcome; this only reports to it.

const { AsyncResource } = require('async_hooks')
const { performance } = require('perf_hooks')
const { Delivery, Flag, CallChannel } = require('../engine/call-channel')
const { planOf } = require('../options/plan')
const { fixSettings } = require('../options/settings')
const { markTruncated } = require('../util/truncation')
const { withAttempts } = require('../util/errors')
const { runHook } = require('./hooks')
const { bytesOf, presentBody, presentTimings } = require('./incoming/present')
const { emitUnread } = require('./incoming/reader-buffer')
const { Response } = require('./incoming/response')
const { showLength } = require('./outgoing/body')
const { ownHeaders } = require('./outgoing/hop')
const { preparedOf } = require('./outgoing/prepared')
const { urlOf } = require('./outgoing/url')
const { RequestStandIn, dropPipelineListeners } = require('./stand-ins/request')
const { channels, debug, isDebugged, traceBody } = require('./trace')

/**
 * @typedef {import('./incoming/response-body').ResponseBody} ResponseBody
 * @typedef {import('./outgoing/upload').Upload} Upload
 * @typedef {import('../engine/call-channel').Head} Head
 * @typedef {import('../node-transport/exchange').Exchange} Exchange
 * @typedef {import('node:http').ClientRequest} ClientRequest
 *
 * @typedef {object} Report The fields of the engine's `Report` hook.
 * @property {{ timings: import('./incoming/present').Measured | null, trailers: string[], truncated: boolean }} report
 * @property {number} attempts
 * @property {Record<'network' | 'encoded' | 'decoded', number>} counts
 */

/** `SHORTEST_STRIDE` in src/message/pace.rs: the engine reports the progress of longer bodies only. */
const SENT_AT_ONCE = 256 * 1024

/** As an async resource it carries the caller's AsyncLocalStorage into every event and hook. */
class Transfer extends AsyncResource {
  /** @type {CallChannel | undefined} */
  channel
  /** These three are set when the call is sent, before anything that reads them can run. */
  firstHop = /** @type {import('../engine/call-channel').FirstHop} */ (/** @type {unknown} */ (undefined))
  plan = /** @type {import('../options/plan').Plan} */ (/** @type {unknown} */ (undefined))
  settings = /** @type {import('../options/options').Settings} */ (/** @type {unknown} */ (undefined))
  /** @private */
  delivery = Delivery.STREAMED
  /** @type {Response | undefined} The last hop's. The caller may put something else in `call.response`. */
  response
  isDecoded = false
  /** @private @type {Buffer | string | undefined} A body that crossed whole, kept for a late reader. */
  wholeBody
  /** @type {Map<number, Exchange> | undefined} */
  exchanges
  /** @type {RequestStandIn | undefined} The current hop's, if anyone has asked for it. */
  standIn
  /** @private @type {Exchange | undefined} The current hop's, if it goes by Node. */
  exchange
  /** Whether a listener is running whose changes to the headers will be sent. */
  isEditing = false
  /** How many bytes have been sent of a request body that was given to the engine whole. */
  uploaded = 0
  /** @type {Report | undefined} */
  report

  /**
   * @param {import('./state').CallState} state
   * @param {import('../options/options').Given} options
   */
  constructor(state, options) {
    super('REQUEST')
    /** @readonly */
    this.state = state
    /** @readonly */
    this.call = state.call
    /** @readonly */
    this.options = options
  }

  get hasResponse() {
    return this.response !== undefined
  }

  /** The bytes of the response's body that have arrived, as the server sent them. */
  get downloaded() {
    if (this.wholeBody === undefined) return this.state.responseBody?.transferred ?? 0
    return (this.isDecoded && Number(this.response?.headers['content-length'])) || this.wholeBody.length
  }

  /** @param {Buffer | Upload | undefined} body */
  start(body) {
    const { call, state } = this
    if (channels.start.hasSubscribers) channels.start.publish({ request: call })
    if (state.isSettled) return
    state.observer?.onBody(body)
    const settings = (this.settings = fixSettings(call))
    if (call.timing) Object.assign(call, { startTime: Date.now(), startTimeNow: performance.now() })
    if (isDebugged(call)) debug(call, 'make request', call.href)
    traceBody('request', call.body)
    const whole = Buffer.isBuffer(body) ? body : undefined
    if (whole || !body) showLength(call, whole?.length ?? 0)
    if (whole && whole.length <= SENT_AT_ONCE) this.uploaded = whole.length
    for (const name of settings.blacklistHeaders || []) call.removeHeader(name)
    const { plan, json } = planOf(preparedOf(call, settings, Buffer.isBuffer(body) ? undefined : body))
    this.plan = plan
    this.firstHop = { method: call.method, url: urlOf(call), headers: ownHeaders(call) }
    this.delivery = this.wantedDelivery()
    state.observer?.onSent({ ...plan, ...this.firstHop })
    this.channel = new CallChannel(this, this.delivery, json, this.firstHop, whole)
  }

  /**
   * Old code gives the next hop or attempt another agent or function by assigning it to the call. The engine keeps the
   * plan and the TLS settings that it was sent.
   */
  takeAssignments() {
    const { call, state, settings } = this
    if (!state.isSettled) this.settings = { ...fixSettings(call), tls: settings.tls }
  }

  stop() {
    this.channel?.abort()
    for (const exchange of this.exchanges?.values() ?? []) if (!exchange.request.writableFinished) exchange.destroy()
  }

  /** @private */
  wantedDelivery() {
    const { call, state } = this
    if (!state.isGathering) return Delivery.STREAMED
    const isWatched = state.responseBody || this.standIn?.watchesResponse || call.readableFlowing !== null
    const hasListener = call.listenerCount('response') > 0 || call.listenerCount('downloadProgress') > 0
    return isWatched || hasListener ? Delivery.COLLECTED : Delivery.WHOLE
  }

  /** The caller may have found another use for the body since the call was sent. */
  updateDelivery() {
    const { channel } = this
    if (!channel || channel.hasOutcome || this.wantedDelivery() <= this.delivery) return
    this.delivery = this.wantedDelivery()
    channel.deliver(this.delivery)
  }

  /** @param {ResponseBody} responseBody Made because someone has begun to treat the call or its response as a stream. */
  onWatched(responseBody) {
    const { response, wholeBody } = this
    if (!response) return this.updateDelivery()
    responseBody.attach(response)
    if (wholeBody !== undefined) responseBody.replay(bytesOf(wholeBody))
  }

  /**
   * @param {number} streamId
   * @param {{ hook: string }} fields
   * @param {Buffer | undefined} bytes
   */
  onHook(streamId, fields, bytes) {
    const { call, settings, state } = this
    const channel = /** @type {CallChannel} */ (this.channel)
    state.observer?.onHook(fields)
    runHook({ call, settings, transfer: this, channel, streamId, bytes }, fields)
  }

  /** Another call is waiting for this call's slot in the pool. */
  onSlotWanted() {
    if (!this.state.isGathering) this.state.openResponseBody().urge()
  }

  /** @returns {RequestStandIn} */
  openStandIn() {
    return (this.standIn ??= new RequestStandIn(this))
  }

  /** @returns {ClientRequest | RequestStandIn} */
  currentRequest() {
    return this.exchange?.expose().request ?? this.openStandIn()
  }

  /** Emits `request` for a hop that has not been given to a transport yet. */
  emitStandIn() {
    const standIn = this.openStandIn()
    standIn.isEmitted = true
    this.state.tell('request', standIn)
    dropPipelineListeners(standIn, this.call)
    return standIn
  }

  /** @param {Exchange} exchange */
  emitRequest(exchange) {
    const { call, standIn, state } = this
    const { request } = (this.exchange = exchange)
    standIn?.follow(exchange.expose().request)
    if (!standIn?.isEmitted && call.listenerCount('request') > 0) {
      state.tell('request', exchange.expose().request)
      dropPipelineListeners(request, call)
    }
    if (call.listenerCount('socket') === 0) return
    exchange.expose().request.once('socket', (socket) => this.runInAsyncScope(state.tell, state, 'socket', socket))
  }

  /** @param {Response} [response] The response of the hop that is over. */
  nextHop(response) {
    if (response) this.standIn?.onResponse(response)
    this.standIn?.onClosed()
    this.standIn = this.exchange = undefined
  }

  /**
   * @param {number} id
   * @param {Exchange} exchange
   */
  keepExchange(id, exchange) {
    const exchanges = (this.exchanges ??= new Map())
    // The response has its own exchange by now. Of the ranges that follow, only those under way are needed.
    for (const [old, { writer, request }] of this.hasResponse ? exchanges : []) {
      if (!writer.isOpen && request.writableEnded) exchanges.delete(old)
    }
    exchanges.set(id, exchange)
  }

  /**
   * The response of a hop that may not be the last. It has no body.
   * @param {Head} head
   */
  interimResponse(head) {
    const standIn = this.hasResponse ? new RequestStandIn(this) : this.openStandIn()
    const exchange = this.exchanges?.get(head.exchange)
    const response = new Response(head, { transfer: this, standIn, exchange, hasBody: false })
    standIn.answeredBy(response)
    if (!this.hasResponse) this.call.response = response
    return response
  }

  /**
   * @private
   * @param {Head} head
   */
  acceptResponse(head) {
    const { call, standIn } = this
    const exchange = this.exchanges?.get(head.exchange)
    const response = new Response(head, { transfer: this, standIn, exchange, hasBody: true })
    standIn?.answeredBy(response)
    this.response = call.response = response
    this.isDecoded = Boolean((head.flags ?? 0) & Flag.DECODED)
    this.state.responseBody?.attach(response)
    call.originalHost = call.setHost ? this.state.hop.authority : call.getHeader('host')
    if (call.setHost) delete call.headers.host
    if (isDebugged(call)) debug(call, 'onRequestResponse', call.href, response.statusCode, response.headers)
    if (channels.response.hasSubscribers) channels.response.publish({ request: call, response })
    this.state.observer?.onResponse(response)
    return response
  }

  /** @param {Head} head */
  onHead(head) {
    const { call, state } = this
    const responseBody = state.openResponseBody()
    const response = this.acceptResponse(head)
    if (call.timing) {
      call.responseStartTime = Number(call.startTime) + performance.now() - Number(call.startTimeNow)
      Object.assign(response, { responseStartTime: call.responseStartTime })
    }
    const encoding = this.plan.charset && call.encoding !== null ? 'utf8' : call.encoding
    if (encoding && call.dests.length === 0 && !responseBody.encoding) call.setEncoding(encoding)
    try {
      call.emit('response', response)
      for (const destination of call.dests) call.pipeDest(destination)
      this.standIn?.onResponse(response)
    } finally {
      state.onResponseEmitted()
      responseBody.relayIfWrapped(response)
      responseBody.recheckSoon()
    }
    debug(call, 'finish init function', this.state.hop.href)
  }

  /**
   * @param {Buffer} chunk
   * @param {boolean} isRaw
   */
  onChunk(chunk, isRaw) {
    this.standIn?.touch()
    this.state.responseBody?.push(chunk, isRaw)
  }

  onEnd() {
    if (this.state.isSettled) return
    this.applyReport()
    this.state.responseBody?.end()
  }

  /**
   * @param {Head} head
   * @param {Buffer | string} body A short one is a string in Latin-1.
   */
  onWhole(head, body) {
    const { call, state } = this
    if (this.plan.wholeIfArrived) state.setGathering(true)
    else if (this.wantedDelivery() !== Delivery.WHOLE) {
      this.onHead(head)
      if (body.length > 0) this.onChunk(bytesOf(body), false)
      return this.onEnd()
    }
    this.wholeBody = body
    const response = this.acceptResponse(head)
    this.standIn?.onResponse(response)
    if (state.isSettled) return
    this.applyReport()
    debug(call, 'finish init function', this.state.hop.href)
    this.complete(body, undefined)
  }

  /** @private */
  applyReport() {
    const { call, report } = this
    const response = /** @type {Response} */ (this.response)
    response.complete = true
    if (report) Object.assign(response, { attempts: report.attempts, rawTrailers: report.report.trailers })
    if (report?.report.truncated) markTruncated(response)
    if (call.timing) presentTimings(call, response, report?.report.timings)
    this.standIn?.stopTimer()
    this.state.onReceived()
    debug(call, 'response end', this.state.hop.href, response.statusCode)
  }

  /**
   * @param {Buffer | string} body
   * @param {BufferEncoding | undefined} encoding What `setEncoding` chose.
   */
  complete(body, encoding) {
    const { call, state } = this
    const response = /** @type {Response} */ (this.response)
    if (state.isSettled) return
    debug(call, 'end event', this.state.hop.href)
    try {
      if (state.isGathering) response.body = presentBody(call, body, encoding)
    } catch (error) {
      // JSON may be in no known encoding, and hex or base64 can outgrow a string that the bytes alone would fit.
      return state.fail(/** @type {Error} */ (error))
    }
    if (this.wholeBody !== undefined) emitUnread(call, 'end')
    traceBody('response', response.body)
    debug(call, 'emitting complete', this.state.hop.href)
    state.complete(response)
  }

  /** @param {Error & { code?: string, deadline?: number }} error */
  onFailure(error) {
    const isOfTimeout = error.code === 'ETIMEDOUT' || error.code === 'ESOCKETTIMEDOUT'
    this.state.fail(error, 'connect' in error && isOfTimeout && error.deadline === undefined)
  }

  /** @param {Error} [error] Why the transfer ended before its time, unless it was aborted. */
  showEnd(error) {
    const { response } = this
    withAttempts(error, this.report?.attempts)
    if (response && !response.complete) Object.assign(response, { aborted: true }).emit('aborted')
    this.standIn?.onBroken(error)
  }

  showClosed() {
    const { response, state } = this
    if (response?.complete && state.responseBody) state.responseBody.closeResponse()
    this.standIn?.onClosed()
  }
}

module.exports = { Transfer }
