'use strict'
// A response body on its way to its readers, and the credit that lets more of it come.

const { Readable } = require('stream')
const { setImmediate, setTimeout, clearTimeout } = require('timers')
const { ByteQueue } = require('../../util/byte-queue')
const { toBuffer } = require('../../util/bytes')
const { native } = require('../../engine/native')
const { Lane } = require('./reader-buffer')
const { progress } = require('./present')

/**
 * @typedef {import('../fields').Destination} Destination
 * @typedef {import('./response').Response} Response
 */

const { WINDOW } = native
const plain = Readable.prototype

/**
 * Old code listens for `end` or `complete` without reading, and expects the body to flow. This much is kept
 * for a reader who may yet come. Then the transfer waits for one, and goes on without.
 */
const KEPT_FOR_LATE_READER = 16 * 1024 * 1024
const WAIT_FOR_LATE_READER_MS = 3000
const KEPT_BESIDE_A_READER = 2 * WINDOW
const ENDINGS = ['end', 'complete', 'close']

class Flow {
  /** @private Bytes that arrived since the engine was last given credit. */
  owed = 0
  /** @private By the caller, on either view. A destination's backpressure holds only its own lane. */
  isPaused = false
  /** @private Pipes pause their source when they leave it, which is not the caller's word. */
  isUnpiping = false
  /** @private The caller has resumed it, or another call is waiting for its connection. */
  isUrged = false
  /** @private The call is fed by the response's own events. */
  isRelayed = false
  /** @private */
  hasRawLane = false
  /** @private */
  isEnded = false
  /** @private @type {NodeJS.Timeout | 'over' | undefined} */
  waitForReader
  /** @readonly For the callback or the promise. */
  gathered = new ByteQueue()
  /** @readonly @type {import('./destinations').Destinations} The call's. */
  destinations = new Map()
  /** The bytes of the body as the server sent them. */
  transferred = 0
  /** @type {BufferEncoding | undefined} What `setEncoding` chose for the decoded body. */
  encoding

  /** @param {import('../state').CallState} state */
  constructor(state) {
    /** @private */
    this.state = state
    /** @private The call's lane, and then the response's. */
    this.lanes = [new Lane(state.call)]
  }

  /** @param {Response} response */
  attach(response) {
    const lane = new Lane(response)
    this.lanes.push(lane)
    if (this.isPaused) lane.pause()
    if (this.encoding && this.isSameInBoth) plain.setEncoding.call(response, this.encoding)
  }

  /**
   * request reads through the response's `on`, and old code replaces that to decode the body for it.
   * @param {Response} response
   */
  relayIfWrapped(response) {
    const [own] = this.lanes
    const isWrapped = Object.hasOwn(response, 'on') || Object.hasOwn(response, 'emit')
    if (!isWrapped || !this.isSameInBoth || !(this.state.isGathering || own.isEngaged)) return
    this.isRelayed = true
    response.on('data', (chunk) => this.pushToCall(toBuffer(chunk, this.encoding) ?? Buffer.from(String(chunk))))
    response.on('end', () => (own.end(), this.settleSoon()))
  }

  /**
   * @param {Buffer} chunk
   * @param {boolean} isRaw Compressed bytes, which come ahead of what they decode to.
   */
  push(chunk, isRaw) {
    this.hasRawLane ||= isRaw
    this.owed += chunk.length
    const isAsSent = isRaw === this.hasRawLane
    if (isAsSent) this.reportProgress(chunk.length)
    if (this.state.call._responseIsDecoded ? !isRaw : isAsSent) this.lanes[1].push(chunk)
    if (!isRaw && !this.isRelayed) this.pushToCall(chunk)
    this.regulate()
  }

  /** @param {Buffer} body One that crossed whole, and was handed to the callback before anyone read it. */
  replay(body) {
    for (const lane of this.lanes) if (body.length > 0) lane.push(body)
    this.end()
  }

