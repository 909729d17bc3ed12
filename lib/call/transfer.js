'use strict'
// A call from the moment it is sent until its outcome: what the engine reports, turned into request's events.

const { AsyncResource } = require('node:async_hooks')
const { joinAlone } = require('../bytes')
const { Delivery, Flag, Port } = require('../bridge/port')
const { buildPlan } = require('../options/plan')
const { readTls } = require('../options/tls')
const { channels, debug, isDebugged, traceBody } = require('../trace')
const { Download } = require('./download')
const { presentBody, presentTimings } = require('./present')
const { Response } = require('./response')

/**
 * @typedef {import('./request').Call} Call
 * @typedef {import('../bridge/port').Head} Head
 * @typedef {import('../node-transport/exchange').Exchange} Exchange
 */

/** Listeners that want the body as it arrives. */
const STREAMING_EVENTS = ['response', 'downloadProgress']

/** @type {typeof import('./hooks').runHook} */
let runHook

/** As an async resource it carries the caller's AsyncLocalStorage into every event and hook. */
class Transfer extends AsyncResource {
  /** @type {Port | undefined} */
  port
  /** @type {any} */
  plan
  /** @type {import('../options/tls').Tls} */
  tls = /** @type {any} */ (undefined)
  delivery = Delivery.STREAMED
  hasResponse = false
  isDecoded = false
  /** @type {Download | undefined} */
  download
  /** @type {Buffer | string | undefined} A body that crossed whole, kept for a late reader. */
  wholeBody
  /** @type {Map<number, Exchange> | undefined} */
  exchanges
  /** @type {import('./socket').RequestInfo | undefined} */
  announced
  /** @type {any} The fields of the engine's `Report` hook. */
  report

  /**
   * @param {Call} call
   * @param {Record<string, any>} options
   */
  constructor(call, options) {
    super('REQUEST')
    this.call = call
    this.options = options
  }

  /**
   * @param {Buffer | undefined} body
   * @param {{ replayable: boolean }} [upload]
   */
  start(body, upload) {
    const { call } = this
    if (channels.start.hasSubscribers) channels.start.publish({ request: call })
    if (call._isSettled) return
    if (call.timing) Object.assign(call, { startTime: Date.now(), startTimeNow: performance.now() })
    if (isDebugged(call)) debug(call, 'make request', call.uri.href)
    traceBody('request', call.body)
    this.tls = readTls(call)
    const plan = (this.plan = buildPlan(call, this.tls))
    if (upload) plan.upload = upload
    if (call._deadlineAt)
      Object.assign(plan, { deadline: call.deadline, waited: call.deadline - (call._deadlineAt - performance.now()) })
    this.delivery = this.wantedDelivery()
    this.port = new Port(this, this.delivery, plan, body)
  }

  wantedDelivery() {
    const { call } = this
    if (!call._collects) return Delivery.STREAMED
    const isWatched =
      call._isRead || call.readableFlowing !== null || STREAMING_EVENTS.some((event) => call.listenerCount(event) > 0)
    return isWatched ? Delivery.COLLECTED : Delivery.WHOLE
  }

  /** The caller has found another use for the body since the call was sent. */
  updateDelivery() {
    const { port } = this
    if (!port || port.hasOutcome || this.wantedDelivery() <= this.delivery) return
    this.delivery = this.wantedDelivery()
    port.bridge.deliver(port.id, this.delivery)
  }

  /**
   * @param {number} inlet
   * @param {{ hook: string }} fields
   * @param {Buffer | undefined} bytes
   */
  onHook(inlet, fields, bytes) {
    runHook ??= require('./hooks').runHook
    runHook({ call: this.call, transfer: this, port: /** @type {Port} */ (this.port), inlet, bytes }, fields)
  }

  /**
   * @param {number} id
   * @param {Exchange} exchange
   */
  keepExchange(id, exchange) {
    const exchanges = (this.exchanges ??= new Map())
    // The response has its own exchange by now. Of the ranges that follow, only those under way are needed.
    for (const [old, { outlet, request }] of this.hasResponse ? exchanges : []) {
      if (!outlet.isOpen && request.writableEnded) exchanges.delete(old)
    }
    exchanges.set(id, exchange)
  }

  /** @param {import('node:http').ClientRequest} request */
  announce(request) {
    const { call } = this
    call.req = request
    // The caller has met this exchange already if it set out as a native one.
    if (this.announced) this.announced.follow(request)
    else call._emitSafely('request', request)
    this.announced = undefined
    if (call.listenerCount('socket') === 0) return
    request.once('socket', (socket) => this.runInAsyncScope(call._emitSafely, call, 'socket', socket))
  }

  /**
   * The response of a hop that is not the last. It has no body.
   * @param {Head} head
   */
  interimResponse(head) {
    const response = new Response(head, this.call, this.exchanges?.get(head.exchange))
    if (!this.hasResponse) this.call.response = response
    return response
  }

