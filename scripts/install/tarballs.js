'use strict'
// Installs the tarballs with npm, without Rust: the main one alone, and with a platform's package.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { NOTICES } = require('../notices')
const { packAll } = require('../package')
const { ROOT, output } = require('../run')
const { BINARY_PACKAGE, OTHER_PLATFORMS, expectMainJob, install, packSample } = require('./support/project')

/** @param {string} parent */
module.exports = function checkTarballs(parent) {
  const { main, binary } = packAll({ destination: parent })
  const alone = install(parent, { dependencies: { 'request-rs': `file:${main}` } })
  expectMainJob(alone)
  assert.doesNotMatch(fs.readFileSync(join(alone, 'package-lock.json'), 'utf8'), /"(node_modules\/)?request-rs-/)
  assert.match(output('npm', ['exec', '--no', '--', 'request-rs', '--help'], { cwd: alone }), /^Usage/)

  const both = install(parent, { dependencies: { 'request-rs': `file:${main}`, [BINARY_PACKAGE]: `file:${binary}` } })
  expectMainJob(both)
  for (const name of ['request-rs', BINARY_PACKAGE])
    assert.deepEqual(fs.readFileSync(join(both, 'node_modules', name, NOTICES)), fs.readFileSync(join(ROOT, NOTICES)))

  // The main tarball's binary is for another platform, so the loader must turn to the platform's package.
  const foreign = require(`../../npm/${OTHER_PLATFORMS[0]}/package.json`)
  const optionalDependencies = { [BINARY_PACKAGE]: `file:${binary}`, [foreign.name]: packSample(parent, foreign) }
  const mixed = install(parent, { dependencies: { 'request-rs': `file:${main}` }, optionalDependencies })
  fs.writeFileSync(join(mixed, 'node_modules', 'request-rs', 'request-rs.node'), 'for another platform')
  expectMainJob(mixed)
}
