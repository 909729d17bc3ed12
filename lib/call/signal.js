'use strict'
// The `signal` option. However many calls share a signal, it has one listener, and none once they are over.

/** @typedef {import('./request').Call} Call */

/** @type {WeakMap<AbortSignal, Set<Call>>} */
const watchers = new WeakMap()

/** @param {AbortSignal} signal */
function abortError(signal) {
  return Object.assign(new Error('The operation was aborted', { cause: signal.reason }), {
    name: 'AbortError',
    code: 'ABORT_ERR',
  })
}

/** @this {AbortSignal} */
function onAbort() {
  for (const call of watchers.get(this) ?? [])
    call._state.transfer.runInAsyncScope(() => call._state.fail(abortError(this)))
}

/**
 * @param {Call} call
 * @param {AbortSignal} signal
 */
function watchSignal(call, signal) {
  if (signal.aborted) return process.nextTick(() => call._state.fail(abortError(signal)))
  if (!watchers.has(signal)) {
    watchers.set(signal, new Set())
    signal.addEventListener('abort', onAbort)
  }
  watchers.get(signal)?.add(call)
}

/**
 * @param {Call} call
 * @param {AbortSignal} signal
 */
function unwatchSignal(call, signal) {
  const calls = watchers.get(signal)
  if (!calls?.delete(call) || calls.size > 0) return
  watchers.delete(signal)
  signal.removeEventListener('abort', onAbort)
}

module.exports = { watchSignal, unwatchSignal, abortError }
