'use strict'
// Stands in for Node's ClientRequest, as `call.req` and in the `request` event, until the transport is chosen and on the
// native transport. If the hop then goes by Node, the stand-in forwards to the real object.

const { EventEmitter } = require('events')
const { ClientRequest } = require('http')
const { setTimeout, clearTimeout } = require('timers')
const { inspect } = require('util')
const { redact } = require('../../engine/redact')
const { codedError } = require('../../util/errors')
const { findName, linesOf } = require('../../util/headers')
const { defineAccessors, defineMethods, hide, passFor } = require('../../util/members')
const { DeferredOperations } = require('./deferred-operations')
const { SocketStandIn } = require('./socket')
const { TlsStandIn } = require('./tls-socket')

/**
 * @typedef {import('../../options/options').HeaderValue} HeaderValue
 * @typedef {import('../incoming/response').Response} Response
 */

/** The events that only a real `ClientRequest` emits, or emits at the right moment. */
const NODE_EVENTS = new Set(['socket', 'connect', 'continue', 'information', 'upgrade', 'finish', 'prefinish'])

/**
 * `stream.pipeline` listens for the request's `finish` and the call's `complete` with one function. This removes the
 * first, because after `finish` the body may have to be sent again, and the call may still fail.
 * @param {EventEmitter} request
 * @param {EventEmitter} call
 */
function dropPipelineListeners(request, call) {
  for (const listener of call.listeners('complete'))
    request.removeListener('finish', /** @type {() => void} */ (listener))
}

class RequestStandIn extends EventEmitter {
  isEmitted = false
  aborted = false
  destroyed = false
  closed = false
  writableCorked = 0
  writableObjectMode = false
  /** @type {Error | null} */
  errored = null

  /** @param {import('../transfer').Transfer} transfer */
  constructor(transfer) {
    super()
    const { call, response, state } = transfer
    const headers = { ...call.headers }
    if (!findName(headers, 'host')) headers.host = state.hop.authority
    /** @type {DeferredOperations<ClientRequest>} */
    const deferred = new DeferredOperations(transfer, 'req')
    const hidden = { transfer, deferred, headers, method: call.method, path: call.path, isFinished: Boolean(response) }
    /** @type {() => typeof hidden & { socket?: import('./socket').SocketStandIn, timer?: NodeJS.Timeout }} */
    this._hidden = hide(hidden)
    this.host = call.host
    this.protocol = call.uri?.protocol
    /** @type {Response | null} */
    this.res = response ?? null
    this.aborted = call._aborted
    this.destroyed = this.closed = state.isSettled
  }

  get shouldKeepAlive() {
    const { transfer } = this._hidden()
    return transfer.plan?.connection.keepAlive !== 'never' && !/close/i.test(String(this.getHeader('connection')))
  }

  get chunkedEncoding() {
    return this.hasHeader('transfer-encoding') || (!this.hasHeader('content-length') && Boolean(this._upload))
  }

  get headersSent() {
    const { transfer } = this._hidden()
    return transfer.standIn !== this || (transfer.state.isSent && !transfer.isEditing)
  }

  get writableEnded() {
    return !this._call.writable
  }

  get writableLength() {
    const upload = this._upload
    return upload ? Math.max(upload.written - upload.dispatched, 0) : 0
  }

  /** The head in HTTP/1.1, with the lines that the engine adds. */
  get _header() {
    if (!this.headersSent) return null
    const lines = Object.entries(this._own).flatMap(([name, value]) =>
      linesOf(name, value).map((line) => `${name}: ${line}`),
    )
    const { method, path } = this._hidden()
    const added = {
      connection: this.shouldKeepAlive ? 'keep-alive' : 'close',
      ...(!this._real && { accept: '*/*' }),
      ...(this.chunkedEncoding ? { 'transfer-encoding': 'chunked' } : method !== 'GET' && { 'content-length': 0 }),
    }
    for (const [name, value] of Object.entries(added)) if (!this.hasHeader(name)) lines.push(`${name}: ${value}`)
    return [`${method} ${path} HTTP/1.1`, ...lines, '', ''].join('\r\n')
  }

  /** @param {string} name */
  getHeader(name) {
    return this._own[findName(this._own, name) || '']
  }

  /** @param {string} name */
  hasHeader(name) {
    return findName(this._own, name) !== false
  }

  getHeaders() {
    return Object.fromEntries(Object.entries(this._own).map(([name, value]) => [name.toLowerCase(), value]))
  }

  getRawHeaderNames() {
    return Object.keys(this._own)
  }

  getHeaderNames() {
    return this.getRawHeaderNames().map((name) => name.toLowerCase())
  }

