'use strict'
// Delivers a response body to its readers, and gives the engine credit to send more.
//
// As in request, both the call and its response are streams of the body, and each has a ReaderBuffer. What always holds:
// - Pausing either stream pauses both. A slow destination holds back only the stream that is piped into it.
// - The engine gets credit only while every reader has room, so a slow reader bounds the memory.
// - A stream that nobody reads keeps its bytes for a late reader, up to a limit. Past that, a late reader gets an error.
// - The call completes only after every reader has had the whole body.

const { Readable } = require('stream')
const { setImmediate, setTimeout, clearTimeout } = require('timers')
const { ByteQueue } = require('../../util/byte-queue')
const { toBuffer } = require('../../util/bytes')
const { native } = require('../../engine/native')
const { ReaderBuffer } = require('./reader-buffer')
const { progress } = require('./present')

/**
 * @typedef {import('../fields').Destination} Destination
 * @typedef {import('./response').Response} Response
 */

const { WINDOW } = native
const plain = Readable.prototype

/**
 * Old code listens for `end` or `complete` without reading, and expects the body to flow. This much is kept
 * for a reader who may yet come. Past that, the transfer waits three seconds and then discards the bytes.
 */
const KEPT_FOR_LATE_READER = 16 * 1024 * 1024
const WAIT_FOR_LATE_READER_MS = 3000
const KEPT_BESIDE_A_READER = 2 * WINDOW
const ENDINGS = ['end', 'complete', 'close']

class ResponseBody {
  /** @private Bytes that arrived since the engine was last given credit. */
  owed = 0
  /** @private The caller has paused one of the two streams. A destination's backpressure does not count. */
  isPaused = false
  /** @private `unpipe` is running. It pauses its source, which must not count as the caller's pause. */
  isUnpiping = false
  /** @private The caller has resumed the body, or another call is waiting for its connection. */
  isUrged = false
  /** @private The call is fed by the response's own events. */
  isRelayed = false
  /** @private The engine sends the compressed bytes too, for the response's stream. */
  hasRawChunks = false
  /** @private */
  isEnded = false
  /** @private @type {NodeJS.Timeout | 'over' | undefined} */
  waitForReader
  /** @readonly The bytes that are kept for the callback or the promise. */
  gathered = new ByteQueue()
  /** @readonly @type {import('./destinations').Destinations} The streams that the call is piped into. */
  destinations = new Map()
  /** The bytes of the body as the server sent them. */
  transferred = 0
  /** @type {BufferEncoding | undefined} What `setEncoding` chose for the decoded body. */
  encoding

  /** @param {import('../state').CallState} state */
  constructor(state) {
    /** @private */
    this.state = state
    /** @private The call's buffer, and then the response's. */
    this.buffers = [new ReaderBuffer(state.call)]
  }

  /** @param {Response} response */
  attach(response) {
    const buffer = new ReaderBuffer(response)
    this.buffers.push(buffer)
    if (this.isPaused) buffer.pause()
    if (this.encoding && this.isSameInBoth) plain.setEncoding.call(response, this.encoding)
  }

  /**
   * request reads through the response's `on`, and old code replaces that to decode the body for it.
   * @param {Response} response
   */
  relayIfWrapped(response) {
    const [own] = this.buffers
    const isWrapped = Object.hasOwn(response, 'on') || Object.hasOwn(response, 'emit')
    if (!isWrapped || !this.isSameInBoth || !(this.state.isGathering || own.isEngaged)) return
    this.isRelayed = true
    response.on('data', (chunk) => this.pushToCall(toBuffer(chunk, this.encoding) ?? Buffer.from(String(chunk))))
    response.on('end', () => (own.end(), this.recheckSoon()))
  }

  /**
   * @param {Buffer} chunk
   * @param {boolean} isRaw Compressed bytes, which come ahead of what they decode to.
   */
  push(chunk, isRaw) {
    this.hasRawChunks ||= isRaw
    this.owed += chunk.length
    const isAsSent = isRaw === this.hasRawChunks
    if (isAsSent) this.reportProgress(chunk.length)
    if (this.state.context.entry.streamsDecoded ? !isRaw : isAsSent) this.buffers[1].push(chunk)
    if (!isRaw && !this.isRelayed) this.pushToCall(chunk)
    this.regulate()
  }

