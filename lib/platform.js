'use strict'

/** @returns {string} The suffix of this machine's package in npm/. */
function platformName() {
  const { platform, arch } = process
  if (platform === 'win32') return `win32-${arch}-msvc`
  if (platform !== 'linux') return `${platform}-${arch}`
  const musl = `/lib/ld-musl-${arch === 'arm64' ? 'aarch64' : 'x86_64'}.so.1`
  const { existsSync, readFileSync } = require('node:fs')
  // A glibc system may have musl installed too; what counts is the loader that Node runs on.
  const isMusl =
    existsSync(musl) && (!existsSync('/proc/self/maps') || readFileSync('/proc/self/maps', 'latin1').includes(musl))
  return `linux-${arch}-${isMusl ? 'musl' : 'gnu'}`
}

module.exports = { platformName }
