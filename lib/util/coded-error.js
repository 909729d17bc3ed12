'use strict'
// Makes an error with a `code`, as Node's own errors have.

/**
 * @param {string} code
 * @param {string} message
 * @param {ErrorConstructor} [Kind]
 */
function codedError(code, message, Kind = Error) {
  return Object.assign(new Kind(message), { code })
}

module.exports = { codedError }
