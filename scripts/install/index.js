'use strict'
// Installs the package as a user would, outside the checkout, and runs it there.
// `npm run test:install -- [check...] [--skip check]`. With no names, every check runs.
//
// Every other file in this folder is one check. It exports a function that takes an empty folder, which is removed
// afterwards, and throws if the check fails.

const fs = require('node:fs')
const { tmpdir } = require('node:os')
const { basename, join } = require('node:path')
const { parseArgs } = require('node:util')

const CHECKS = fs
  .readdirSync(__dirname)
  .filter((file) => file.endsWith('.js') && file !== 'index.js')
  .map((file) => basename(file, '.js'))

async function main() {
  const { values, positionals } = parseArgs({
    options: { skip: { type: 'string', multiple: true } },
    allowPositionals: true,
  })
  const skipped = values.skip ?? []
  const unknown = [...positionals, ...skipped].find((name) => !CHECKS.includes(name))
  if (unknown) throw new Error(`${unknown} is not one of ${CHECKS.join(', ')}`)

  for (const name of positionals.length > 0 ? positionals : CHECKS) {
    if (skipped.includes(name)) continue
    const parent = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'request-rs-install-')))
    const start = Date.now()
    try {
      await require(`./${name}`)(parent)
      console.log(`${name}: installed and ran in ${Math.round((Date.now() - start) / 1000)} s`)
    } finally {
      fs.rmSync(parent, { recursive: true, force: true })
    }
  }
}

main()
