'use strict'
// Names the platform that this process runs on, as the folders of npm/ name it.

const { existsSync, readFileSync } = require('fs')
const os = require('os')

/** The platforms that have a package. */
const PLATFORMS = [
  'darwin-arm64',
  'darwin-x64',
  'linux-arm-gnueabihf',
  'linux-arm64-gnu',
  'linux-arm64-musl',
  'linux-x64-gnu',
  'linux-x64-musl',
  'win32-arm64-msvc',
  'win32-x64-msvc',
]

/** @type {Record<string, string>} */
const MUSL_NAMES = { x64: 'x86_64', arm64: 'aarch64', arm: 'armhf', ia32: 'i386' }

/** Whether Node itself runs on musl. A glibc system may have musl installed too. */
function isOnMusl() {
  try {
    if (!existsSync(`/lib/ld-musl-${MUSL_NAMES[process.arch] ?? process.arch}.so.1`)) return false
    return /\/ld-musl-|-musl\w*\/libc\.so/.test(readFileSync('/proc/self/maps', 'latin1'))
  } catch {
    // There is no /proc, or the permission model hides these files. A diagnostic report is slower, but needs neither.
    const { header } = /** @type {{ header: { glibcVersionRuntime?: string } }} */ (process.report.getReport())
    return !header.glibcVersionRuntime
  }
}

/** @returns {string} The suffix of this machine's package, such as `linux-x64-gnu`. */
function platformName() {
  const { platform, arch } = process
  if (platform === 'win32') return `win32-${arch}-msvc`
  if (platform !== 'linux') return `${platform}-${arch}`
  const libc = isOnMusl() ? 'musl' : 'gnu'
  if (arch !== 'arm') return `linux-${arch}-${libc}`
  // npm also installs the ARMv7 package on ARMv6 (the first Raspberry Pis), where its code would crash the process.
  return `linux-${os.machine().startsWith('armv6') ? 'armv6' : 'arm'}-${libc}eabihf`
}

module.exports = { PLATFORMS, platformName }
