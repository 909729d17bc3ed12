'use strict'
// Builds the addon into request-rs.node. Arguments go to cargo, such as `--target aarch64-apple-darwin`.

const { copyFileSync, renameSync } = require('node:fs')
const { join } = require('node:path')
const { ROOT, output } = require('./run')

const messages = output('cargo', [
  'build',
  '--release',
  '--locked',
  '--message-format=json-render-diagnostics',
  ...process.argv.slice(2),
])
const artifacts = messages.split('\n').map((line) => JSON.parse(line))
/** @type {string[]} */
const files = artifacts.findLast(({ target, filenames }) => filenames && target.name === 'request_rs').filenames
const library = /** @type {string} */ (files.find((name) => /\.(so|dylib|dll)$/.test(name)))

// Renamed into place, as writing over a library would crash a process that has it loaded.
const staged = join(ROOT, 'staged.node')
copyFileSync(library, staged)
renameSync(staged, join(ROOT, 'request-rs.node'))
