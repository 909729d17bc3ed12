'use strict'
// Loads a rarely used package when it is first needed.

const { closeSync, openSync } = require('fs')
const { devNull } = require('os')

/**
 * Node takes a package.json that it cannot open for a missing one, and remembers that. So this function reports a
 * lack of file descriptors before Node can meet it.
 * @template T
 * @param {() => T} load
 * @returns {() => T}
 */
function lazily(load) {
  /** @type {T | undefined} */
  let loaded
  return () => (loaded ??= (requireDescriptor(), load()))
}

function requireDescriptor() {
  try {
    closeSync(openSync(devNull, 'r'))
  } catch (error) {
    if (/^E[MN]FILE$/.test(String(/** @type {NodeJS.ErrnoException} */ (error).code))) throw error
  }
}

module.exports = { lazily }
