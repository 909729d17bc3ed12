'use strict'
// The one owner of a call's state. Other modules tell it what happened, and it decides what follows.
//
// What always holds: a call is sent at most once, and it gets exactly one outcome, in `settle`. After that outcome it
// emits only the events that report it.

const { performance } = require('perf_hooks')
const { setTimeout, clearTimeout } = require('timers')
const { currentProxies } = require('../options/moment')
const { restoreOriginals } = require('../options/settings')
const { abortError, onAbort } = require('../util/abort')
const { codedError, throwLater } = require('../util/errors')
const { report } = require('../util/report')
const { letGoOfDestinations, whenTaken } = require('./incoming/destinations')
const { ResponseBody } = require('./incoming/response-body')
const { Hop } = require('./outgoing/hop')
const { Upload } = require('./outgoing/upload')
const { channels } = require('./trace')
const { Transfer } = require('./transfer')

/**
 * @typedef {import('./request').Call} Call
 * @typedef {import('./incoming/response').Response} Response
 *
 * @typedef {{ kind: 'complete', response: Response }
 *   | { kind: 'refused', error: Error }
 *   | { kind: 'failed', error: Error, isTimeout: boolean }
 *   | { kind: 'aborted', by: 'abort' | 'destroy' | 'response' }} Outcome
 */

/** The phases of a call, in order. A call never goes back, except from FEEDING when no write has started it. */
const Phase = Object.freeze({
  /** The call's options are being read. */
  PREPARING: 0,
  /** The caller may change the call until the next turn of the event loop. */
  READY: 1,
  /** That turn has come, and the call waits for the first bytes of its body. */
  WAITING: 2,
  /** `write`, `end` or `start` is running, and the call is sent when that returns. */
  FEEDING: 3,
  SENT: 4,
  /** The caller has been told of the response. */
  RECEIVING: 5,
  /** The network's part is over; readers may still be behind. */
  RECEIVED: 6,
  /** The call has its outcome. */
  SETTLED: 7,
  /** The call has emitted `close`, or was aborted and never will. */
  CLOSED: 8,
})

const MAX_TIMER = 2 ** 31 - 1

class CallState {
  /** @private @type {number} */
  phase = Phase.PREPARING
  /** @type {Upload | undefined} The body on its way out, if it is written in pieces. */
  upload
  /** @type {ResponseBody | undefined} The body on its way in, if anyone treats it as a stream. */
  responseBody
  /** Whether the body is gathered for a callback or a promise. Only `setGathering` changes this. */
  isGathering = false
  /** Whether the caller ended the call. */
  isAborted = false
  /** @private @type {(() => void) | undefined} */
  unwatchSignal
  /** @readonly */
  hop = new Hop()
  /** @type {import('./outgoing/auth').Signer | undefined} */
  signer
  /** @type {import('./outgoing/replay').Repeatable | undefined} A `multipart` body that holds streams. */
  multipart
  /** @type {number | undefined} When the deadline passes, on the clock of `performance.now`. */
  deadlineAt
  /** The caller read `call.agent` before the call was sent. */
  isAgentRead = false
  /** A subclass has its own `start`, which may change each hop. */
  hasOwnStart = false
  isDebugged = false

  /**
   * @param {Call} call
   * @param {import('../options/options').Given} options
   * @param {import('../options/options').Entry} entry
   */
  constructor(call, options, entry) {
    /** @readonly @type {import('../options/options').Context} */
    this.context = { entry, proxies: currentProxies(), foreignNames: undefined, copiedNames: undefined }
    /** @readonly */
    this.observer = report?.observe(call, options)
    /** @readonly */
    this.call = call
    /** @readonly */
    this.transfer = new Transfer(this, options)
  }

  /** Cloning libraries and reactive proxies leave an object alone if it has a tag that they do not know. */
  get [Symbol.toStringTag]() {
    return 'CallState'
  }

  /** Whether a body in the call's options, if there is one, has yet to be written. */
  get awaitsOwnBody() {
    return this.phase <= Phase.READY || (this.phase === Phase.WAITING && !this.call._started)
  }

  get isPreparing() {
    return this.phase === Phase.PREPARING
  }

  get isSent() {
    return this.phase >= Phase.SENT
  }

  get isResponseEmitted() {
    return this.phase >= Phase.RECEIVING && this.transfer.hasResponse
  }

  get isSettled() {
    return this.phase >= Phase.SETTLED
  }

  /** @returns {Upload} */
  openUpload() {
    return (this.upload ??= new Upload(this))
  }

  /** @returns {ResponseBody} */
  openResponseBody() {
    if (this.responseBody) return this.responseBody
    this.responseBody = new ResponseBody(this)
    this.transfer.onWatched(this.responseBody)
    return this.responseBody
  }

