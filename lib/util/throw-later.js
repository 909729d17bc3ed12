'use strict'

/**
 * Makes a caller's exception uncaught, as it would be in request, without losing the rest of the batch.
 * @param {unknown} error
 */
function throwLater(error) {
  process.nextTick(() => {
    throw error
  })
}

module.exports = { throwLater }
