'use strict'
// A response body on its way to its readers, and the credit that lets more of it come.

const { setImmediate, setTimeout, clearTimeout } = require('node:timers')
const { native } = require('../native')
const { Lane } = require('./lane')

const { WINDOW } = native

/**
 * Old code listens for `end` or `complete` without reading, and expects the body to flow. This much is kept
 * for a reader who may yet come. Then the transfer waits for one, and goes on without.
 */
const KEPT_FOR_LATE_READER = 16 * 1024 * 1024
const WAIT_FOR_LATE_READER_MS = 3000

class Download {
  /** Bytes that arrived since the engine was last given credit. */
  owed = 0
  hasRawLane = false
  isEnded = false
  /** @type {Buffer[]} */
  collected = []
  transferred = 0
  /** @type {NodeJS.Timeout | undefined} */
  waitTimer
  hasWaited = false

  /**
   * @param {import('./transfer').Transfer} transfer
   * @param {import('./response').Response} response
   */
  constructor(transfer, response) {
    this.transfer = transfer
    this.call = new Lane(transfer.call, () => this.flow())
    this.response = new Lane(response, () => this.flow())
    this.lanes = [this.call, this.response]
  }

  /**
   * @param {Buffer} chunk
   * @param {boolean} isRaw Compressed bytes, which come ahead of what they decode to.
   */
  push(chunk, isRaw) {
    const { call } = this.transfer
    this.hasRawLane ||= isRaw
    this.owed += chunk.length
    if (isRaw === this.hasRawLane) this.reportProgress(chunk.length)
    if (!isRaw && call._collects) this.collected.push(chunk)
    if (call._responseIsDecoded ? !isRaw : isRaw === this.hasRawLane) this.response.push(chunk)
    if (!isRaw) this.call.push(chunk)
    this.flow()
  }

  /** @param {number} bytes */
  reportProgress(bytes) {
    const { call } = this.transfer
    this.transferred += bytes
    if (call.listenerCount('downloadProgress') === 0) return
    call.emit('downloadProgress', progress(this.transferred, Number(call.response?.headers['content-length'])))
  }

  get isAwaited() {
    const { call, response } = this
    return ['end', 'complete', 'close'].some(
      (event) => call.stream.listenerCount(event) + response.stream.listenerCount(event) > 0,
    )
  }

  /** Whether anything but a reader who may yet come has a use for the rest of the transfer. */
  get isWanted() {
    const { call } = this.transfer
    const hasOtherUse =
      call._collects || call.cache || call._upload?.outlet?.isOpen || call.listenerCount('downloadProgress') > 0
    return hasOtherUse || this.call.isEngaged || this.response.isEngaged || this.isAwaited
  }

  /** Gives credit if every reader has room; otherwise the engine stops at the end of its window. */
  flow() {
    const { port, call } = this.transfer
    if (!port || port.hasOutcome) return
    if (this.owed >= WINDOW / 4 && this.mayFlow()) {
      port.bridge.credit(port.id, this.owed)
      this.owed = 0
    }
    port.setParked(!call.deadline && (this.owed >= WINDOW || !this.isWanted))
  }

  mayFlow() {
    const { lanes } = this
    if (lanes.some((lane) => lane.holdsBack)) return false
    // What is collected stays in memory anyway.
    if (this.transfer.call._collects) return true
    if (lanes.some((lane) => lane.isEngaged)) {
      lanes.forEach((lane) => lane.dropBeyond(2 * WINDOW))
      return true
    }
    if (!this.isAwaited) return false
    if (this.hasWaited) lanes.forEach((lane) => lane.dropBeyond(0))
    if (this.call.heldBytes < KEPT_FOR_LATE_READER) return true
    this.waitTimer ??= setTimeout(() => {
      this.hasWaited = true
      this.flow()
    }, WAIT_FOR_LATE_READER_MS)
    return false
  }

  /** @param {string | symbol} event A listener was added to either stream. */
  onListener(event) {
    if (event === 'error') process.nextTick(() => this.lanes.forEach((lane) => lane.fail()))
    else if (event === 'end' || event === 'complete' || event === 'close') this.settleSoon()
  }

  end() {
    this.stop()
    this.isEnded = true
    this.lanes.forEach((lane) => lane.end())
    this.settleSoon()
  }

  /** Code that awaits the `response` event gets its turn first. */
  settleSoon() {
    setImmediate(() => (this.isEnded ? this.settle() : this.flow()))
  }

  /** Completes the call once every reader has had the whole body. */
  settle() {
    const { lanes, transfer } = this
    if (!this.isEnded || transfer.call._isSettled || lanes.some((lane) => lane.isEngaged && !lane.stream.readableEnded))
      return
    if (!this.isAwaited && !lanes.some((lane) => lane.stream.readableEnded)) return
    this.response.announceEnd()
    this.call.announceEnd()
    transfer.completeWith(this.collected)
  }

  /** @param {Error} error */
  fail(error) {
    this.stop()
    const { call, response } = this
    const isHeardOnResponse = response.stream.listenerCount('error') > 0
    // A reader of the response alone would otherwise never learn why it stopped.
    if (response.isEngaged && !isHeardOnResponse) call.stream.destroy(error)
    else if (isHeardOnResponse && call.stream.listenerCount('error') === 0) call.error = error
    else call.fail(error)
    response.fail(error)
  }

  stop() {
    clearTimeout(this.waitTimer)
  }
}

/**
 * @param {number} transferred
 * @param {number | null} total
 */
function progress(transferred, total) {
  const isKnown = total !== null && Number.isFinite(total)
  return {
    transferred,
    total: isKnown ? total : undefined,
    percent: isKnown ? (total === 0 ? 1 : transferred / total) : undefined,
  }
}

module.exports = { Download, progress }