  /** @param {Buffer} body A body that arrived in one piece, and went to the callback before anyone read the stream. */
  replay(body) {
    for (const buffer of this.buffers) if (body.length > 0) buffer.push(body)
    this.end()
  }

  end() {
    this.stop()
    this.isEnded = true
    for (const buffer of this.buffers.slice(this.isRelayed ? 1 : 0)) buffer.end()
    this.recheckSoon()
  }

  /** @param {Error} error */
  fail(error) {
    const [call, response] = this.buffers
    const isHeardOnResponse = response.stream.listenerCount('error') > 0
    // A reader of the response alone would otherwise never learn why it stopped.
    if (response.isEngaged && !isHeardOnResponse) call.stream.destroy(error)
    else if (isHeardOnResponse && call.stream.listenerCount('error') === 0) call.error = error
    else call.fail(error)
    response.fail(error)
  }

  stop() {
    if (this.waitForReader !== 'over') clearTimeout(this.waitForReader)
  }

  urge() {
    this.isUrged = true
    this.recheckSoon()
  }

  /** @param {Readable} stream */
  onPause(stream) {
    if (this.isUnpiping || this.bufferOf(stream).isBackedUp) return
    this.isPaused = true
    this.besides(stream)?.pause()
    this.regulate()
  }

  /** @param {Readable} stream */
  resume(stream) {
    const [own, other] = [this.bufferOf(stream), this.besides(stream)]
    const wasPaused = this.isPaused
    this.isPaused = false
    // A stream that nobody reads is only being used as a throttle, and keeps its bytes for a late reader.
    if (own.hasReader || !(wasPaused || other?.hasReader)) own.resume()
    else own.unpause()
    if (!wasPaused) return
    if (!other?.hasReader) other?.unpause()
    else if (!other.isBackedUp) other.resume()
    this.urge()
  }

  /** @param {Readable} stream */
  onEncoding(stream) {
    if (stream !== this.buffers[0].stream && !this.isSameInBoth) return
    const encoding = (this.encoding = stream.readableEncoding ?? undefined)
    const other = this.isSameInBoth && this.besides(stream)
    if (other && encoding) plain.setEncoding.call(other.stream, encoding)
  }

  /** @param {Readable} stream */
  onPull(stream) {
    this.bufferOf(stream).isPulled = true
  }

  onReadable() {
    if (!this.isPaused) this.buffers[0].pump()
  }

  /** @param {Readable} stream */
  onDemand(stream) {
    this.bufferOf(stream).read()
    this.regulate()
  }

  /**
   * @param {Readable} stream
   * @param {string | symbol} event
   */
  onListener(stream, event) {
    this.state.observer?.onListener(stream, event)
    if (event === 'error') process.nextTick(() => this.buffers.forEach((buffer) => buffer.fail()))
    else if (event === 'end' || event === 'complete' || event === 'close') this.recheckSoon()
    const { call } = this.state
    // `stream.finished` waits for `close`, also on a response that is already over.
    if (event === 'close' && stream !== call && this.isEnded && this.state.isSettled)
      setImmediate(() => this.closeResponse())
  }

  /**
   * @param {Readable} stream
   * @param {Destination} destination
   * @param {boolean} ends
   */
  onPipe(stream, destination, ends) {
    const { state } = this
    const buffer = this.bufferOf(stream)
    const isCall = buffer === this.buffers[0]
    const isStandard = [process.stdout, process.stderr].some((standard) => standard === destination)
    if (isCall) this.destinations.set(destination, { endsWithCall: ends && !isStandard })
    // A destination that goes away would leave the transfer waiting for ever.
    destination.once?.('close', () => {
      if (destination.writableFinished === true || stream.listenerCount('data') > 0) return
      if (state.isGathering || this.besides(stream)?.hasReader) buffer.resume()
      else if (isCall && !this.isEnded) state.abort()
    })
  }

  /**
   * @param {Readable} stream
   * @param {Destination | undefined} destination
   */
  unpipe(stream, destination) {
    const { call } = this.state
    if (stream === call) {
      call.dests = destination ? call.dests.filter((other) => other !== destination) : []
      // At the end, a destination that is left open may still be taking the last chunk.
      if (stream.readableEnded) for (const piped of this.destinations.values()) piped.endsWithCall = false
      else if (destination) this.destinations.delete(destination)
      else this.destinations.clear()
    }
    this.isUnpiping = true
    try {
      plain.unpipe.call(stream, destination)
    } finally {
      this.isUnpiping = false
    }
  }

