'use strict'
// The `signal` option: fails a call when its AbortSignal aborts.

const { onAbort } = require('../util/abort')

/** @param {AbortSignal} signal */
function abortError(signal) {
  return Object.assign(new Error('The operation was aborted', { cause: signal.reason }), {
    name: 'AbortError',
    code: 'ABORT_ERR',
  })
}

/**
 * @param {import('./state').CallState} state
 * @param {AbortSignal} signal
 * @returns {(() => void) | undefined} Stops watching.
 */
function failOnAbort(state, signal) {
  const fail = () => state.transfer.runInAsyncScope(() => state.fail(abortError(signal)))
  return signal.aborted ? void process.nextTick(fail) : onAbort(signal, fail)
}

module.exports = { failOnAbort }
