'use strict'

const { existsSync, readFileSync } = require('fs')

/** @type {Record<string, string>} */
const MUSL_NAMES = { x64: 'x86_64', arm64: 'aarch64', arm: 'armhf', ia32: 'i386' }

/** A glibc system may have musl installed too; what counts is the library that Node runs on. */
function isOnMusl() {
  if (!existsSync(`/lib/ld-musl-${MUSL_NAMES[process.arch] ?? process.arch}.so.1`)) return false
  return (
    !existsSync('/proc/self/maps') || /\/ld-musl-|-musl\w*\/libc\.so/.test(readFileSync('/proc/self/maps', 'latin1'))
  )
}

/** @returns {string} The suffix of this machine's package in npm/. */
function platformName() {
  const { platform, arch } = process
  if (platform === 'win32') return `win32-${arch}-msvc`
  if (platform !== 'linux') return `${platform}-${arch}`
  const libc = isOnMusl() ? 'musl' : 'gnu'
  if (arch !== 'arm') return `linux-${arch}-${libc}`
  // npm installs the ARMv7 package on the first Raspberry Pis too, where its code would end the process.
  return `linux-${require('os').machine().startsWith('armv6') ? 'armv6' : 'arm'}-${libc}eabihf`
}

module.exports = { platformName }