  /**
   * @param {string} name
   * @param {HeaderValue} value
   */
  setHeader(name, value) {
    return this._edit('set', (call) => call.setHeader(name, value))
  }

  /** @param {Iterable<[string, HeaderValue]>} headers */
  setHeaders(headers) {
    for (const [name, value] of headers) this.setHeader(name, value)
    return this
  }

  /**
   * @param {string} name
   * @param {string | string[]} value
   */
  appendHeader(name, value) {
    return this.setHeader(name, this.hasHeader(name) ? [...linesOf(name, this.getHeader(name)), value].flat() : value)
  }

  /** @param {string} name */
  removeHeader(name) {
    this._edit('remove', (call) => call.removeHeader(name))
  }

  flushHeaders() {
    this._hidden().transfer.state.send()
  }

  /** @param {Parameters<import('../request').Call['write']>} args */
  write(...args) {
    return this._call.write(...args)
  }

  /** @param {Parameters<import('../request').Call['end']>} args */
  end(...args) {
    this._call.end(...args)
    return this
  }

  /** The engine joins writes by itself, so `cork` and `uncork` only keep the count. */
  cork() {
    this.writableCorked++
  }

  uncork() {
    if (this.writableCorked > 0) this.writableCorked--
  }

  pipe() {
    this.emit('error', codedError('ERR_STREAM_CANNOT_PIPE', 'Cannot pipe, not readable'))
  }

  /** @param {boolean} [noDelay] */
  setNoDelay(noDelay) {
    this._ownSocket.setNoDelay(noDelay)
  }

  /**
   * @param {boolean} [enable]
   * @param {number} [initialDelay]
   */
  setSocketKeepAlive(enable, initialDelay) {
    this._ownSocket.setKeepAlive(enable, initialDelay)
  }

  /**
   * Set in time, a timeout sends the call by Node. Set later, it measures the silence between the chunks that arrive.
   * @param {number} milliseconds
   * @param {() => void} [onTimeout]
   */
  setTimeout(milliseconds, onTimeout) {
    const hidden = this._hidden()
    if (onTimeout) this.once('timeout', onTimeout)
    this.stopTimer()
    this._ownSocket.timeout = milliseconds
    if (this._real || (milliseconds > 0 && hidden.deferred.isInTime)) {
      hidden.deferred.use('setTimeout', (real) => real.setTimeout(milliseconds))
    } else if (milliseconds > 0 && !this.closed && !this.res?.complete) {
      hidden.timer = setTimeout(() => this._onTimeout(), milliseconds).unref()
      hidden.transfer.updateDelivery()
    }
    return this
  }

  /** @param {() => void} [done] */
  clearTimeout(done) {
    if (done) this.removeListener('timeout', done)
    this.setTimeout(0)
  }

  abort() {
    if (!this.aborted) process.nextTick(() => this.emit('abort'))
    this.aborted = true
    this.destroy()
  }

  /** @param {Error | null} [error] */
  destroy(error) {
    const { transfer } = this._hidden()
    if (!this.destroyed && transfer.standIn === this) transfer.state.onCut(error)
    this.destroyed = true
    return this
  }

  /**
   * @param {string | symbol} event
   * @param {Parameters<EventEmitter['on']>[1]} listener
   */
  on(event, listener) {
    const { deferred, transfer } = this._hidden()
    super.on(event, listener)
    if (event === 'response') transfer.updateDelivery()
    if (this._real || !NODE_EVENTS.has(String(event)) || deferred.isInTime) return this
    // `socket` and `finish` can be emitted for a native exchange too. A late listener for another event gets a warning.
    if (event === 'socket') process.nextTick(() => this._real || this.res || listener.call(this, this._ownSocket))
    else if (event !== 'finish' && event !== 'prefinish') deferred.use(`on('${String(event)}')`, () => {})
    return this
  }

  [inspect.custom]() {
    return `ClientRequest ${inspect(redact({ method: this._hidden().method, path: this._hidden().path }))}`
  }

  /** Names a member or an event that the caller has used and that only Node's objects have. */
  get causeForNode() {
    const event = [...NODE_EVENTS, 'timeout'].find((name) => this.listenerCount(name) > 0)
    return event ? `a ${event} listener on the request` : this._hidden().deferred.cause
  }

  get watchesResponse() {
    return this.listenerCount('response') > 0 || this._hidden().timer !== undefined
  }

  /** @param {ClientRequest} real Node's own request, to which the stand-in forwards from now on. */
  follow(real) {
    this.stopTimer()
    // Node hands over the connection only if there is a listener.
    const isRelayed = (/** @type {string} */ event) =>
      !/^(upgrade|connect)$/.test(event) || this.listenerCount(event) > 0
    for (const event of NODE_EVENTS) if (isRelayed(event)) real.on(event, (...args) => this._emitOwn(event, ...args))
    real.on('timeout', () => this._onTimeout())
    this._hidden().deferred.fulfil(real)
  }

