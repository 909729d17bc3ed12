'use strict'
// Builds and tests other platforms on x64 Debian 12. `npm run test:platforms -- [platform...] [test file...]`
// With `--binary <file>`, that binary is run and none is built.

const fs = require('node:fs')
const { join, resolve } = require('node:path')
const { parseArgs } = require('node:util')
const { ROOT, output } = require('../run')
const { suiteArguments, suiteEnvironment } = require('../suite')
const { buildForLinux, buildForWindows, check } = require('./cross')
const { onMusl, underQemu, underWine } = require('./nodes')

/**
 * A platform without a Node is only checked. One that is `onlyTried` runs the main jobs, and not the suite.
 * @type {Record<string, { target: string, node?: () => import('./nodes').Node, onlyTried?: boolean }>}
 */
const PLATFORMS = {
  'win32-x64-msvc': { target: 'x86_64-pc-windows-gnu', node: underWine },
  'linux-arm64-gnu': { target: 'aarch64-unknown-linux-gnu', node: () => underQemu('aarch64') },
  'linux-x64-musl': { target: 'x86_64-unknown-linux-musl', node: onMusl },
  'linux-arm-gnueabihf': { target: 'armv7-unknown-linux-gnueabihf', node: () => underQemu('arm'), onlyTried: true },
  'darwin-arm64': { target: 'aarch64-apple-darwin' },
  'darwin-x64': { target: 'x86_64-apple-darwin' },
  'win32-arm64-msvc': { target: 'aarch64-pc-windows-msvc' },
  'linux-arm64-musl': { target: 'aarch64-unknown-linux-musl' },
}
const MINUTES_PER_FILE = 20

const { values, positionals } = parseArgs({ options: { binary: { type: 'string' } }, allowPositionals: true })
const testFiles = positionals.filter((word) => word.endsWith('.js'))
const names = positionals.filter((word) => !word.endsWith('.js'))

/**
 * @param {string} name
 * @param {string} binary
 * @returns {string} A copy of the checkout, with that binary as its own.
 */
function copyCheckout(name, binary) {
  const copy = join(ROOT, 'target', 'platforms', name)
  fs.rmSync(copy, { recursive: true, force: true })
  const files = output('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']).split('\0')
  for (const file of files) {
    const isFile = fs.statSync(join(ROOT, file), { throwIfNoEntry: false })?.isFile()
    if (isFile) fs.cpSync(join(ROOT, file), join(copy, file))
  }
  fs.symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'))
  fs.copyFileSync(binary, join(copy, 'request-rs.node'))
  return copy
}

/**
 * @param {string} name
 * @returns {string} What was done.
 */
function testPlatform(name) {
  const { target, node: installNode, onlyTried } = PLATFORMS[name]
  if (!installNode) {
    if (values.binary) throw new Error('there is no Node here to run that binary')
    check(target)
    return 'the Rust compiles'
  }
  const build = target.includes('windows') ? buildForWindows : buildForLinux
  const cwd = copyCheckout(name, values.binary ? resolve(values.binary) : build(target))
  const node = installNode()
  node(['__test__/support/main-jobs.js'], { cwd, env: suiteEnvironment() })
  if (onlyTried && testFiles.length === 0) return 'the main jobs run'
  node(suiteArguments(testFiles, MINUTES_PER_FILE), { cwd, env: suiteEnvironment() })
  return 'the tests pass'
}

const unknown = names.find((name) => !Object.hasOwn(PLATFORMS, name))
if (unknown) throw new Error(`${unknown} is not one of ${Object.keys(PLATFORMS).join(', ')}`)

const results = (names.length > 0 ? names : Object.keys(PLATFORMS)).map((name) => {
  try {
    return `${name}: ${testPlatform(name)}`
  } catch (error) {
    process.exitCode = 1
    return `${name}: FAILED: ${/** @type {Error} */ (error).message}`
  }
})
console.log(results.join('\n'))
