'use strict'
// The writable side of a call: a request body that arrives in pieces.
//
// What always holds: the engine is told that the body has ended only if its source reached its end. A source that
// fails or closes early fails the call. A retry or a redirect sends the body again only if it can be read anew.

const { IncomingMessage } = require('http')
const mimeTypes = require('mime-types')
const { native } = require('../../engine/native')
const { ByteQueue } = require('../../util/byte-queue')
const { toBuffer } = require('../../util/bytes')
const { codedError } = require('../../util/errors')
const { setDefaultHeader } = require('./body')
const { notReplayable, releasePart, repeaterOf } = require('./replay')
const { alreadyRead, earlyClose, isSpent } = require('./sources')

/**
 * @typedef {import('../../engine/stream-writer').StreamWriter} StreamWriter
 * @typedef {import('../../engine/call-channel').CallChannel} CallChannel
 * @typedef {import('../fields').Source} Source
 */

/** This many bytes are accepted before the engine has a connection to send them on. */
const EARLY_BYTES = 64 * 1024

class Upload {
  /** @private */
  early = new ByteQueue()
  /** @private @type {(() => void)[]} The callbacks of the early writes. */
  earlyCallbacks = []
  /** @private @type {StreamWriter | undefined} Writes the body the first time that it is sent. */
  first
  /** @private @type {StreamWriter | undefined} Writes the latest replay, which has a source of its own. */
  again
  /** @private @type {(() => import('node:stream').Readable) | undefined} */
  repeat
  /** @private Whether the caller writes the body, and so may write more than the piped source holds. */
  isCallers = true
  /** @private @type {(() => void) | undefined} */
  onEnded
  /** @private @type {(() => void)[]} */
  releases = []
  written = 0
  /** Its source had been read before it was piped in. A relay may still pipe it for its headers, and give another body. */
  isSourceSpent = false
  isEnded = false
  /** The last write was told to wait for `drain`. */
  needsDrain = false

  /** @param {import('../state').CallState} state */
  constructor(state) {
    /** @private */
    this.state = state
  }

  get isReplayable() {
    return Boolean(this.repeat)
  }

  get isSending() {
    return Boolean(this.first?.isOpen || this.again?.isOpen)
  }

  /** The bytes that the engine has been given for the exchange under way. */
  get dispatched() {
    return (this.again ?? this.first)?.sent ?? 0
  }

  /**
   * Takes over the method and headers of a stream that is piped in, and watches it.
   * @param {Source} source
   */
  adopt(source) {
    const { state } = this
    const { call } = state
    if (state.isSent && !call.writable)
      throw new Error('You cannot pipe to this stream after the outbound request has started.')
    this.repeat = call.src || this.written > 0 ? undefined : repeaterOf(source)
    call.src = source
    this.isSourceSpent = isSpent(source)
    // A stream of the old kind does not end a second time, and the call would wait for it.
    const isBody = source === call.body || source === call.requestBodyStream
    if (this.isSourceSpent && (isBody || !('_readableState' in source))) throw alreadyRead()
    copyHeadOf(source, call)
    this.watch(source)
  }

  /**
   * @private
   * @param {Source} source
   */
  watch(source) {
    const { call } = this.state
    const cutShort = () => {
      const error = !this.isEnded && earlyClose(source)
      if (error) this.breakOff(error, true)
    }
    // The error is thrown only if it would have been thrown without this listener. Node never throws a server request's.
    const onError = (/** @type {Error} */ error) =>
      this.breakOff(error, source.listenerCount('error') > 1 || source instanceof IncomingMessage)
    let isTakenBack = false
    const onUnpipe = (/** @type {unknown} */ unpiped) => {
      if (unpiped !== source || source.readableEnded || this.state.isSettled) return
      // The caller has taken the source back, and may write the rest of the body in another way.
      isTakenBack = true
      this.repeat = undefined
      source.off('error', onError).off('close', cutShort).off('abort', cutShort)
      call.off('unpipe', onUnpipe)
    }
    source.on('error', onError).on('close', cutShort).on('abort', cutShort)
    call.on('unpipe', onUnpipe)
    if (source.destroyed) process.nextTick(cutShort)
    this.onRelease(() => {
      if (isTakenBack) return
      source.unpipe?.(call)
      releasePart(source)
    })
  }

  /** @param {import('./replay').Repeatable} body A body that the call has built from its options. */
  sendFrom({ source, repeat }) {
    const { call } = this.state
    const isWhole = !call.src && this.written === 0
    // `adopt` resets these fields on the `pipe` event, and the call may be sent before `pipe` returns.
    call.once('pipe', () => {
      this.repeat = isWhole ? repeat : undefined
      this.isCallers = false
    })
    source.pipe(call)
  }

