'use strict'
// Listens to AbortSignals. A signal gets one listener however many calls share it, and has none once they are over.

/** @type {WeakMap<AbortSignal, Set<() => void>>} */
const waits = new WeakMap()

/** @this {AbortSignal} */
function endWaits() {
  for (const end of waits.get(this) ?? []) end()
}

/**
 * @param {AbortSignal | undefined} signal
 * @param {() => void} end
 * @returns {() => void} Stops listening.
 */
function onAbort(signal, end) {
  if (!signal) return () => {}
  const ends = waits.get(signal) ?? new Set()
  if (ends.size === 0) signal.addEventListener('abort', endWaits)
  waits.set(signal, ends.add(end))
  return () => {
    if (ends.delete(end) && ends.size === 0) signal.removeEventListener('abort', endWaits)
  }
}

/** @param {AbortSignal} signal Gives the error with which Node fails an operation that a signal has aborted. */
function abortError({ reason }) {
  const error = new Error('The operation was aborted', { cause: reason })
  return Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' })
}

module.exports = { abortError, onAbort }
