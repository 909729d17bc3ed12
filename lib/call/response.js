'use strict'

const { IncomingMessage } = require('node:http')
const { Readable } = require('node:stream')
const { Flag } = require('../bridge/port')
const { Caseless } = require('../headers')

/** The lines of a head's text that come before its headers. */
const PREAMBLE_LINES = 4

/**
 * Merges repeated headers by Node's rules.
 * @param {string[]} raw
 * @param {boolean} [joinDuplicateHeaders]
 */
function merged(raw, joinDuplicateHeaders) {
  /** @type {import('node:http').IncomingHttpHeaders} */
  const headers = {}
  const { _addHeaderLine } = /** @type {any} */ (IncomingMessage.prototype)
  const settings = { joinDuplicateHeaders }
  for (let at = 0; at < raw.length; at += 2) _addHeaderLine.call(settings, raw[at], raw[at + 1], headers)
  return headers
}

/** An `IncomingMessage` whose costly fields are made when they are first read. */
class Response extends Readable {
  #head
  #exchange
  /** @type {string[] | undefined} */
  #rawHeaders
  /** @type {import('node:http').IncomingHttpHeaders | undefined} */
  #headers
  /** @type {any} */
  #socket
  complete = false
  aborted = false
  /** @type {string[]} */
  rawTrailers = []
  url = ''
  method = null

  /**
   * @param {import('../bridge/port').Head} head
   * @param {import('./request').Call} call
   * @param {import('../node-transport/exchange').Exchange | undefined} exchange
   */
  constructor(head, call, exchange) {
    super()
    const { text, flags = 0 } = head
    const reasonEnd = text.indexOf('\n')
    this.#head = head
    this.#exchange = exchange
    this.statusCode = head.status
    this.statusMessage = text.slice(0, reasonEnd)
    this.httpVersion = text.slice(reasonEnd + 1, reasonEnd + 4)
    this.httpVersionMajor = text.charCodeAt(reasonEnd + 1) - 48
    this.httpVersionMinor = text.charCodeAt(reasonEnd + 3) - 48
    this.request = call
    this.transport = head.exchange ? 'node' : 'native'
    this.attempts = head.attempts ?? 1
    this.fromCache = Boolean(flags & Flag.FROM_CACHE)
    this.padded = Boolean(flags & Flag.PADDED)
  }

  /** @returns {string[]} */
  get rawHeaders() {
    if (this.#rawHeaders) return this.#rawHeaders
    if (this.#exchange?.response && !this.padded) return this.#exchange.response.rawHeaders
    const lines = this.#head.text.split('\n')
    const raw = []
    for (let at = PREAMBLE_LINES; at < lines.length; at++) {
      const colon = lines[at].indexOf(':')
      raw.push(lines[at].slice(0, colon), lines[at].slice(colon + 1))
    }
    return (this.#rawHeaders = raw)
  }

  set rawHeaders(rawHeaders) {
    this.#rawHeaders = rawHeaders
  }

  get headers() {
    return (this.#headers ??= merged(this.rawHeaders, this.request.joinDuplicateHeaders))
  }

  set headers(headers) {
    this.#headers = headers
  }

  get headersDistinct() {
    /** @type {Record<string, string[]>} */
    const distinct = Object.create(null)
    const raw = this.rawHeaders
    for (let at = 0; at < raw.length; at += 2) (distinct[raw[at].toLowerCase()] ??= []).push(raw[at + 1])
    return distinct
  }

  get trailers() {
    return merged(this.rawTrailers)
  }

  get caseless() {
    return new Caseless(this.headers)
  }

  get socket() {
    return (this.#socket ??= this.#exchange?.socket ?? new (require('./socket').SocketInfo)(this.#head, this.request))
  }

  set socket(socket) {
    this.#socket = socket
  }

  get client() {
    return this.socket
  }

  get req() {
    return this.request.req
  }

  toJSON() {
    return {
      statusCode: this.statusCode,
      body: /** @type {any} */ (this).body,
      headers: this.headers,
      request: this.request.toJSON(),
    }
  }

  /**
   * @param {string | symbol} event
   * @param {(...args: any[]) => void} listener
   */
  on(event, listener) {
    super.on(event, listener)
    this.request._transfer.download?.onListener(event)
    return this
  }

  _read() {
    const { request } = this
    if (request.response === this && request._transfer.hasResponse) request._transfer.bodyStreams().response.read()
    else this.push(null)
  }

  /**
   * @param {Error | null} error
   * @param {(error: Error | null) => void} done
   */
  _destroy(error, done) {
    const { request } = this
    if (request.response === this && request._transfer.hasResponse) request._transfer.onResponseClosed(error)
    // As on any IncomingMessage, an error that nobody listens for is not thrown.
    done(this.listenerCount('error') > 0 ? error : null)
  }
}

Object.assign(Response.prototype, { addListener: Response.prototype.on })
Object.setPrototypeOf(Response.prototype, IncomingMessage.prototype)

module.exports = { Response }
