'use strict'
// Stand-ins for the Node objects that a native exchange does not have.

const { EventEmitter } = require('node:events')
const { Flag } = require('../bridge/port')

/** @typedef {import('./request').Call} Call */

/** @param {string} line `address port`, or nothing. */
function endpoint(line) {
  const [address, port] = line.split(' ')
  return address ? { address, port: Number(port), family: address.includes(':') ? 'IPv6' : 'IPv4' } : undefined
}

/** What is known of the connection that carried a response. */
class SocketInfo extends EventEmitter {
  #certificate
  #local
  #call

  /**
   * @param {import('../bridge/port').Head} head
   * @param {Call} call
   */
  constructor({ text, certificate, flags = 0 }, call) {
    super()
    const [remote, local] = text.split('\n', 4).slice(2).map(endpoint)
    this.#certificate = certificate
    this.#local = local
    this.#call = call
    this.remoteAddress = remote?.address
    this.remotePort = remote?.port
    this.remoteFamily = remote?.family
    this.localAddress = local?.address
    this.localPort = local?.port
    if (!certificate) return
    this.encrypted = true
    this.authorized = Boolean(flags & Flag.VERIFIED)
    this.authorizationError = this.authorized ? null : 'VERIFICATION_DISABLED'
  }

  /** form-data reads this for the file name of a response that is a part. */
  get _httpMessage() {
    return this.#call.req
  }

  /** Of the request body. Old code polls this for upload progress. */
  get bytesWritten() {
    const call = this.#call
    return call._upload?.hasBytes
      ? call._upload.written
      : call.response
        ? Number(call.getHeader('content-length') ?? 0)
        : 0
  }

  address() {
    return { ...this.#local }
  }

  getPeerX509Certificate() {
    return this.#certificate && new (require('node:crypto').X509Certificate)(this.#certificate)
  }

  getPeerCertificate() {
    return this.getPeerX509Certificate()?.toLegacyObject() ?? {}
  }

  destroy() {
    this.#call.abort()
    return this
  }
}

/** The events that only a real `ClientRequest` has. Listening for one sends the exchange by Node. */
const NODE_EVENTS = ['socket', 'continue', 'information', 'upgrade', 'timeout', 'finish']

/** `call.req`, and the argument of the `request` event. */
class RequestInfo extends EventEmitter {
  #call
  /** @type {number | undefined} */
  #timeout

  /** @param {Call} call */
  constructor(call) {
    super()
    this.#call = call
    this.method = call.method
    this.path = call.path
    this.host = call.host
    this.protocol = call.uri.protocol
  }

  get socket() {
    return this.#call.response?.socket ?? new SocketInfo({ status: 0, text: '', exchange: 0 }, this.#call)
  }

  get connection() {
    return this.socket
  }

  get aborted() {
    return this.#call._aborted
  }

  /** @param {string} name */
  getHeader(name) {
    return this.#call.getHeader(name)
  }

  getHeaders() {
    return Object.fromEntries(Object.entries(this.#call.headers).map(([name, value]) => [name.toLowerCase(), value]))
  }

  /**
   * @param {string} name
   * @param {unknown} value
   */
  setHeader(name, value) {
    this.#call.setHeader(name, value)
    return this
  }

  /** @param {string} name */
  removeHeader(name) {
    this.#call.removeHeader(name)
  }

  /**
   * @param {number} milliseconds
   * @param {() => void} [onTimeout]
   */
  setTimeout(milliseconds, onTimeout) {
    this.#timeout = milliseconds
    return this.once('timeout', onTimeout ?? (() => {}))
  }

  abort() {
    this.#call.abort()
  }

  /** @param {Error} [error] */
  destroy(error) {
    this.#call.destroy(error)
    return this
  }

  /** `finish` is passed on, but is no cause: stream.pipeline listens for it on every call. */
  causeForNode() {
    const event = NODE_EVENTS.find((name) => name !== 'finish' && this.listenerCount(name) > 0)
    return event && `a ${event} listener on the request`
  }

  /** @param {import('node:http').ClientRequest} request The real one, which takes this one's place. */
  follow(request) {
    if (this.#timeout !== undefined) request.setTimeout(this.#timeout)
    for (const event of NODE_EVENTS) {
      for (const listener of this.rawListeners(event)) request.on(event, /** @type {any} */ (listener))
    }
  }
}

module.exports = { SocketInfo, RequestInfo }