  /** Looks again in the next turn, so that code which awaits the `response` event can attach its readers first. */
  recheckSoon() {
    setImmediate(() => (this.isEnded ? this.completeIfRead() : this.regulate()))
  }

  /** Completes the call once every reader has had the whole body. */
  completeIfRead() {
    const { buffers, state } = this
    if (!this.isEnded || state.isSettled || !buffers[0].isEnded) return
    if (buffers.some((buffer) => buffer.isEngaged && !buffer.stream.readableEnded)) return
    if (!buffers.some((buffer) => buffer.stream.readableEnded) && (this.isPaused || !this.isAwaited)) return
    buffers[1].emitUnread('end')
    buffers[0].emitUnread('end')
    state.transfer.complete(this.gathered.takeAll(), this.encoding)
  }

  closeResponse() {
    this.buffers[1]?.emitUnread('end')
    this.buffers[1]?.emitUnread('close')
  }

  /**
   * A stream is known by a field, because the caller may hold a Proxy of it or an object that inherits from it.
   * @private
   * @param {Readable} stream
   */
  bufferOf(stream) {
    return this.buffers['__isRequestRequest' in stream ? 0 : 1]
  }

  /**
   * @private
   * @param {Readable} stream
   * @returns {ReaderBuffer | undefined}
   */
  besides(stream) {
    return this.buffers['__isRequestRequest' in stream ? 1 : 0]
  }

  /** @private Whether the call and the response stream the same bytes. In request, only the call decodes. */
  get isSameInBoth() {
    return !this.state.transfer.isDecoded || Boolean(this.state.context.entry.streamsDecoded)
  }

  /** @private Whether someone waits for the end of the body. */
  get isAwaited() {
    return this.isUrged || this.buffers.some(({ stream }) => ENDINGS.some((event) => stream.listenerCount(event) > 0))
  }

  /** @private Whether anyone has a use for the rest of the body now. If not, it does not keep the process alive. */
  get isWanted() {
    const { call, isGathering, upload, transfer } = this.state
    const hasOtherUse =
      isGathering || transfer.settings.cache || upload?.isSending || call.listenerCount('downloadProgress') > 0
    const isWatched = this.buffers.some((buffer) => buffer.isEngaged || buffer.stream.readableFlowing === false)
    return hasOtherUse || isWatched || this.isAwaited
  }

  /**
   * @private
   * @param {Buffer} chunk
   */
  pushToCall(chunk) {
    if (this.state.isGathering) this.gathered.push(chunk)
    this.buffers[0].push(chunk)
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
    const { transfer } = this.state
    const { channel } = transfer
    if (!channel || channel.hasOutcome || !transfer.hasResponse) return
    if (this.owed >= WINDOW / 4 && this.mayFlow()) {
      channel.credit(this.owed)
      this.owed = 0
    }
    channel.setParked(!transfer.settings.deadline && (this.owed >= WINDOW || !this.isWanted))
  }

  /** @private */
  mayFlow() {
    const { buffers } = this
    if (buffers.some((buffer) => buffer.holdsBack)) return false
    const hasReader = buffers.some((buffer) => buffer.isEngaged)
    if (this.isPaused && !hasReader) return false
    // What is gathered stays in memory anyway.
    if (this.state.isGathering) return true
    if (hasReader) {
      for (const buffer of buffers) buffer.dropBeyond(KEPT_BESIDE_A_READER)
      return true
    }
    if (!this.isAwaited) return false
    if (this.waitForReader === 'over') for (const buffer of buffers) buffer.dropBeyond(0)
    if (buffers.every((buffer) => buffer.held.length < KEPT_FOR_LATE_READER)) return true
    this.state.observer?.note('unread-body-waits')
    this.waitForReader ??= setTimeout(() => {
      this.waitForReader = 'over'
      this.regulate()
    }, WAIT_FOR_LATE_READER_MS)
    return false
  }
}

module.exports = { ResponseBody }
