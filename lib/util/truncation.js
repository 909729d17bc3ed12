'use strict'
// Lets code that sees only a call's value, through any wrappers, learn that its body was truncated.

const { AsyncLocalStorage } = require('async_hooks')

/** @type {AsyncLocalStorage<(() => void)[]>} The listeners of the work that has made the current call. */
const listeners = new AsyncLocalStorage()

/**
 * @template T
 * @param {() => T} work
 * @param {() => void} listener Is called if a call that the work makes has its body truncated.
 */
const watchTruncation = (work, listener) => listeners.run([...(listeners.getStore() ?? []), listener], work)

/** @param {{ truncated: boolean }} response */
function markTruncated(response) {
  response.truncated = true
  for (const listener of listeners.getStore() ?? []) listener()
}

module.exports = { markTruncated, watchTruncation }
