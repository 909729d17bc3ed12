'use strict'
// The call as a stream: when it is sent, and how it comes to its one outcome.

const { Readable } = require('node:stream')
const { setTimeout, clearTimeout } = require('node:timers')
const { throwLater } = require('../bridge/port')
const { isStream } = require('../bytes')
const { channels } = require('../trace')
const { bodyBytes } = require('./body')
const { copyHead } = require('./present')
const { unwatchSignal } = require('./signal')
const { Transfer } = require('./transfer')

/** @typedef {import('./request').Call} Call */

/** `close` is emitted by hand, as `abort()` emits only `abort`. */
const STREAM_OPTIONS = { emitClose: false }

class CallStream extends Readable {
  writable = true
  /** @type {any[]} */
  dests = []
  /** @type {import('./response').Response | undefined} */
  response
  /** @type {NodeJS.Timeout | null} Runs while a call with a deadline waits for the first bytes of its body. */
  timeoutTimer = null
  /** @type {import('./upload').Upload | undefined} */
  _upload
  /** @type {(() => void) | undefined} Sends a body that takes preparing. */
  _sendLater
  /** Whether the body is gathered for a callback or a promise. */
  _collects = false
  _isRead = false
  _isPreparing = false
  _started = false
  _aborted = false
  _isSettled = false
  _isClosed = false
  _hasAnnouncedResponse = false
  /** @type {any[] | undefined} The destinations that end with the call. */
  _dependents

  /** @param {Record<string, any>} options */
  constructor(options) {
    super(STREAM_OPTIONS)
    this._transfer = new Transfer(this._call, options)
  }

  /** @returns {Call} */
  get _call() {
    return /** @type {any} */ (this)
  }

  _uploader() {
    return (this._upload ??= new (require('./upload').Upload)(this._call))
  }

  /** The turn of the event loop after the call was made. */
  _begin() {
    const call = this._call
    if (this._isSettled) return
    this._attempt(() => {
      const body = call.body || call.requestBodyStream
      if (this._sendLater) this._sendLater()
      else if (isStream(body)) body.pipe(/** @type {any} */ (this))
      else if (body && !this._started) this._send(bodyBytes(call))
      // As in request, a call that nothing feeds ends by itself. Whoever waits for `drain` has more to write.
      else if (!call.src && this.listenerCount('drain') === 0) this.end()
    })
    if (!this._started && !this._isSettled && call._deadlineAt) {
      this.timeoutTimer = setTimeout(
        () => this.start(),
        Math.min(Math.ceil(call._deadlineAt - performance.now()) + 1, 2 ** 31 - 1),
      )
    }
  }

  /**
   * @param {Buffer | undefined} body
   * @param {{ replayable: boolean }} [upload]
   */
  _send(body, upload) {
    if (this._started || this._isSettled) return
    this._started = true
    if (!upload) this.writable = false
    this._attempt(() => this._transfer.start(body, upload))
  }

  /** Sends the head now; the body follows by `write` and `end`. */
  start() {
    if (!this._started) this._send(undefined, { replayable: Boolean(this._uploader().reopen) })
  }

  /**
   * @param {unknown} chunk
   * @param {any} [encoding]
   * @param {any} [done]
   * @returns {boolean}
   */
  write(chunk, encoding, done) {
    if (this._isSettled && !this._upload?.outlet?.isOpen) return false
    let hasRoom = false
    this._attempt(() => {
      const upload = this._uploader()
      upload.isEnded ||= !this.writable
      hasRoom =
        typeof encoding === 'function' ? upload.write(chunk, undefined, encoding) : upload.write(chunk, encoding, done)
      this.start()
    })
    return hasRoom
  }

  /**
   * @param {any} [chunk]
   * @param {any} [encoding]
   */
  end(chunk, encoding) {
    if (chunk && typeof chunk !== 'function') this.write(chunk, typeof encoding === 'string' ? encoding : undefined)
    const hasOtherBody = !this._started && !this._call.src && (this._sendLater || this._call.body)
    if (hasOtherBody) return this
    this._upload?.end()
    this.writable = false
    this._send(undefined)
    return this
  }

  /**
   * @param {string | symbol} event
   * @param {...any} args
   */
  emit(event, ...args) {
    // Every kind of stream announces its pipe this way; a listener would cost each call one more closure.
    if (event === 'pipe' && !this._isSettled) this._attempt(() => this._uploader().adopt(args[0]))
    return super.emit(event, ...args)
  }

  /**
   * @param {string | symbol} event
   * @param {(...args: any[]) => void} listener
   */
  on(event, listener) {
    super.on(event, listener)
    if (this._started) {
      this._transfer.updateDelivery()
      this._transfer.download?.onListener(event)
    }
    return this
  }