  /** @param {boolean} gathers */
  setGathering(gathers) {
    if (this.isSettled) return
    this.isGathering = gathers
    if (!gathers) this.responseBody?.gathered.clear()
    this.transfer.updateDelivery()
  }

  /**
   * Reads the options.
   * @param {() => void} step
   * @returns {boolean} Whether this step has made the call ready.
   */
  prepare(step) {
    try {
      if (!this.isSettled) step()
    } catch (error) {
      this.refuse(error)
    }
    if (!this.isPreparing) return false
    this.phase = Phase.READY
    if (this.call.signal) this.watchSignal(this.call.signal)
    return true
  }

  /** @private @param {AbortSignal} signal */
  watchSignal(signal) {
    const fail = () => this.transfer.runInAsyncScope(() => this.fail(abortError(signal)))
    if (signal.aborted) process.nextTick(fail)
    else this.unwatchSignal = onAbort(signal, fail)
  }

  /**
   * Runs a method that changes the call.
   * @param {Call} receiver The method's `this`, which may be a wrapper of the call. request's methods return it.
   * @param {() => void} step
   */
  change(receiver, step) {
    try {
      if (!this.isSettled) step()
    } catch (error) {
      if (this.isPreparing) throw error
      this.refuse(error)
    }
    return receiver
  }

  /**
   * Runs a step whose exception is the call's failure.
   * @param {() => void} step
   */
  attempt(step) {
    try {
      step()
    } catch (error) {
      this.fail(/** @type {Error} */ (error))
    }
  }

  /**
   * Runs in the turn of the event loop after the call was made, and starts its body.
   * @param {(call: Call) => void} sendBody
   */
  begin(sendBody) {
    const { call } = this
    if (call._aborted) this.abort()
    if (this.isSettled) return
    if (this.phase === Phase.READY) this.phase = Phase.WAITING
    this.feed(() => sendBody(call))
    const { deadlineAt } = this
    if (this.isSent || !deadlineAt) return
    // The engine keeps the deadline, so it must have the call by then.
    const timeLeft = Math.min(Math.ceil(deadlineAt - performance.now()) + 1, MAX_TIMER)
    call.timeoutTimer = setTimeout(() => this.send(), timeLeft)
  }

  /**
   * Runs writes, and then sends the call if they have started it. A body that ends within the step is sent in one piece.
   * @param {() => void} step
   */
  feed(step) {
    const before = this.phase
    if (before !== Phase.READY && before !== Phase.WAITING) return this.attempt(step)
    this.phase = Phase.FEEDING
    this.attempt(step)
    if (this.phase !== Phase.FEEDING) return
    this.phase = before
    if (this.call._started) this.send()
  }

  /** As in Node, the head waits for the first bytes of a body that may still come in this turn. */
  start() {
    this.call._started = true
    if (this.phase === Phase.WAITING) this.send()
  }

  /** @param {Buffer} [whole] A body that needs no writing. */
  send(whole) {
    if (this.isSent) return
    const { call } = this
    call._started = true
    this.phase = Phase.SENT
    const body = whole ?? (call.writable ? this.openUpload() : this.upload?.takeWhole())
    if (whole) call.writable = false
    this.attempt(() => this.transfer.start(body))
  }

  onResponseEmitted() {
    if (this.phase === Phase.SENT) this.phase = Phase.RECEIVING
  }

  /** Neither the signal nor the deadline can end the call any more. */
  onReceived() {
    if (this.isSettled) return
    this.phase = Phase.RECEIVED
    this.disarm()
  }

  /** @param {Response} response */
  complete(response) {
    this.settle({ kind: 'complete', response })
  }

  /**
   * @param {Error} error
   * @param {boolean} [isTimeout]
   */
  fail(error, isTimeout = false) {
    if (this.phase === Phase.PREPARING) throw error
    if (!this.isSettled) this.settle({ kind: 'failed', error: this.present(error), isTimeout })
  }

  /** @param {Error} error It is not thrown if nobody listens: request would not throw it, or the caller knows of it. */
  failQuietly(error) {
    if (!this.isSettled) this.call.on('error', () => {})
    this.fail(error)
  }

  abort() {
    this.settle({ kind: 'aborted', by: 'abort' })
  }

  /**
   * The caller has destroyed the response, `req` or the socket.
   * @param {Error | null} [error]
   */
  onCut(error) {
    if (this.phase >= Phase.RECEIVED) return this.responseBody?.recheckSoon()
    const { hasResponse } = this.transfer
    if (hasResponse && this.call._callback) this.observer?.note('destroyed-response-fails')
    // Leaving a `for await` destroys its stream with an AbortError.
    if (error && error.name !== 'AbortError') this.failQuietly(error)
    else if (hasResponse && !this.call._callback) this.settle({ kind: 'aborted', by: 'response' })
    else this.failQuietly(error ?? codedError('ECONNRESET', hasResponse ? 'aborted' : 'socket hang up'))
  }

