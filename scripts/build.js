'use strict'
// Builds the addon into request-rs.node. Arguments go to cargo, such as `--target aarch64-apple-darwin`.
// `--portable [--target ...]` links a Linux binary with zig, so that it asks no more of the system than Node does.

const { copyFileSync, renameSync } = require('node:fs')
const { join } = require('node:path')
const { parseArgs } = require('node:util')
const { assertPortable, portableTarget } = require('./portable')
const { ROOT, output } = require('./run')
const { pathWithZig } = require('./tools')

const given = process.argv.slice(2)
const isPortable = given.includes('--portable')
const flags = ['--release', '--locked', '--message-format=json-render-diagnostics']

function compile() {
  if (!isPortable) return output('cargo', ['build', ...flags, ...given])
  const { values } = parseArgs({ options: { portable: { type: 'boolean' }, target: { type: 'string' } } })
  const target = portableTarget(values.target ?? output('rustc', ['--print', 'host-tuple']))
  const env = { ...process.env, PATH: pathWithZig() }
  return output('cargo-zigbuild', ['zigbuild', ...flags, '--target', target], { env })
}

const artifacts = compile()
  .split('\n')
  .map((line) => JSON.parse(line))
/** @type {string[]} */
const files = artifacts.findLast(({ target, filenames }) => filenames && target.name === 'request_rs').filenames
const library = /** @type {string} */ (files.find((name) => /\.(so|dylib|dll)$/.test(name)))
if (isPortable) assertPortable(library)

// Renamed into place, as writing over a library would crash a process that has it loaded.
const staged = join(ROOT, 'staged.node')
copyFileSync(library, staged)
renameSync(staged, join(ROOT, 'request-rs.node'))
