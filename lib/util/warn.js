'use strict'
// Emits each warning once for each process.

/** request-promise loads this package a second time, so the record of warnings is kept on `process`. */
const WARNED = Symbol.for('request-rs.warned')

/**
 * @param {string} message
 * @param {string} [subject] Only the first warning about a subject is emitted.
 */
function warnOnce(message, subject = message) {
  /** @type {Set<string>} */
  const warned = Reflect.get(process, WARNED) ?? new Set()
  Reflect.set(process, WARNED, warned)
  if (warned.has(subject)) return
  warned.add(subject)
  process.emitWarning(message, 'RequestRsWarning')
}

module.exports = { warnOnce }