  /**
   * @param {unknown} chunk
   * @param {BufferEncoding | undefined} encoding
   * @param {(() => void) | undefined} done
   * @returns {boolean} Whether there is room for more.
   */
  write(chunk, encoding, done) {
    const bytes = toBuffer(chunk, encoding)
    if (!bytes) throw codedError('ERR_INVALID_ARG_TYPE', 'A request body is written as strings or Buffers', TypeError)
    if (!this.state.call.writable) throw codedError('ERR_STREAM_WRITE_AFTER_END', 'write after end')
    this.written += bytes.length
    let hasRoom
    if (this.first) {
      if (done) process.nextTick(done)
      hasRoom = this.first.write(bytes) || (this.isCallers && Boolean(this.again))
    } else {
      // The caller may reuse its Buffer.
      this.early.push(typeof chunk === 'string' ? bytes : Buffer.from(bytes))
      if (done) this.earlyCallbacks.push(done)
      hasRoom = this.written < EARLY_BYTES
    }
    this.needsDrain = !hasRoom
    return hasRoom
  }

  end() {
    if (this.isSourceSpent && this.written === 0) throw alreadyRead()
    this.isEnded = true
    this.first?.end()
    this.onEnded?.()
    this.release()
  }

  /**
   * Takes a body that ended before the call was sent.
   * @returns {Buffer | Upload | undefined} A stream of the wrong length stays a stream, so that the engine fails it.
   */
  takeWhole() {
    const { call } = this.state
    if (call.src && Number(call.getHeader('content-length') ?? this.written) !== this.written) return this
    for (const done of this.earlyCallbacks.splice(0)) process.nextTick(done)
    return this.written > 0 ? this.early.takeAll() : undefined
  }

  /**
   * The engine wants the body, for the first time or again.
   * @param {CallChannel} channel
   * @param {number} streamId
   */
  open(channel, streamId) {
    if (this.first) return this.replay(channel, streamId)
    const writer = (this.first = channel.openWriter(streamId, () => this.release()))
    writer.source = { resume: this.drain.bind(this) }
    writer.write(this.early.takeAll())
    if (this.isEnded) writer.end()
    for (const done of this.earlyCallbacks.splice(0)) done()
    if (writer.room > 0) this.drain()
  }

  /** @param {() => void} release */
  onRelease(release) {
    this.releases.push(release)
  }

  /** Lets go of the sources once the call is over, unless a server that has answered is still reading them. */
  release() {
    if (this.isSending || !this.state.isSettled) return
    this.early.clear()
    for (const release of this.releases.splice(0)) release()
  }

  /** @private */
  drain() {
    if (!this.needsDrain) return
    this.needsDrain = false
    this.state.call.emit('drain')
    this.state.transfer.standIn?.emit('drain')
  }

  /**
   * The caller's own source is read to its end beside the replay. Only then is it known that the two are one body,
   * and a `pipeline` that waits for that source can finish.
   * @private
   * @param {CallChannel} channel
   * @param {number} streamId
   */
  replay(channel, streamId) {
    if (!this.repeat) throw notReplayable('it is a stream')
    const source = this.repeat()
    const writer = (this.again = channel.openWriter(streamId, () => (source.destroy(), this.release())))
    const finish = () => {
      if (!this.isCallers || writer.sent === this.written) writer.end()
      else writer.fail(notReplayable('more than its file was written'))
      this.release()
    }
    source.on('end', () => (this.isCallers && !this.isEnded ? (this.onEnded = finish) : finish()))
    source.on('error', (error) => (writer.fail(error), this.release()))
    writer.feedFrom(source)
    if (this.isCallers) this.drain()
  }

  /**
   * @private
   * @param {Error} error
   * @param {boolean} isQuiet
   */
  breakOff(error, isQuiet) {
    // A server that has refused the body has no use for the rest of it.
    if (isQuiet && this.first && !this.isSending && !this.isEnded && !this.repeat) return
    if (this.isCallers) this.state.observer?.note('source-failure-fails-call')
    if (isQuiet) this.state.failQuietly(error)
    else this.state.fail(error)
    // The call may have had its answer already.
    for (const writer of [this.first, this.again]) writer?.fail(error)
    this.release()
  }
}

/**
 * @param {Source} source
 * @param {import('../request').Call} call
 */
function copyHeadOf(source, call) {
  if (source.path && source.mode) {
    if (!call.hasHeader('content-type'))
      call.setHeader('content-type', mimeTypes.lookup(String(source.path)) || 'application/octet-stream')
    return
  }
  const known = new Set(Object.keys(call.headers).map((name) => name.toLowerCase()))
  for (const name in source.headers) {
    // A call's headers are those of its own request, meant for its own server.
    const isItsOwn = source.__isRequestRequest && (/^content-length$/i.test(name) || native.isCredentialHeader(name))
    if (!isItsOwn && !name.startsWith(':') && !known.has(name.toLowerCase())) call.headers[name] = source.headers[name]
  }
  if (call._json) setDefaultHeader(call, 'content-type', 'application/json')
  if (source.method && !call.explicitMethod) call.method = source.method
}

module.exports = { Upload }
