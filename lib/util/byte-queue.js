'use strict'
// A queue of bytes. It joins small chunks, so its memory grows with the bytes and not with the number of chunks.

const { joinAlone } = require('./bytes')

/** A Buffer costs some hundreds of bytes beside its contents, so runs of small ones are joined. */
const SMALL = 4096
const LONGEST_RUN = 256

class ByteQueue {
  /** @private @type {Buffer[]} */
  parts = []
  /** @private @type {Buffer[]} */
  run = []
  length = 0

  /** @param {Buffer} chunk */
  push(chunk) {
    this.length += chunk.length
    if (chunk.length >= SMALL) {
      this.closeRun()
      this.parts.push(chunk)
    } else if (chunk.length > 0 && this.run.push(chunk) === LONGEST_RUN) {
      this.closeRun()
    }
  }

  shift() {
    if (this.parts.length === 0) this.closeRun()
    const chunk = this.parts.shift()
    this.length -= chunk?.length ?? 0
    return chunk
  }

  /** @returns {Buffer} All the bytes of the queue, in a Buffer that shares memory with nothing. */
  takeAll() {
    const whole = joinAlone(this.parts.concat(this.run))
    this.clear()
    return whole
  }

  clear() {
    this.parts = []
    this.run = []
    this.length = 0
  }

  /** @private */
  closeRun() {
    if (this.run.length === 0) return
    this.parts.push(this.run.length === 1 ? this.run[0] : joinAlone(this.run))
    this.run = []
  }
}

module.exports = { ByteQueue }
