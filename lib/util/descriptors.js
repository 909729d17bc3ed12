'use strict'
// Node reads some files only once, and remembers a failure even if its cause was a passing lack of file descriptors.

const { closeSync, openSync } = require('fs')
const { devNull } = require('os')

/** @param {any} error Whether it says that the process, or the system, has run out of file descriptors. */
const lacksDescriptors = (error) => error?.code === 'EMFILE' || error?.code === 'ENFILE'

/** Reports a lack of descriptors before Node can meet it. */
function requireDescriptor() {
  try {
    closeSync(openSync(devNull, 'r'))
  } catch (error) {
    if (lacksDescriptors(error)) throw error
  }
}

/**
 * Loads a rarely used package when it is first needed. Node would take a package.json that it cannot open for a missing one.
 * @template T
 * @param {() => T} load
 * @returns {() => T}
 */
function lazily(load) {
  /** @type {T | undefined} */
  let loaded
  return () => (loaded ??= (requireDescriptor(), load()))
}

module.exports = { lacksDescriptors, lazily, requireDescriptor }
