'use strict'
// The call object of request-promise: request's, and thenable.

const { throwLater, withAttempts } = require('../../util/errors')
const { defineMethods } = require('../../util/members')
const { Request, callable } = require('../../call/request')
const { RequestError, StatusCodeError, TransformError } = require('../../call/errors')
const { warnIgnored } = require('../../options/warnings')
const { Chain } = require('./chain')

/**
 * @typedef {import('../../call/request').Call} Call
 * @typedef {import('../../call/incoming/response').Response} Response
 * @typedef {import('../../options/options').Given} Options
 */

/** @param {Response} response */
const isSuccess = ({ statusCode }) => statusCode >= 200 && statusCode < 300

/**
 * @param {Options} options
 * @param {Options} choices The options of request-promise, as they were when the call was made.
 * @param {Response} response
 * @param {unknown} body
 * @returns {unknown} The promise's value, or a promise of it. It throws what the promise rejects with.
 */
function valueOf(options, choices, response, body) {
  const isFull = choices.resolveWithFullResponse === true
  const isRefused = choices.simple !== false && !isSuccess(response)
  const isHead = response.request.method === 'HEAD' && !choices.resolveWithStream
  const transform = choices.transform ?? (isHead ? () => (isFull ? response : response.headers) : undefined)
  /** @type {(value: unknown, shown: unknown) => unknown} */
  const conclude = (value, shown) => {
    if (isRefused) throw withAttempts(new StatusCodeError(response.statusCode, body, options, shown), response.attempts)
    return value
  }
  if (typeof transform !== 'function' || (choices.transform2xxOnly === true && !isSuccess(response))) {
    return conclude(isFull ? response : body, response)
  }
  return new Promise((resolve) => resolve(transform(body, response, isFull))).then(
    (value) => conclude(value, value),
    (cause) => Promise.reject(withAttempts(new TransformError(cause, options, response), response.attempts)),
  )
}

/** What a call came to. The promise is made when someone asks for it, so a caller of callbacks never has one. */
class Outcome {
  /** @type {Chain | undefined} */
  chain
  /** @type {(() => unknown) | undefined} Returns the value, or throws. */
  result
  /** @type {((value: unknown) => void) | undefined} */
  resolve
  /** @type {((error: unknown) => void) | undefined} */
  reject
  isCancelled = false
  /** @type {(() => unknown)[] | undefined} */
  finalizers

  /** @param {Call} call */
  constructor(call) {
    /** @type {Call | undefined} Present while it can still be cancelled. */
    this.call = call
  }

  /** @param {() => unknown} result */
  settle(result) {
    if (!this.call) return
    this.call = undefined
    this.result = result
    this.deliver()
  }

  deliver() {
    const { result, resolve, reject } = this
    if (!result || !resolve || !reject) return
    this.result = this.resolve = this.reject = undefined
    try {
      resolve(result())
    } catch (error) {
      reject(error)
    }
  }

  promise() {
    return (this.chain ??= Chain.rooted(this, (resolve, reject) => {
      this.resolve = resolve
      this.reject = reject
      this.deliver()
    }))
  }
}

// The class is complete only once `init` has run inside the base constructor, so it declares no fields.
class PromisedClass extends Request {
  /** @param {Options} options */
  init(options = {}) {
    const call = this
    if (options.callback && typeof options.callback !== 'function') {
      warnIgnored('options.callback', 'it must be a function')
      options.callback = undefined
    }
    const { callback, simple, resolveWithFullResponse, resolveWithStream, transform, transform2xxOnly } = options
    const choices = { simple, resolveWithFullResponse, resolveWithStream, transform, transform2xxOnly }
    /** @type {Outcome} */
    const outcome = (this._outcome = new Outcome(call))
    /** @param {unknown} error @param {Response} response @param {unknown} body */
    const onOutcome = (error, response, body) => {
      try {
        if (typeof callback === 'function')
          error ? callback.call(call, error) : callback.call(call, null, response, body)
      } catch (thrown) {
        throwLater(thrown)
      }
      outcome.settle(() => {
        if (error) throw this._rejection(/** @type {Error} */ (error), options)
        return valueOf(options, choices, response, body)
      })
      // With nobody else to hear of a failure, it is an unhandled rejection.
      const isHeard =
        callback || call._state.isAborted || (error ? call.listenerCount('error') > 1 : !call._state.isGathering)
      if (!isHeard) outcome.promise()
    }
    call.callback = /** @type {Call['callback']} */ (onOutcome)
    super.init(options)
    if (resolveWithStream) this._resolveAtHeaders(options, choices)
  }

  /**
   * @param {Error} error
   * @param {Options} options
   * @returns {Error}
   */
  _rejection(error, options) {
    return new RequestError(error, options, this.response)
  }

  /**
   * @param {Options} options
   * @param {Options} choices
   */
  _resolveAtHeaders(options, choices) {
    const { context } = this._state
    context.entry = { ...context.entry, streamsDecoded: true }
    this.on('response', (response) => {
      // A refusal is read to its end, to give the error its body.
      if (choices.simple !== false && !isSuccess(response)) return
      this._stopCollecting()
      this._outcome?.settle(() => valueOf(options, choices, response, response))
    })
  }

  _stopCollecting() {
    if (!this._state.transfer.options.callback) this._state.setGathering(false)
  }

  /** @type {Call['pipe']} */
  pipe(destination, options) {
    this._stopCollecting()
    return super.pipe(destination, options)
  }

  [Symbol.asyncIterator]() {
    this._stopCollecting()
    return super[Symbol.asyncIterator]()
  }

  /** @returns {Chain} */
  promise() {
    return /** @type {Outcome} */ (this._outcome).promise()
  }

  /** @param {...any} args */
  then(...args) {
    return this.promise().then(...args)
  }
}

defineMethods(PromisedClass.prototype, 'catch finally cancel', (call, name, ...args) => call.promise()[name](...args))

module.exports = { PromisedRequest: callable(PromisedClass, {}) }