  /** Restarts the timeout, because bytes were sent or received. */
  touch() {
    this._hidden().timer?.refresh()
  }

  stopTimer() {
    const hidden = this._hidden()
    clearTimeout(hidden.timer)
    hidden.timer = undefined
  }

  /** @param {Response} response */
  answeredBy(response) {
    this._hidden().headers = { ...this._own }
    this.res = response
  }

  /** @param {Response} response */
  onResponse(response) {
    this.touch()
    this._hidden().deferred.reportMissed()
    this._finish()
    this.emit('response', response)
  }

  /** @param {Error | undefined} error */
  onBroken(error) {
    this.errored = error ?? null
    if (!error && !this.aborted) Object.assign(this, { aborted: true }).emit('abort')
    if (error && !this.res && this.listenerCount('error') > 0) this.emit('error', error)
    this._hidden().socket?.destroy(error)
    this.onClosed()
  }

  onClosed() {
    this.stopTimer()
    if (this.closed) return
    if (this.res && !this.errored && !this.aborted) this._finish()
    if (!this.shouldKeepAlive) this._hidden().socket?.destroy()
    this.destroyed = this.closed = true
    this.emit('close')
  }

  get _ownSocket() {
    const isSecure = this.protocol === 'https:' && !this.res?.fromCache
    return (this._hidden().socket ??= new (isSecure ? TlsStandIn : SocketStandIn)(this))
  }

  get _real() {
    return this._hidden().deferred.real
  }

  get _call() {
    return this._hidden().transfer.call
  }

  get _upload() {
    const { transfer } = this._hidden()
    return transfer.plan?.upload && transfer.state.upload
  }

  /** The headers of this hop. They are the call's for as long as they can be changed. */
  get _own() {
    const { transfer, headers } = this._hidden()
    return transfer.standIn === this && !this.res ? transfer.call.headers : headers
  }

  /**
   * @param {string} verb
   * @param {(call: import('../request').Call) => void} change
   */
  _edit(verb, change) {
    if (this.headersSent)
      throw codedError('ERR_HTTP_HEADERS_SENT', `Cannot ${verb} headers after they are sent to the client`)
    change(this._call)
    return this
  }

  _finish() {
    const hidden = this._hidden()
    if (hidden.isFinished || this._real || !this.writableEnded) return
    hidden.isFinished = true
    this.emit('prefinish')
    this._emitOwn('finish')
  }

  /**
   * @param {string} event
   * @param {...unknown} args
   */
  _emitOwn(event, ...args) {
    if (event === 'finish') dropPipelineListeners(this, this._call)
    this.emit(event, ...args)
  }

  _onTimeout() {
    this._hidden().socket?.emit('timeout')
    this.emit('timeout')
    this.res?.emit('timeout')
  }
}

const { prototype } = RequestStandIn
/** @type {(request: any, name: string, value: unknown) => void} */
function assign(request, name, value) {
  const hidden = request._hidden()
  hidden.deferred.use(name, (/** @type {any} */ real) => (real[name] = name === 'path' ? String(value) : value))
  hidden[name] = value
}
defineAccessors(prototype, 'method path maxHeadersCount', (request, name) => request._hidden()[name] ?? null, assign)
defineMethods(prototype, 'addTrailers onSocket', (request, name, value) =>
  request._hidden().deferred.use(name, (/** @type {any} */ real) => real[name](value)),
)
passFor(prototype, ClientRequest, {
  'maxHeaderSize socketPath': (request, name) => Reflect.get(request._call, name),
  agent: (request) => (request._hidden().deferred.prefer('agent'), request._call.agent),
  'socket connection': (request) => request._real?.socket ?? request._ownSocket,
  reusedSocket: (request) => request._real?.reusedSocket ?? request._ownSocket._info.isReused,
  writable: () => true,
  finished: (request) => request.writableEnded,
  writableFinished: (request) =>
    request._real?.writableFinished ?? (request._hidden().isFinished && request.writableEnded),
  writableHighWaterMark: (request) => request._ownSocket.writableHighWaterMark,
  writableNeedDrain: (request) => Boolean(request._upload?.needsDrain),
  _headerSent: (request) => request.headersSent,
  _headers: (request) => request.getHeaders(),
  _headerNames: (request) => Object.fromEntries(request.getRawHeaderNames().map((name) => [name.toLowerCase(), name])),
})

module.exports = { RequestStandIn, dropPipelineListeners }
