'use strict'

const { closeSync, openSync } = require('fs')
const { devNull } = require('os')

/**
 * Loads a package when it is first needed. Node takes a package.json that it cannot open for a missing one, and
 * remembers that, so a lack of descriptors is reported before Node can meet it.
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
