'use strict'
// Rethrows an exception from a caller's code outside our own stack.

/**
 * Makes a caller's exception uncaught, as it would be in request, while the other calls of this turn go on.
 * @param {unknown} error
 */
function throwLater(error) {
  process.nextTick(() => {
    throw error
  })
}

module.exports = { throwLater }
