'use strict'

/** request-promise loads this package a second time, so the process itself remembers. */
const WARNED = Symbol.for('request-rs.warned')

/**
 * @param {string} message
 * @param {string} [subject] Is warned about once per process.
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
