'use strict'
// Helpers for making errors, and for passing on those of a caller's code.

/**
 * Makes an error with a `code`, as Node's own errors have.
 * @param {string} code
 * @param {string} message
 * @param {ErrorConstructor} [Kind]
 */
const codedError = (code, message, Kind = Error) => Object.assign(new Kind(message), { code })

/**
 * Gives an error the number of attempts that its call made.
 * @template T
 * @param {T} error It may be anything that the caller's code has thrown.
 * @param {number} [attempts] Is shown only when the call was retried.
 */
function withAttempts(error, attempts = 1) {
  if (attempts > 1) Reflect.set(Object(error), 'attempts', attempts)
  return error
}

/**
 * Makes a caller's exception uncaught, as it would be in request, while the other calls of this turn go on.
 * @param {unknown} error
 */
const throwLater = (error) =>
  process.nextTick(() => {
    throw error
  })

module.exports = { codedError, throwLater, withAttempts }