  end() {
    this.stop()
    this.isEnded = true
    for (const lane of this.lanes.slice(this.isRelayed ? 1 : 0)) lane.end()
    this.settleSoon()
  }

  /** @param {Error} error */
  fail(error) {
    const [call, response] = this.lanes
    const isHeardOnResponse = response.stream.listenerCount('error') > 0
    // A reader of the response alone would otherwise never learn why it stopped.
    if (response.isEngaged && !isHeardOnResponse) call.stream.destroy(error)
    else if (isHeardOnResponse && call.stream.listenerCount('error') === 0) call.keep(error)
    else call.fail(error)
    response.fail(error)
  }

  stop() {
    if (this.waitForReader !== 'over') clearTimeout(this.waitForReader)
  }

  urge() {
    this.isUrged = true
    this.settleSoon()
  }

  /** @param {Readable} view */
  onPause(view) {
    if (this.isUnpiping || this.laneOf(view).isBackedUp) return
    this.isPaused = true
    this.besides(view)?.pause()
    this.regulate()
  }

  /** @param {Readable} view */
  resume(view) {
    const [own, other] = [this.laneOf(view), this.besides(view)]
    const wasPaused = this.isPaused
    this.isPaused = false
    // A view that nobody reads is only being used as a throttle, and keeps its bytes for a late reader.
    if (own.hasReader || !(wasPaused || other?.hasReader)) own.resume()
    else own.unpause()
    if (!wasPaused) return
    if (!other?.hasReader) other?.unpause()
    else if (!other.isBackedUp) other.resume()
    this.urge()
  }

  /** @param {Readable} view */
  onEncoding(view) {
    if (view !== this.lanes[0].stream && !this.isSameInBoth) return
    const encoding = (this.encoding = view.readableEncoding ?? undefined)
    const other = this.isSameInBoth && this.besides(view)
    if (other && encoding) plain.setEncoding.call(other.stream, encoding)
  }

  /** @param {Readable} view */
  onPull(view) {
    this.laneOf(view).isPulled = true
  }

  onReadable() {
    if (!this.isPaused) this.lanes[0].pump()
  }

  /** @param {Readable} view */
  onDemand(view) {
    this.laneOf(view).read()
    this.regulate()
  }

  /**
   * @param {Readable} view
   * @param {string | symbol} event
   */
  onListener(view, event) {
    if (event === 'error') process.nextTick(() => this.lanes.forEach((lane) => lane.fail()))
    else if (event === 'end' || event === 'complete' || event === 'close') this.settleSoon()
    const { call } = this.state
    // `stream.finished` on a response that is over.
    if (event === 'close' && view !== call && this.isEnded && this.state.isSettled)
      setImmediate(() => this.closeResponse())
  }

  /**
   * @param {Readable} view
   * @param {Destination} destination
   * @param {boolean} ends
   */
  onPipe(view, destination, ends) {
    const { state } = this
    const lane = this.laneOf(view)
    const isCall = lane === this.lanes[0]
    const isStandard = [process.stdout, process.stderr].some((standard) => standard === destination)
    if (isCall) this.destinations.set(destination, { endsWithCall: ends && !isStandard })
    // A destination that goes away would leave the transfer waiting for ever.
    destination.once?.('close', () => {
      if (destination.writableFinished === true || view.listenerCount('data') > 0) return
      if (state.isGathering || this.besides(view)?.hasReader) lane.resume()
      else if (isCall && !this.isEnded) state.abort()
    })
  }

  /**
   * @param {Readable} view
   * @param {Destination | undefined} destination
   */
  unpipe(view, destination) {
    const { call } = this.state
    if (view === call) {
      call.dests = destination ? call.dests.filter((other) => other !== destination) : []
      // At the end, a destination that is left open may still be taking the last chunk.
      if (view.readableEnded) for (const piped of this.destinations.values()) piped.endsWithCall = false
      else if (destination) this.destinations.delete(destination)
      else this.destinations.clear()
    }
    this.isUnpiping = true
    try {
      plain.unpipe.call(view, destination)
    } finally {
      this.isUnpiping = false
    }
  }

