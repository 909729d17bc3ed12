'use strict'
// Reads what the engine has sent, frame by frame. src/bridge/outbox.rs writes it.

const { native } = require('./native')
const { throwLater } = require('../util/throw-later')
const { behindNextTurn } = require('./turn')
const { inBatch } = require('./commands')

// prettier-ignore
/** The numbers of `Kind` in src/bridge/outbox.rs. */
const Kind = Object.freeze({
  HEAD: 0, CERTIFICATE: 1, BODY: 2, BODY_BLOB: 3, CHUNK: 4, END: 5, FAILURE: 6, HOOK: 7, HOOK_WITH_BLOB: 8,
  STREAM_CREDIT: 9, STREAM_CLOSED: 10,
})
const HAS_BLOB = (1 << Kind.CHUNK) | (1 << Kind.BODY_BLOB) | (1 << Kind.HOOK_WITH_BLOB) | (1 << Kind.CERTIFICATE)
const HEADER = 16
const NO_FRAMES = Buffer.alloc(0)

/**
 * After so many responses, the calls that their callbacks made get to begin. Otherwise calls move in one convoy, and
 * JavaScript and the engine each wait for the other.
 */
const RESPONSES_PER_TURN = native.hasSpareCore() ? 12 : Infinity
/** An event loop that takes longer to come round has other work, and gets all that waits at once. */
const PROMPT_MS = 1

/**
 * @callback OnFrame
 * @param {number} call
 * @param {number} kind
 * @param {number} argument
 * @param {Buffer} bytes Nothing of it may be kept.
 * @param {number} start
 * @param {number} end
 * @param {Buffer | undefined} blob
 * @returns {void}
 */

class FrameReader {
  /** @private @type {Buffer} For a small batch's frames. */
  spare = Buffer.allocUnsafeSlow(128 * 1024)
  /** @private @type {Buffer} */
  frames = NO_FRAMES
  /** @private @type {Buffer[]} The next is the last. */
  blobs = []
  /** @private */
  at = 0
  /** @private */
  hasNews = false
  /** @private */
  isResting = false
  /** @private A callback may run the event loop itself, as deasync does, and so read on while its own frame is in use. */
  depth = 0

  /**
   * @param {(spare: Buffer | undefined) => number | Buffer[]} take
   * @param {OnFrame} onFrame
   */
  constructor(take, onFrame) {
    /** @private */
    this.take = take
    /** @private */
    this.onFrame = onFrame
  }

  /** The engine has a batch waiting. */
  wake() {
    this.hasNews = true
    if (!this.isResting) inBatch(() => this.read(RESPONSES_PER_TURN))
  }

  /**
   * @private
   * @param {number} responses
   */
  read(responses) {
    for (let left = responses; this.at < this.frames.length || this.refill();) {
      if (this.frames[this.at + 4] === Kind.HEAD && left-- === 0) return this.rest()
      this.passFrame()
    }
  }

  /** @private */
  rest() {
    const since = performance.now()
    this.isResting = true
    behindNextTurn(() => {
      this.isResting = false
      inBatch(() => this.read(performance.now() - since < PROMPT_MS ? RESPONSES_PER_TURN : Infinity))
    })
  }

  /** @private */
  refill() {
    this.frames = NO_FRAMES
    if (!this.hasNews) return false
    this.hasNews = false
    const taken = this.take(this.depth === 0 ? this.spare : undefined)
    if (typeof taken !== 'number') this.blobs = taken.reverse()
    this.frames = typeof taken === 'number' ? this.spare.subarray(0, taken) : /** @type {Buffer} */ (this.blobs.pop())
    this.at = 0
    return this.frames.length > 0
  }

  /** @private */
  passFrame() {
    const { frames, at } = this
    const kind = frames[at + 4]
    const end = (this.at = at + HEADER + frames.readUInt32LE(at + 12))
    const blob = HAS_BLOB & (1 << kind) ? this.blobs.pop() : undefined
    this.depth++
    try {
      this.onFrame(frames.readUInt32LE(at), kind, frames.readUInt32LE(at + 8), frames, at + HEADER, end, blob)
    } catch (error) {
      throwLater(error)
    }
    this.depth--
  }
}

module.exports = { FrameReader, Kind }
