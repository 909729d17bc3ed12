'use strict'
// What a Linux binary may ask of the system.

const { readFileSync } = require('node:fs')

/** glibc 2.28, which Node's own builds need. */
const GLIBC_MINOR = 28

/**
 * @param {string} target
 * @returns {string} As cargo-zigbuild takes it.
 */
function portableTarget(target) {
  if (!target.includes('-linux-')) throw new Error(`a portable build is for Linux, not for ${target}`)
  return target.includes('-gnu') ? `${target}.2.${GLIBC_MINOR}` : target
}

/** @param {string} library */
function assertPortable(library) {
  const versions = readFileSync(library, 'latin1').matchAll(/\0GLIBC_2\.(\d+)/g)
  const needed = Math.max(...Array.from(versions, ([, minor]) => Number(minor)))
  if (needed > GLIBC_MINOR) throw new Error(`${library} needs glibc 2.${needed}, and may need 2.${GLIBC_MINOR} at most`)
}

module.exports = { portableTarget, assertPortable }