  /** Code that awaits the `response` event gets its turn first. */
  settleSoon() {
    setImmediate(() => (this.isEnded ? this.settle() : this.regulate()))
  }

  /** Completes the call once every reader has had the whole body. */
  settle() {
    const { lanes, state } = this
    if (!this.isEnded || state.isSettled || !lanes[0].isEnded) return
    if (lanes.some((lane) => lane.isEngaged && !lane.stream.readableEnded)) return
    if (!lanes.some((lane) => lane.stream.readableEnded) && (this.isPaused || !this.isAwaited)) return
    lanes[1].announce('end')
    lanes[0].announce('end')
    state.transfer.completeWith(this.gathered.takeAll(), this.encoding)
  }

  closeResponse() {
    this.lanes[1]?.announce('end')
    this.lanes[1]?.announce('close')
  }

  /**
   * The view may be a Proxy of the stream, or inherit from it.
   * @private
   * @param {Readable} view
   */
  laneOf(view) {
    return this.lanes['__isRequestRequest' in view ? 0 : 1]
  }

  /**
   * @private
   * @param {Readable} view
   * @returns {Lane | undefined}
   */
  besides(view) {
    return this.lanes['__isRequestRequest' in view ? 1 : 0]
  }

  /** @private */
  get isSameInBoth() {
    return !this.state.transfer.isDecoded || Boolean(this.state.call._responseIsDecoded)
  }

  /** @private */
  get isAwaited() {
    return this.isUrged || this.lanes.some(({ stream }) => ENDINGS.some((event) => stream.listenerCount(event) > 0))
  }

  /** @private Whether anything but a reader who may yet come has a use for the rest of the transfer. */
  get isWanted() {
    const { call, isGathering, upload } = this.state
    const hasOtherUse = isGathering || call.cache || upload?.isSending || call.listenerCount('downloadProgress') > 0
    const isWatched = this.lanes.some((lane) => lane.isEngaged || lane.stream.readableFlowing === false)
    return hasOtherUse || isWatched || this.isAwaited
  }

  /**
   * @private
   * @param {Buffer} chunk
   */
  pushToCall(chunk) {
    if (this.state.isGathering) this.gathered.push(chunk)
    this.lanes[0].push(chunk)
  }

  /**
   * @private
   * @param {number} bytes
   */
  reportProgress(bytes) {
    const { call } = this.state
    this.transferred += bytes
    if (call.listenerCount('downloadProgress') === 0) return
    call.emit('downloadProgress', progress(this.transferred, Number(call.response?.headers['content-length'])))
  }

  /** @private Gives credit if every reader has room; otherwise the engine stops at the end of its window. */
  regulate() {
    const { call, transfer } = this.state
    const { port } = transfer
    if (!port || port.hasOutcome || !transfer.hasResponse) return
    if (this.owed >= WINDOW / 4 && this.mayFlow()) {
      port.credit(this.owed)
      this.owed = 0
    }
    port.setParked(!call.deadline && (this.owed >= WINDOW || !this.isWanted))
  }

  /** @private */
  mayFlow() {
    const { lanes } = this
    if (lanes.some((lane) => lane.holdsBack)) return false
    const hasReader = lanes.some((lane) => lane.isEngaged)
    if (this.isPaused && !hasReader) return false
    // What is gathered stays in memory anyway.
    if (this.state.isGathering) return true
    if (hasReader) {
      for (const lane of lanes) lane.dropBeyond(KEPT_BESIDE_A_READER)
      return true
    }
    if (!this.isAwaited) return false
    if (this.waitForReader === 'over') for (const lane of lanes) lane.dropBeyond(0)
    if (lanes.every((lane) => lane.heldBytes < KEPT_FOR_LATE_READER)) return true
    this.waitForReader ??= setTimeout(() => {
      this.waitForReader = 'over'
      this.regulate()
    }, WAIT_FOR_LATE_READER_MS)
    return false
  }
}

module.exports = { Flow }