  /** @param {Error | null} error What the call, as a stream, was destroyed with. */
  onDestroyed(error) {
    if (this.call.readableEnded && !error) return process.nextTick(() => this.responseBody?.completeIfRead())
    this.settle(error ? { kind: 'failed', error, isTimeout: false } : { kind: 'aborted', by: 'destroy' })
    // Its error is emitted in the next tick, and its listeners have their turn before this.
    process.nextTick(() => process.nextTick(() => this.afterDestruction()))
  }

  /**
   * Emits an event. An exception in a listener becomes an uncaught one, and does not fail the call.
   * @param {string} event
   * @param {...unknown} args
   */
  tell(event, ...args) {
    try {
      if (!this.isSettled) this.call.emit(event, ...args)
    } catch (error) {
      throwLater(error)
    }
  }

  /** @private @param {Error} error */
  present(error) {
    return this.context.entry.presentError?.(error) ?? error
  }

  /**
   * As in request, what is wrong with a call is reported at once: to the callback, or else by throwing.
   * @private
   * @param {unknown} error
   */
  refuse(error) {
    this.settle({ kind: 'refused', error: this.present(/** @type {Error} */ (error)) })
  }

  /**
   * Gives the call its outcome. Only the first outcome counts.
   * @private
   * @param {Outcome} outcome
   */
  settle(outcome) {
    if (this.isSettled) return
    const { call, transfer } = this
    this.phase = outcome.kind === 'aborted' && outcome.by === 'abort' ? Phase.CLOSED : Phase.SETTLED
    this.isAborted = outcome.kind === 'aborted'
    this.observer?.onOutcome(outcome)
    restoreOriginals(call, this.context)
    this.disarm()
    if (outcome.kind !== 'complete') transfer.stop()
    this.responseBody?.stop()
    this.upload?.release()
    if ('error' in outcome && channels.error.hasSubscribers)
      channels.error.publish({ request: call, error: outcome.error })
    if (channels.end.hasSubscribers) channels.end.publish({ request: call })

    switch (outcome.kind) {
      case 'complete':
        call.emit('complete', outcome.response, outcome.response.body)
        return this.close()
      case 'refused':
        call.headers = { ...call.headers }
        call.destroy()
        return void call.emit('error', outcome.error)
      case 'failed':
        return this.showFailure(outcome.error, outcome.isTimeout)
      case 'aborted':
        return this.showAbort(outcome.by)
    }
  }

  /**
   * @private
   * @param {Error} error
   * @param {boolean} isTimeout
   */
  showFailure(error, isTimeout) {
    const { call, transfer, responseBody } = this
    call._aborted ||= isTimeout
    transfer.showEnd(error)
    // A gathered body can turn out to be unusable after the call's stream has ended.
    if (call.readableEnded) process.nextTick(() => (call.emit('error', error), this.close()))
    else if (responseBody && transfer.hasResponse) responseBody.fail(error)
    else call.destroy(error)
    // `abort` comes last, because `pipeline` and `for await` look for the stream's error when they hear it.
    if (isTimeout) call.emit('abort')
  }

  /**
   * @private
   * @param {'abort' | 'destroy' | 'response'} by
   */
  showAbort(by) {
    const { call, transfer } = this
    const response = transfer.hasResponse ? call.response : undefined
    call._aborted = true
    call.destroy()
    call.emit('abort')
    transfer.showEnd()
    if (!response?.complete) response?.destroy()
    if (this.responseBody)
      letGoOfDestinations(this.responseBody.destinations, { isAbort: true, hasBytes: Boolean(response) })
    if (by === 'destroy' && call._callback) {
      call.callback?.(this.present(codedError('ERR_STREAM_PREMATURE_CLOSE', 'The call was destroyed')))
    } else if (by === 'response') {
      // As in request, whoever waits for the end of a body that the caller has cut short hears of it.
      call.emit('end')
      call.emit('complete', response)
    }
  }

  /** @private */
  afterDestruction() {
    const { responseBody, transfer } = this
    if (responseBody) letGoOfDestinations(responseBody.destinations, { isAbort: false, hasBytes: transfer.hasResponse })
    this.close()
  }

  /** @private */
  disarm() {
    const { call } = this
    this.unwatchSignal?.()
    this.unwatchSignal = undefined
    if (call.timeoutTimer) clearTimeout(call.timeoutTimer)
    call.timeoutTimer = null
  }

  /** @private */
  close() {
    if (this.phase === Phase.CLOSED) return
    const { call, responseBody, upload } = this
    // A piped source stops at `close`, so `close` waits while the server still reads the upload.
    if (upload?.isSending) return upload.onRelease(() => this.close())
    if (responseBody && whenTaken(responseBody.destinations, () => this.close())) return
    this.phase = Phase.CLOSED
    this.transfer.showClosed()
    call.emit('close')
  }
}

module.exports = { CallState }
