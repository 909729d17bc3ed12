'use strict'
// Stands in for the socket of a native exchange, and shows what the engine knows of the connection.

const { Socket } = require('net')
const { Duplex } = require('stream')
const { inspect } = require('util')
const { defineMethods, hide, passFor } = require('../../util/members')
const { readConnectionInfo } = require('./connection-info')

/** @typedef {import('./request').RequestStandIn} RequestStandIn */

/** The events that only a real socket has. */
// prettier-ignore
const NODE_EVENTS = new Set([
  'lookup', 'connectionAttempt', 'connectionAttemptFailed', 'connectionAttemptTimeout', 'connect', 'ready', 'secure',
  'secureConnect', 'session', 'keylog', 'OCSPResponse', 'data', 'readable', 'drain', 'end',
])

class SocketStandIn extends Duplex {
  /** @type {number | undefined} */
  timeout
  server = null

  /** @param {RequestStandIn} request */
  constructor(request) {
    super({ allowHalfOpen: false, emitClose: false })
    this._request = hide(request)
  }

  address() {
    const { localAddress: address, localFamily: family, localPort: port } = this._info
    return this._real?.address() ?? (address ? { address, family, port } : {})
  }

  /** The engine tells of a connection only together with its response. */
  get connecting() {
    return this._real?.connecting ?? (!this.destroyed && !this._request().res && this._bodySent === 0)
  }

  get bufferSize() {
    return this._request().writableLength
  }

  /** Counts the bytes of this exchange alone, without the framing of chunks. */
  get bytesRead() {
    const { res } = this._request()
    if (this._real || !res || res.fromCache) return this._real?.bytesRead ?? 0
    const statusLine = `HTTP/1.1 200 ${res.statusMessage}\r\n\r\n`
    const head = res.rawHeaders.reduce((length, text) => length + text.length + 2, statusLine.length)
    return head + (res === this._transfer.response ? this._transfer.downloaded : 0)
  }

  /** @returns {number} */
  get _bytesDispatched() {
    const real = /** @type {{ _bytesDispatched?: number } | undefined} */ (this._real)
    const request = this._request()
    return real?._bytesDispatched ?? (request.res?.fromCache ? 0 : (request._header?.length ?? 0) + this._bodySent)
  }

  /**
   * @param {number} milliseconds
   * @param {() => void} [onTimeout]
   */
  setTimeout(milliseconds, onTimeout) {
    if (onTimeout && milliseconds > 0) this.once('timeout', onTimeout)
    else if (onTimeout) this.removeListener('timeout', onTimeout)
    this._request().setTimeout(milliseconds)
    return this
  }

  /** @param {boolean} [noDelay] The engine's connections always have this on. */
  setNoDelay(noDelay = true) {
    return this._use(!noDelay, 'setNoDelay', (real) => real.setNoDelay(noDelay))
  }

  /**
   * @param {boolean} [enable] The engine's connections always have this on.
   * @param {number} [initialDelay] Probes begin after at most 15 seconds, which serves any longer delay too.
   */
  setKeepAlive(enable, initialDelay = 0) {
    const differs = !enable || (initialDelay > 0 && initialDelay < 15_000)
    return this._use(differs, 'setKeepAlive', (real) => real.setKeepAlive(enable, initialDelay))
  }

  getTypeOfService() {
    return this._ask('getTypeOfService', 0)
  }

  ref() {
    this._transfer.channel?.setReferenced(true)
    return this._use(false, 'ref', (real) => real.ref())
  }

  unref() {
    if (this._transfer.channel) this._transfer.channel.setReferenced(false)
    else process.nextTick(() => this._transfer.channel?.setReferenced(false))
    return this._use(false, 'unref', (real) => real.unref())
  }

  pause() {
    this._transfer.call.pause()
    return this
  }

  resume() {
    if (this._transfer.call.isPaused()) this._transfer.call.resume()
    return this
  }

  isPaused() {
    return this._transfer.call.isPaused()
  }

  /** @param {number} [size] */
  read(size) {
    return size === 0 ? null : this._ask('read', null, size)
  }

