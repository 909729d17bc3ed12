'use strict'

/** @type {Set<string>} */
const given = new Set()

/** @param {string} message Given once per process. */
function warnOnce(message) {
  if (given.has(message)) return
  given.add(message)
  process.emitWarning(message, 'RequestRsWarning')
}

module.exports = { warnOnce }
