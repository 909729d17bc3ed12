'use strict'
// Reads the frames that the engine sends. src/bridge/outbox.rs writes them.
//
// Frames are read only when the engine's waker calls, which is in the event loop's I/O phase, and never from a timer or
// an immediate. A caller's callback may run the event loop itself, as deasync does, and Node survives that only there.
// Every read asks the waker for one more call, so reading goes on until the engine has nothing left.

const { performance } = require('perf_hooks')
const { setImmediate } = require('timers')
const { throwLater } = require('../util/errors')
const { inBatch } = require('./commands')
const { Kind, native } = require('./native')

const { HEAD } = Kind
const HAS_BLOB = (1 << Kind.CHUNK) | (1 << Kind.BODY_BLOB) | (1 << Kind.HOOK_WITH_BLOB) | (1 << Kind.CERTIFICATE)
const HEADER_LENGTH = 16

/**
 * Reading pauses after this many responses, so that the calls which their callbacks made can begin. Without the pause
 * all calls move in step, and JavaScript and the engine take turns at being idle.
 */
const RESPONSES_PER_TURN = native.hasSpareCore() ? 25 : Infinity
/** A pause that lasts longer shows that the event loop has other work. It then gets all the responses at once. */
const SHORT_PAUSE_MS = 1

/**
 * @callback OnFrame
 * @param {number} call
 * @param {number} kind
 * @param {number} argument
 * @param {Buffer} bytes The next batch overwrites them.
 * @param {number} start
 * @param {number} end
 * @param {Buffer | undefined} blob
 * @returns {void}
 */

class FrameReader {
  /** @private @type {Buffer} Every batch that fits is copied here, as a new Buffer costs more than a small call does. */
  buffer = Buffer.allocUnsafeSlow(128 * 1024)
  /** @private The batch that is being read. */
  frames = this.buffer
  /** @private @type {Buffer[]} In reverse order. */
  blobs = []
  /** @private */
  at = 0
  /** @private */
  length = 0
  /** @private How many frames are being handled. It is above 1 only inside a nested event loop. */
  depth = 0
  /** @private The waker's last call read frames, and may not have returned yet. */
  isWakerBusy = false
  /** @private */
  isTurnEndScheduled = false
  /** @private */
  responsesLeft = RESPONSES_PER_TURN
  /** @private @type {number | undefined} */
  pausedAt

  /**
   * @param {OnFrame} onFrame
   * @param {{ hasRef(): boolean }} resource What async hooks are shown of the waker.
   */
  constructor(onFrame, resource) {
    /** @private */
    this.onFrame = onFrame
    /** @private */
    this.resource = resource
    const read = () => this.read()
    /** @private */
    this.onWake = () => inBatch(read)
    this.bridge = new native.Bridge(this.onWake, resource)
  }

  /** @private */
  read() {
    this.isWakerBusy = false
    if (this.responsesLeft < 0 || (this.at === this.length && !this.takeBatch())) return
    this.isWakerBusy = true
    this.bridge.wake()
    if (!this.isTurnEndScheduled) setImmediate(() => this.endTurn())
    this.isTurnEndScheduled = true
    if (this.pausedAt && performance.now() - this.pausedAt >= SHORT_PAUSE_MS) this.responsesLeft = Infinity
    this.pausedAt = undefined
    while (this.at < this.length) {
      if (this.frames[this.at + 4] === HEAD && --this.responsesLeft < 0) return void (this.pausedAt = performance.now())
      this.readFrame()
    }
  }

  /**
   * Node makes the waker's next call as soon as the last has returned. If that has not happened by now, a callback is
   * running the event loop from inside the waker. Node will not enter that waker twice, so a new one takes over.
   * @private
   */
  endTurn() {
    if (this.isWakerBusy) this.bridge.replaceWaker(this.onWake, { ...this.resource })
    if (this.isWakerBusy || this.responsesLeft < 0) this.bridge.wake()
    this.isTurnEndScheduled = false
    this.responsesLeft = RESPONSES_PER_TURN
  }

  /** @private */
  takeBatch() {
    const taken = this.bridge.take(this.depth === 0 ? this.buffer : undefined)
    const isInBuffer = typeof taken === 'number'
    if (!isInBuffer) this.blobs = taken.reverse()
    this.frames = isInBuffer ? this.buffer : /** @type {Buffer} */ (this.blobs.pop())
    this.length = isInBuffer ? taken : this.frames.length
    this.at = 0
    return this.length > 0
  }

  /** @private */
  readFrame() {
    const { frames, at } = this
    const kind = frames[at + 4]
    const end = (this.at = at + HEADER_LENGTH + frames.readUInt32LE(at + 12))
    const blob = HAS_BLOB & (1 << kind) ? this.blobs.pop() : undefined
    this.depth++
    try {
      this.onFrame(frames.readUInt32LE(at), kind, frames.readUInt32LE(at + 8), frames, at + HEADER_LENGTH, end, blob)
    } catch (error) {
      throwLater(error)
    }
    this.depth--
  }
}

module.exports = { FrameReader }
