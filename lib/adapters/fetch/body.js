'use strict'
// The bodies of fetch's responses as web streams, and the errors with which fetch and those streams fail.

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
 * @param {string} [message] The same as Node's, because programs recognise a network failure by it.
 */
function failure(cause, signal, message = 'fetch failed') {
  return signal?.aborted ? reasonOf(signal) : new TypeError(message, { cause })
}

/**
 * Feeds a web stream from a Node stream. Until the first read it holds the web stream only weakly, so that a body which
 * is dropped unread can be collected.
 */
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
      // The call stops listening to the signal once all of the body has arrived.
      if (this.#signal?.aborted) throw reasonOf(this.#signal)
      // A byte stream detaches the memory that it is given, which a cache or the call's own stream may still hold.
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
 * A body that has arrived whole. It is read once: by `take`, or through `stream`, which is made only when it is needed.
 * It has the fields of undici's own record of a body, so that it can stand in for one.
 */
class WholeBody {
  source = null
  length = null
  /** @type {ReadableStream | undefined} */
  #stream
  /** @type {Buffer | undefined} */
  #bytes
  #signal

  /**
   * @param {Buffer} bytes
   * @param {AbortSignal | undefined} signal
   */
  constructor(bytes, signal) {
    this.#bytes = bytes
    this.#signal = signal
  }

  get stream() {
    if (this.#stream) return this.#stream
    const [bytes, signal] = [this.#bytes, this.#signal]
    this.#bytes = undefined
    this.#stream = new ReadableStream({
      type: 'bytes',
      pull(controller) {
        if (signal?.aborted) return controller.error(reasonOf(signal))
        if (bytes?.length) controller.enqueue(new Uint8Array(bytes))
        controller.close()
        controller.byobRequest?.respond(0)
      },
    })
    // The stream of a body that has been read is locked and disturbed.
    if (!bytes) this.#stream.getReader().cancel()
    return this.#stream
  }

  /** `clone` replaces the stream by one branch of it. */
  set stream(stream) {
    this.#stream = stream
  }

  /** @returns {Buffer | undefined} Nothing if the stream must decide what a read gives. */
  take() {
    const bytes = this.#signal?.aborted ? undefined : this.#bytes
    if (bytes) this.#bytes = undefined
    return bytes
  }
}

module.exports = { reasonOf, failure, webStream, WholeBody }