  /**
   * @template {NodeJS.WritableStream} T
   * @param {T} destination
   * @param {{ end?: boolean }} [options]
   * @returns {T}
   */
  pipe(destination, options) {
    super.pipe(destination, options)
    if (this._hasAnnouncedResponse) this.pipeDest(destination)
    else this.dests.push(destination)
    const isStandard =
      destination === /** @type {unknown} */ (process.stdout) || destination === /** @type {unknown} */ (process.stderr)
    if (options?.end !== false && !isStandard) (this._dependents ??= []).push(destination)
    // A destination that goes away would leave the response waiting for ever.
    destination.once?.('close', () => {
      const isAbandoned = !this._transfer.download?.isEnded && !this._collects && this.listenerCount('data') === 0
      if (isAbandoned && /** @type {any} */ (destination).writableFinished !== true) this.abort()
    })
    return destination
  }

  /** @param {NodeJS.WritableStream} [destination] */
  unpipe(destination) {
    const others = (/** @type {any[]} */ list) => (destination ? list.filter((other) => other !== destination) : [])
    this.dests = others(this.dests)
    this._dependents &&= others(this._dependents)
    return super.unpipe(destination)
  }

  /** @param {unknown} destination */
  pipeDest(destination) {
    copyHead(this._call, destination)
  }

  _read() {
    this._isRead = true
    if (this._hasAnnouncedResponse) this._transfer.bodyStreams().call.read()
    else this._transfer.updateDelivery()
  }

  /**
   * Runs a step whose exception is the call's failure.
   * @param {() => void} step
   */
  _attempt(step) {
    if (this._isPreparing) return step()
    try {
      step()
    } catch (error) {
      this._fail(/** @type {Error} */ (error))
    }
  }

  /**
   * An exception in a listener is the program's, not the call's.
   * @param {string} event
   * @param {...unknown} args
   */
  _emitSafely(event, ...args) {
    try {
      if (!this._isSettled) this.emit(event, ...args)
    } catch (error) {
      throwLater(error)
    }
  }

  /** The network's part is over, so neither the signal nor the deadline can end the call any more. */
  _disarm() {
    const call = this._call
    if (call.signal) unwatchSignal(call, call.signal)
    if (this.timeoutTimer) clearTimeout(this.timeoutTimer)
    this.timeoutTimer = null
  }

  /** @param {Error} [error] */
  _settle(error) {
    this._isSettled = true
    this._disarm()
    this._upload?.release()
    if (error && channels.error.hasSubscribers) channels.error.publish({ request: this, error })
    if (channels.end.hasSubscribers) channels.end.publish({ request: this })
  }

  /** @param {Error} [error] */
  _stop(error) {
    const { port, download, exchanges } = this._transfer
    port?.abort()
    download?.stop()
    for (const exchange of exchanges?.values() ?? []) if (!exchange.request.writableFinished) exchange.destroy()
    this._settle(error)
  }

  /**
   * The error as the caller gets it. An entry point may have errors of its own.
   * @param {Error} error
   */
  _present(error) {
    return error
  }

  _close() {
    if (this._isClosed) return
    // A source would stop at `close`, and the server is still reading it.
    if (this._upload?.outlet?.isOpen) return this._upload.onRelease(() => this._close())
    this._isClosed = true
    this.emit('close')
  }

  /**
   * @param {Error} error
   * @param {boolean} [isReported] The caller has heard of it already, so it need not be thrown.
   */
  _fail(error, isReported) {
    if (this._isPreparing) throw error
    if (this._isSettled) return
    error = this._present(error)
    this._stop(error)
    if (isReported) this.on('error', () => {})
    const { download } = this._transfer
    if (!download) return void this.destroy(error)
    const response = /** @type {import('./response').Response} */ (this.response)
    if (!response.complete) Object.assign(response, { aborted: true }).emit('aborted')
    download.fail(error)
  }

  abort() {
    if (this._isSettled) return
    this._isClosed = true
    this.destroy()
  }

  /**
   * @param {Error | null} error
   * @param {(error: Error | null) => void} done
   */
  _destroy(error, done) {
    const { download, hasResponse } = this._transfer
    if (this.readableEnded && !error) {
      done(null)
      return process.nextTick(() => download?.settle())
    }
    const isAbort = !error && !this._isSettled
    if (!this._isSettled) this._stop(error ?? undefined)
    this._aborted ||= isAbort
    if (isAbort) this.emit('abort')
    if (hasResponse && !download?.response.error && !this.response?.complete) this.response?.destroy(error ?? undefined)
    done(error)
    process.nextTick(() => {
      // Once the listeners have had their turn: a destination that has had part of a body must not wait for the rest.
      for (const destination of (hasResponse && this._dependents) || []) {
        if (destination.writableEnded) continue
        if (isAbort && !destination.__isRequestRequest) destination.end?.()
        else if (destination.__isRequestRequest || destination.headersSent !== false) destination.destroy?.()
      }
      this._close()
    })
  }
}

Object.assign(CallStream.prototype, { addListener: CallStream.prototype.on })

module.exports = { CallStream }