  /** @param {...unknown} args */
  write(...args) {
    this._forward('write', ...args)
    return true
  }

  /**
   * Node's servers drop an exchange whose client has ended its side, and old code uses that to stop a download.
   * @param {...unknown} args
   */
  end(...args) {
    if (this._real || this._request()._hidden().deferred.isInTime) return this._forward('end', ...args)
    const done = args.at(-1)
    if (typeof done === 'function') process.nextTick(done)
    return this.destroy()
  }

  destroySoon() {
    this.end()
  }

  resetAndDestroy() {
    return this.destroy()
  }

  /**
   * @param {Error | null} error
   * @param {(error: Error | null) => void} done
   */
  _destroy(error, done) {
    this._request().destroy(error)
    done(this.listenerCount('error') > 0 ? error : null)
    process.nextTick(() => this.emit('close', Boolean(error)))
  }

  /**
   * @param {string | symbol} event
   * @param {Parameters<import('node:events').EventEmitter['on']>[1]} listener
   */
  on(event, listener) {
    const name = String(event)
    // What happens at the start of a connection has happened by the time of its response.
    const isPast = this._request().res && !['data', 'readable'].includes(name)
    if (NODE_EVENTS.has(name) && !isPast) return this._use(true, `on('${name}')`, (real) => real.on(name, listener))
    return super.on(event, listener)
  }

  [inspect.custom]() {
    return `Socket ${inspect({ remoteAddress: endpoint(this, 'remoteAddress'), remotePort: endpoint(this, 'remotePort') })}`
  }

  get _info() {
    return readConnectionInfo(this._request().res?._head)
  }

  get _transfer() {
    return this._request()._hidden().transfer
  }

  /** @returns {Socket | undefined} */
  get _real() {
    return this._request()._real?.socket ?? undefined
  }

  get _bodySent() {
    const request = this._request()
    if (!request.headersSent) return 0
    const hasBody = request.hasHeader('content-length') || request.chunkedEncoding
    return request._upload?.dispatched ?? (hasBody ? this._transfer.uploaded : 0)
  }

  /**
   * @param {boolean} isNeeded Whether the engine's own connection lacks the effect.
   * @param {string} member
   * @param {(real: Socket) => void} action
   */
  _use(isNeeded, member, action) {
    const { deferred } = this._request()._hidden()
    /** @param {import('node:http').ClientRequest} real */
    const onSocket = (real) => (real.socket ? action(real.socket) : real.once('socket', action))
    if (isNeeded || deferred.real) deferred.use(`socket.${member}`, onSocket)
    return this
  }

  /**
   * @param {string} method
   * @param {...unknown} args
   */
  _forward(method, ...args) {
    return this._use(true, method, (real) => Reflect.get(real, method).apply(real, args))
  }

  /**
   * @template T
   * @param {string} method
   * @param {T} unknowable What Node answers where it has no connection.
   * @param {...unknown} args
   * @returns {T}
   */
  _ask(method, unknowable, ...args) {
    const real = this._real
    if (real) return Reflect.get(real, method).apply(real, args)
    this._use(true, method, () => {})
    return unknowable
  }
}

/** @type {(socket: SocketStandIn, name: string) => unknown} */
const endpoint = (socket, name) => Object(socket._real)[name] ?? Object(socket._info)[name]

defineMethods(SocketStandIn.prototype, 'connect setTypeOfService', (socket, ...call) => socket._forward(...call))
passFor(SocketStandIn.prototype, Socket, {
  'remoteAddress remotePort remoteFamily localAddress localPort localFamily': endpoint,
  pending: (socket) => socket.connecting || socket.destroyed,
  readyState: (socket) => (socket.connecting ? 'opening' : socket.destroyed ? 'closed' : 'open'),
  // Old code polls this for upload progress.
  bytesWritten: (socket) => socket._real?.bytesWritten ?? socket._bytesDispatched + socket.bufferSize,
  // form-data reads this for the file name of a response that is a part.
  _httpMessage: (socket) => socket._request(),
})

module.exports = { SocketStandIn }
