'use strict'
// Holds the bytes of a response body for one of its two streams, the call or the response, until that stream asks.
// A stream gets the bytes in order and without a gap. If bytes had to be dropped, it gets an error instead.

const { Readable } = require('stream')
const { ByteQueue } = require('../../util/byte-queue')
const { codedError } = require('../../util/errors')

const plain = Readable.prototype

class ReaderBuffer {
  /** @readonly What the stream has no room for, or has not asked for yet. */
  held = new ByteQueue()
  /** @private Whether the stream has asked for more than it has been given. */
  hasRoom = false
  /** @private Bytes went by while nobody read this stream, and were too many to hold. */
  hasGap = false
  /** @type {Error | undefined} The failure. It is kept for a reader who has not come yet. */
  error
  /** Someone has called `read`. A `readable` listener alone takes nothing. */
  isPulled = false
  isEnded = false

  /** @param {Readable} stream */
  constructor(stream) {
    /** @readonly */
    this.stream = stream
  }

  /** A replaced `emit` counts as a reader, because form-data listens in that way. */
  get hasReader() {
    const { stream } = this
    if (stream.destroyed) return false
    return this.isPulled || stream.listenerCount('data') > 0 || (stream.isPaused() && Object.hasOwn(stream, 'emit'))
  }

  /** Whether someone reads the stream, or has set it flowing. */
  get isEngaged() {
    return this.hasReader || (this.stream.readableFlowing === true && !this.stream.destroyed)
  }

  get holdsBack() {
    return !this.hasRoom && this.isEngaged
  }

  /** Whether a destination has asked the stream to wait. */
  get isBackedUp() {
    const { pipes } = /** @type {Readable & { _readableState: { pipes: import('../fields').Destination[] } }} */ (
      this.stream
    )._readableState
    return pipes.some((destination) => destination.writableNeedDrain)
  }

  /** @param {Buffer} chunk */
  push(chunk) {
    if (this.stream.destroyed || this.hasGap) return
    if (this.hasRoom) this.give(chunk)
    else this.held.push(chunk)
  }

  end() {
    this.isEnded = true
    if (this.hasRoom) this.give(null)
  }

  /** Runs when the stream asks for more, from its `_read`. */
  read() {
    if (this.hasGap) {
      const message =
        'The body went by before this stream was read: another reader, or a listener for its end, let it flow'
      this.error ??= codedError('ERR_BODY_DISCARDED', message)
    }
    if (this.error) return void this.stream.destroy(this.error)
    const chunk = this.held.shift()
    if (chunk || this.isEnded) this.give(chunk ?? null)
    else this.hasRoom = true
  }

  /**
   * @private
   * @param {Buffer | null} chunk After each chunk, the stream asks again if it has room.
   */
  give(chunk) {
    this.hasRoom = false
    if (this.stream.push(chunk) && this.held.length === 0 && !this.isEnded) this.hasRoom = true
  }

  /** @param {number} limit */
  dropBeyond(limit) {
    if (this.held.length <= limit || this.isEngaged) return
    this.hasGap = true
    this.held.clear()
  }

  pause() {
    plain.pause.call(this.stream)
  }

  resume() {
    plain.resume.call(this.stream)
    this.pump()
  }

  /** Undoes a pause without setting the stream flowing, which would throw its bytes away. */
  unpause() {
    if (this.stream.readableFlowing === false && this.stream.listenerCount('readable') === 0)
      Object.assign(this.stream, { readableFlowing: null })
  }

  /** Keeps `data` events coming beside a `readable` listener. request never called those, so it may not read. */
  pump() {
    const { stream } = this
    if (this.isPulled || stream.listenerCount('readable') === 0 || stream.listenerCount('data') === 0) return
    while (!this.isBackedUp && plain.read.call(stream) !== null);
  }

  /**
   * Reports the error as soon as there is a reader or a listener to hear it.
   * @param {Error} [error]
   */
  fail(error = this.error) {
    this.error = error
    if (error && (this.isEngaged || this.stream.listenerCount('error') > 0)) this.stream.destroy(error)
  }

  /** @param {'end' | 'close'} event */
  emitUnread(event) {
    if (!this.isEngaged) emitUnread(this.stream, event)
  }
}

/**
 * Emits an event to the listeners that wait for it without reading.
 * A later reader still gets the bytes, and these events anew.
 * @param {Readable} stream
 * @param {'end' | 'close'} event
 */
function emitUnread(stream, event) {
  if (stream.destroyed || stream.listenerCount(event) === 0) return
  const listeners = stream.rawListeners(event)
  stream.emit(event)
  for (const listener of listeners) stream.removeListener(event, /** @type {() => void} */ (listener))
}

module.exports = { ReaderBuffer, emitUnread }
