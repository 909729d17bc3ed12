'use strict'
// What fetch gives back: a standard Response, its stream, and the standard's two kinds of failure.

const { urlOf } = require('../../call/outgoing/url')

/** @typedef {import('node:stream').Readable} Readable */

/** Frees the connection of a body that was dropped unread. */
const abandoned = new FinalizationRegistry((/** @type {Readable} */ source) => source.destroy())

/**
 * @param {AbortSignal} signal A polyfill may give no reason.
 * @returns {unknown}
 */
const reasonOf = ({ reason }) =>
  reason === undefined ? new DOMException('This operation was aborted', 'AbortError') : reason

/**
 * @param {unknown} cause
 * @param {AbortSignal | undefined} signal
 * @param {string} [message] Node's own, as programs tell a failure of the network by it.
 */
function failure(cause, signal, message = 'fetch failed') {
  return signal?.aborted ? reasonOf(signal) : new TypeError(message, { cause })
}

/** The source of a body's stream. It holds the stream only once that is read, so that a dropped one is collected. */
class BodySource {
  type = /** @type {const} */ ('bytes')
  /** @type {{ deref(): ReadableByteStreamController | undefined } | undefined} */
  #controller
  /** @type {AsyncIterator<Buffer> | undefined} */
  #chunks
  #source
  #signal

  /**
   * @param {Readable} source
   * @param {AbortSignal | undefined} signal
   */
  constructor(source, signal) {
    this.#source = source
    this.#signal = signal
    source.on('error', (cause) => this.#controller?.deref()?.error(failure(cause, signal, 'terminated')))
  }

  /** @param {ReadableByteStreamController} controller */
  start(controller) {
    this.#controller = new WeakRef(controller)
    abandoned.register(controller, this.#source, this)
  }

  /** @param {ReadableByteStreamController} controller */
  async pull(controller) {
    if (!this.#chunks) {
      abandoned.unregister(this)
      this.#controller = { deref: () => controller }
      this.#chunks = this.#source[Symbol.asyncIterator]()
    }
    try {
      const { done, value } = await this.#chunks.next()
      // The call no longer hears the signal once all of the body has arrived.
      if (this.#signal?.aborted) throw reasonOf(this.#signal)
      // A byte stream takes the memory that it is given, which a cache or the other lane may still hold.
      if (!done) return controller.enqueue(new Uint8Array(value))
      controller.close()
      controller.byobRequest?.respond(0)
    } catch (cause) {
      controller.error(failure(cause, this.#signal, 'terminated'))
      this.cancel()
    }
  }

  cancel() {
    this.#source.destroy()
  }
}

/**
 * @param {Readable} source
 * @param {AbortSignal | undefined} signal
 */
const webStream = (source, signal) => new ReadableStream(new BodySource(source, signal))

/**
 * Response's constructor cannot set these fields, and its `clone` would lose them.
 * @param {Response} response
 * @param {Record<string, unknown>} fields
 * @param {{ truncated?: boolean }} [incoming] It learns only at the end of the body whether that was truncated.
 * @returns {Response}
 */
function withFields(response, fields, incoming) {
  const clone = () => withFields(Response.prototype.clone.call(response), fields, incoming)
  for (const [name, value] of Object.entries({ ...fields, clone }))
    Object.defineProperty(response, name, { value, configurable: true })
  if (incoming) Object.defineProperty(response, 'truncated', { get: () => incoming.truncated, configurable: true })
  return response
}

/** @param {string} url */
const withoutFragment = (url) => url.split('#', 1)[0]

/**
 * @param {import('../../call/incoming/response').Response} incoming
 * @param {ReadableStream | null} body
 */
function toResponse(incoming, body) {
  const { statusCode: status, statusMessage: statusText, rawHeaders, request: call } = incoming
  const { transport, attempts, fromCache, padded } = incoming
  const isStandard = status >= 200 && status <= 599
  const response = new Response(body, { status: isStandard ? status : 500 })
  for (let at = 0; at < rawHeaders.length; at += 2) response.headers.append(rawHeaders[at], rawHeaders[at + 1])
  const [url, redirected] = [withoutFragment(urlOf(call)), call._redirect.redirectsFollowed > 0]
  const fields = { status, statusText, url, redirected, type: 'basic', transport, attempts, fromCache, padded }
  return withFields(response, fields, call._state.transfer.settings.restrictions ? incoming : undefined)
}

module.exports = { reasonOf, failure, webStream, withFields, withoutFragment, toResponse }
