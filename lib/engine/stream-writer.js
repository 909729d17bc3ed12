'use strict'
// Writes a stream of messages to the engine, in answer to one hook. src/bridge/stream_reader.rs is the other end.
// An open writer is a claim on its channel.

const { native } = require('./native')
const { queueOn } = require('./commands')

class StreamWriter {
  /** The bytes that may be written before the engine gives more credit. */
  room = native.WINDOW
  sent = 0
  isOpen = true
  /** Whether short writes stay apart, as a server may take each for a message. */
  keepsCuts = true
  /** @type {{ resume(): void } | undefined} Waits for room. */
  source
  /** @type {{ ref?(): unknown, unref?(): unknown } | undefined} Must not keep the process while the call is parked. */
  socket

  /**
   * @param {import('./call-channel').CallChannel} channel
   * @param {number} streamId
   * @param {() => void} onCancel Called when the bytes are no longer wanted.
   */
  constructor(channel, streamId, onCancel) {
    this.channel = channel
    this.streamId = streamId
    this.onCancel = onCancel
  }

  /** @param {object | string} value */
  signal(value) {
    if (this.isOpen) this.channel.answer(this.streamId, value)
  }

  /** @param {string} text */
  sendText(text) {
    if (this.isOpen) queueOn(this.channel.bridge).sendText(this.channel.id, this.streamId, text)
  }

  /**
   * @param {Buffer} bytes
   * @returns {boolean} Whether there is room for more.
   */
  write(bytes) {
    if (!this.isOpen) return false
    if (bytes.length === 0) return this.room > 0
    // Writes weigh nothing in the queue, because the window bounds them and the queue joins them.
    this.room -= queueOn(this.channel.bridge, 0).sendData(this.channel.id, this.streamId, bytes, this.keepsCuts)
    this.sent += bytes.length
    return this.room > 0
  }

  /** @param {import('node:stream').Readable} source Its end and its errors are the caller's to pass on. */
  feedFrom(source) {
    this.source = source
    source.on('data', (chunk) => this.write(typeof chunk === 'string' ? Buffer.from(chunk) : chunk) || source.pause())
    source.resume()
  }

  /** @param {number} bytes */
  credit(bytes) {
    const wasFull = this.room <= 0
    this.room += bytes
    if (wasFull && this.room > 0) this.source?.resume()
  }

  /** @param {boolean} isParked */
  setParked(isParked) {
    if (isParked) this.socket?.unref?.()
    else this.socket?.ref?.()
  }

  end() {
    if (this.close()) queueOn(this.channel.bridge).sendEnd(this.channel.id, this.streamId)
  }

  /**
   * @param {unknown} error
   * @param {boolean} [wasReused]
   */
  fail(error, wasReused) {
    if (this.close()) this.channel.reject(this.streamId, error, wasReused)
  }

  cancel() {
    if (!this.isOpen) return
    this.fail(null)
    this.onCancel()
  }

  /** @returns {boolean} Whether it was open. */
  close() {
    if (!this.isOpen) return false
    this.isOpen = false
    this.channel.writers?.delete(this.streamId)
    this.channel.dropClaim()
    return true
  }
}

module.exports = { StreamWriter }
