'use strict'
// The response that a caller sees: an `IncomingMessage` that is made from the head which the engine sent.

const { IncomingMessage } = require('http')
const { Flag } = require('../../engine/call-channel')
const { Caseless } = require('../../util/headers')
const { hide, passFor } = require('../../util/members')
const { BodyStream } = require('./body-stream')
const { merged, rawHeadersIn } = require('./head')

/**
 * @typedef {import('node:http').IncomingHttpHeaders} IncomingHeaders
 *
 * @typedef {object} Origin The live objects behind a response.
 * @property {import('../transfer').Transfer} transfer
 * @property {import('../stand-ins/request').RequestStandIn | undefined} standIn
 * @property {import('../../node-transport/exchange').Exchange | undefined} exchange
 * @property {boolean} hasBody Only the last hop's response has.
 */

/** @type {<T>(head: Record<string, unknown>, name: string, value: T) => T} */
function keep(head, name, value) {
  try {
    head[name] = value
  } catch {
    // A caller has frozen the response, so the value is made anew for each reading.
  }
  return value
}

/** @param {string[]} raw */
function distinct(raw) {
  /** @type {Record<string, string[]>} */
  const values = Object.create(null)
  for (let at = 0; at < raw.length; at += 2) (values[raw[at].toLowerCase()] ??= []).push(raw[at + 1])
  return values
}

/**
 * An `IncomingMessage` whose costly fields are made when they are first read.
 * It has no `#` fields, which a clone, a Proxy or an heir could not reach.
 */
class Response extends /** @type {new () => BodyStream & { body?: unknown }} */ (BodyStream) {
  complete = false
  aborted = false
  /** Known once the body has ended. */
  truncated = false
  /** @type {string[]} */
  rawTrailers = []
  url = ''
  method = null

  /**
   * @param {import('../../engine/call-channel').Head} head
   * @param {Origin} origin
   */
  constructor(head, origin) {
    super()
    const { text, flags = 0 } = head
    const reasonEnd = text.indexOf('\n')
    /** @type {import('../../engine/call-channel').Head & { rawHeaders?: string[], headers?: IncomingHeaders }} */
    this._head = head
    this._origin = hide(origin)
    this.statusCode = head.status
    this.statusMessage = text.slice(0, reasonEnd)
    this.httpVersion = text.slice(reasonEnd + 1, reasonEnd + 4)
    this.httpVersionMajor = text.charCodeAt(reasonEnd + 1) - 48
    this.httpVersionMinor = text.charCodeAt(reasonEnd + 3) - 48
    this.request = origin.transfer.call
    this.transport = head.exchange ? 'node' : 'native'
    this.attempts = head.attempts ?? 1
    this.fromCache = Boolean(flags & Flag.FROM_CACHE)
    this.padded = Boolean(flags & Flag.PADDED)
  }

  /** @returns {string[]} */
  get rawHeaders() {
    const head = this._head
    if (head.rawHeaders) return head.rawHeaders
    // A mock's response may have none.
    const nodes = this.padded ? undefined : this._origin().exchange?.response?.rawHeaders
    return keep(head, 'rawHeaders', nodes?.length ? nodes : rawHeadersIn(head.text))
  }

  /** @returns {IncomingHeaders} */
  get headers() {
    const head = this._head
    if (head.headers) return head.headers
    const { joinDuplicateHeaders } = this._origin().transfer.settings
    return keep(head, 'headers', merged(this.rawHeaders, { isLowerCase: !head.exchange, joinDuplicateHeaders }))
  }

  /** @returns {import('node:net').Socket | import('../stand-ins/socket').SocketStandIn} */
  get socket() {
    const { exchange, transfer, standIn } = this._origin()
    return exchange?.expose().socket ?? (standIn ?? transfer.openStandIn())._ownSocket
  }

  /** @returns {import('node:http').ClientRequest | Origin['standIn']} */
  get req() {
    const { transfer, exchange, standIn, hasBody } = this._origin()
    return hasBody ? transfer.currentRequest() : (exchange?.request ?? standIn)
  }

  toJSON() {
    return { statusCode: this.statusCode, body: this.body, headers: this.headers, request: this.request?.toJSON?.() }
  }

  /** @param {boolean} opens */
  _responseBody(opens) {
    const { transfer, hasBody } = this._origin()
    return !hasBody ? undefined : opens ? transfer.state.openResponseBody() : transfer.state.responseBody
  }

  /** @param {string | symbol} event */
  _onListener(event) {
    this._responseBody(event === 'close')?.onListener(this, event)
  }

  /**
   * @param {Error | null} error
   * @param {(error: Error | null) => void} done
   */
  _destroy(error, done) {
    const { transfer, hasBody } = this._origin()
    if (hasBody) transfer.state.onCut(error)
    // As on any IncomingMessage, an error that nobody listens for is not thrown.
    done(this.listenerCount('error') > 0 ? error : null)
  }
}

/** @type {Record<string, (response: Response) => unknown>} */
const GETTERS = {
  headersDistinct: (response) => distinct(response.rawHeaders),
  trailers: (response) => merged(response.rawTrailers),
  trailersDistinct: (response) => distinct(response.rawTrailers),
  caseless: (response) => new Caseless(response.headers),
  'connection client': (response) => response.socket,
}
passFor(Response.prototype, IncomingMessage, GETTERS, BodyStream)

module.exports = { Response }
