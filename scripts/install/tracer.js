'use strict'
// Copies only the files that @vercel/nft finds, as serverless deployments do, and runs
// the copy. The binary is in the main tarball in one project, and in a platform's package in the other.

const fs = require('node:fs')
const { join } = require('node:path')
const { packAll } = require('../package')
const { fromNpm } = require('../tools')
const { BINARY_PACKAGE, install, writeFiles } = require('./support/project')
const { SAMPLE_FILES, expectSample } = require('./support/sample')

/** Next.js 14 and 15 have a copy of the older release built in. */
const RELEASES = ['0.27', '1']
/** Node 20.19 follows `module-sync` in the exports of a dependency of qs, but nft expects that only from Node 22. */
const CONDITIONS = ['node', 'module-sync']

/** @param {string} parent */
module.exports = async function checkTracer(parent) {
  const { main, binary } = packAll({ destination: parent })
  const fromTarball = install(parent, { dependencies: { 'request-rs': `file:${main}` } })
  const fromPackage = install(parent, {
    dependencies: { 'request-rs': `file:${main}`, [BINARY_PACKAGE]: `file:${binary}` },
  })
  // A published main package holds no binary.
  fs.rmSync(join(fromPackage, 'node_modules', 'request-rs', 'request-rs.node'))

  for (const release of RELEASES) {
    const { nodeFileTrace } = require(fromNpm('@vercel/nft', release))
    for (const base of [fromTarball, fromPackage]) {
      writeFiles(base, SAMPLE_FILES)
      for (const entry of Object.keys(SAMPLE_FILES)) {
        const { fileList } = await nodeFileTrace([join(base, entry)], { base, conditions: CONDITIONS })
        const out = fs.mkdtempSync(join(parent, 'out-'))
        for (const file of fileList) fs.cpSync(join(base, file), join(out, file))
        expectSample([process.execPath, entry], out)
      }
    }
    console.log(`@vercel/nft ${release}: traced and ran`)
  }
}
