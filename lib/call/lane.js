'use strict'

/** One of the two streams that can read a response body: the call, or the response. */
class Lane {
  /** @type {Buffer[]} What arrived before anyone read. */
  held = []
  heldBytes = 0
  isOpen = false
  isFull = false
  isEnded = false
  /** Bytes went by while nobody read this lane, and were too many to hold. */
  hasGap = false
  /** @type {Error | undefined} Kept for a reader who has not come yet. */
  error

  /**
   * @param {import('node:stream').Readable} stream
   * @param {() => void} onDemand
   */
  constructor(stream, onDemand) {
    this.stream = stream
    this.onDemand = onDemand
  }

  /** Whether someone reads, or has paused the stream and means to. */
  get isEngaged() {
    return !this.stream.destroyed && (this.isOpen || this.stream.readableFlowing !== null)
  }

  get holdsBack() {
    return this.isEngaged && (this.isFull || !this.isOpen)
  }

  /** @param {Buffer} chunk */
  push(chunk) {
    if (this.stream.destroyed || this.hasGap) return
    if (this.isOpen) {
      this.isFull = !this.stream.push(chunk)
    } else {
      this.held.push(chunk)
      this.heldBytes += chunk.length
    }
  }

  /** @param {number} limit */
  dropBeyond(limit) {
    if (this.isEngaged || this.heldBytes <= limit) return
    this.hasGap = true
    this.held = []
    this.heldBytes = 0
  }

  end() {
    this.isEnded = true
    if (this.isOpen) this.stream.push(null)
  }

  /** The stream's `_read`. */
  read() {
    this.isFull = false
    if (!this.isOpen) this.open()
    this.onDemand()
  }

  open() {
    if (this.hasGap) {
      const message =
        'The body went by before this stream was read: another reader, or a listener for its end, let it flow'
      this.error ??= Object.assign(new Error(message), { code: 'ERR_BODY_DISCARDED' })
    }
    if (this.error) return void this.stream.destroy(this.error)
    this.isOpen = true
    this.heldBytes = 0
    for (const chunk of this.held.splice(0)) this.push(chunk)
    if (this.isEnded) this.end()
  }

  /**
   * Reports the error as soon as there is a reader or a listener to hear it.
   * @param {Error} [error]
   */
  fail(error = this.error) {
    this.error = error
    if (error && (this.isEngaged || this.stream.listenerCount('error') > 0)) this.stream.destroy(error)
  }

  /** Tells those who wait for the end without reading. A later reader still gets the bytes, and an end of its own. */
  announceEnd() {
    if (this.isEngaged || this.stream.destroyed || !this.stream.emit('end')) return
    this.stream.removeAllListeners('end')
  }
}

module.exports = { Lane }
