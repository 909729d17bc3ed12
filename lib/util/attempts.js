'use strict'
// Gives an error the number of attempts that its call made.

/**
 * @template T
 * @param {T} error It may be anything that the caller's code has thrown.
 * @param {number} [attempts] Is shown only when the call was retried.
 */
function withAttempts(error, attempts = 1) {
  if (attempts > 1) Reflect.set(Object(error), 'attempts', attempts)
  return error
}

module.exports = { withAttempts }