  /** @param {Head} head */
  acceptResponse(head) {
    const { call } = this
    const response = this.interimResponse(head)
    this.hasResponse = true
    this.isDecoded = Boolean((head.flags ?? 0) & Flag.DECODED)
    call.originalHost = call.setHost ? call._authority : call.getHeader('host')
    if (call.setHost) delete call.headers.host
    if (isDebugged(call)) debug(call, 'onRequestResponse', call.uri.href, response.statusCode, response.headers)
    if (channels.response.hasSubscribers) channels.response.publish({ request: call, response })
    return response
  }

  /** @param {Head} head */
  onHead(head) {
    const { call } = this
    const response = this.acceptResponse(head)
    const download = this.bodyStreams()
    if (call.timing)
      Object.assign(response, {
        responseStartTime: (call.responseStartTime = call.startTime + performance.now() - call.startTimeNow),
      })
    if ((call.encoding || (call.charset && call.encoding !== null)) && call.dests.length === 0) {
      const encoding = call.charset ? 'utf8' : call.encoding
      call.setEncoding(encoding)
      if (!this.isDecoded || call._responseIsDecoded) response.setEncoding(encoding)
    }
    try {
      call.emit('response', response)
      for (const destination of call.dests) call.pipeDest(destination)
    } finally {
      call._hasAnnouncedResponse = true
      if (call._isRead) download.call.read()
      else download.settleSoon()
    }
    debug(call, 'finish init function', call._href)
  }

  /** The two streams of the body. For a body that crossed whole they are made when someone first reads. */
  bodyStreams() {
    if (this.download) return this.download
    const download = (this.download = new Download(this, /** @type {Response} */ (this.call.response)))
    if (this.wholeBody !== undefined) {
      const body =
        typeof this.wholeBody === 'string' ? joinAlone([Buffer.from(this.wholeBody, 'latin1')]) : this.wholeBody
      if (body.length > 0) download.lanes.forEach((lane) => lane.push(body))
      download.end()
    }
    return download
  }

  /**
   * @param {Buffer} chunk
   * @param {boolean} isRaw
   */
  onChunk(chunk, isRaw) {
    this.download?.push(chunk, isRaw)
  }

  onEnd() {
    if (this.call._isSettled) return
    this.applyReport()
    this.call._disarm()
    this.download?.end()
  }

  /**
   * @param {Head} head
   * @param {Buffer} bytes
   * @param {number} start
   * @param {number} end
   * @param {boolean} isAlone
   */
  onWhole(head, bytes, start, end, isAlone) {
    const { call } = this
    if (this.wantedDelivery() !== Delivery.WHOLE) {
      this.onHead(head)
      if (end > start) this.onChunk(isAlone ? bytes : joinAlone([bytes.subarray(start, end)]), false)
      return this.onEnd()
    }
    const response = this.acceptResponse(head)
    if (call._isSettled) return
    // A slice would keep the whole batch alive, and a short string is the cheapest copy.
    this.wholeBody = isAlone ? bytes : bytes.toString('latin1', start, end)
    call._hasAnnouncedResponse = true
    this.applyReport()
    debug(call, 'finish init function', call._href)
    if (call.emit('end')) call.removeAllListeners('end')
    this.complete(response, bytes, start, end, isAlone)
  }

  applyReport() {
    const { call, report } = this
    const response = /** @type {Response} */ (call.response)
    response.complete = true
    if (report) Object.assign(response, { attempts: report.attempts, rawTrailers: report.report.trailers })
    if (call.timing) presentTimings(call, report?.report.timings)
    debug(call, 'response end', call._href, response.statusCode)
  }

  /** @param {Buffer[]} chunks */
  completeWith(chunks) {
    const bytes = joinAlone(chunks.splice(0))
    this.complete(/** @type {Response} */ (this.call.response), bytes, 0, bytes.length, true)
  }

  /**
   * @param {Response & { body?: unknown }} response
   * @param {Buffer} bytes
   * @param {number} start
   * @param {number} end
   * @param {boolean} isAlone
   */
  complete(response, bytes, start, end, isAlone) {
    const { call } = this
    if (call._isSettled) return
    debug(call, 'end event', call._href)
    try {
      if (call._collects) response.body = presentBody(call, bytes, start, end, isAlone)
    } catch (error) {
      // Hex and base64 can outgrow a string that the bytes alone would fit.
      return call._fail(/** @type {Error} */ (error))
    }
    traceBody('response', response.body)
    call._settle()
    debug(call, 'emitting complete', call._href)
    call.emit('complete', response, response.body)
    call._close()
  }

  /** @param {Error} error */
  onFailure(error) {
    const { code, deadline } = /** @type {any} */ (error)
    const isTimeout =
      'connect' in error && (code === 'ETIMEDOUT' || code === 'ESOCKETTIMEDOUT') && deadline === undefined
    if (isTimeout && !this.call._isSettled) this.call.emit('abort')
    this.call._fail(error)
  }

  /** @param {Error | null} error */
  onResponseClosed(error) {
    const { call, download } = this
    if (call.response?.readableEnded || download?.isEnded) download?.settleSoon()
    else if (error && download?.call.isEngaged) call._fail(error)
    else if (!call._isSettled) call.abort()
  }
}

module.exports = { Transfer }
