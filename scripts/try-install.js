'use strict'
// Installs the package as a user would, outside the checkout, and runs it there.
// `npm run test:install -- [tarballs] [override] [git]`; all three by default. `git` builds the last commit.

const assert = require('node:assert/strict')
const { spawnSync } = require('node:child_process')
const fs = require('node:fs')
const { tmpdir } = require('node:os')
const { delimiter, join } = require('node:path')
const { pathToFileURL } = require('node:url')
const { platformName } = require('../lib/platform')
const { packAll } = require('./package')
const { ROOT, output, run } = require('./run')

const BINARY_PACKAGE = `request-rs-${platformName()}`
const hasRust = (/** @type {string} */ folder) =>
  ['cargo', 'cargo.exe'].some((name) => fs.existsSync(join(folder, name)))
// `npm run` passes on the checkout's .npmrc, which a user does not have.
const { npm_config_legacy_peer_deps: _ours, ...WITH_RUST } = process.env
const WITHOUT_RUST = {
  ...WITH_RUST,
  PATH: String(process.env.PATH)
    .split(delimiter)
    .filter((folder) => !hasRust(folder))
    .join(delimiter),
}

/**
 * @param {string} folder
 * @param {object} manifest
 * @param {NodeJS.ProcessEnv} env
 */
function install(folder, manifest, env) {
  fs.writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, ...manifest }))
  fs.cpSync(join(ROOT, 'examples'), folder, { recursive: true })
  run('npm', ['install', '--no-audit', '--no-fund', '--loglevel=error'], { cwd: folder, env })
}

/**
 * @param {string} folder
 * @param {string} script
 */
function expectMainJob(folder, script = 'three-styles.js') {
  const printed = output(process.execPath, [script], { cwd: folder, env: WITHOUT_RUST })
  assert.match(printed, /^callback: .*native\)\r?\npromise: .*\r?\nstream: /)
}

/** @type {Record<string, (folder: string) => void>} */
const TRIALS = {
  tarballs(folder) {
    const { main, binary } = packAll()
    install(
      folder,
      { dependencies: { 'request-rs': `file:${main}`, [BINARY_PACKAGE]: `file:${binary}` } },
      WITHOUT_RUST,
    )
    expectMainJob(folder)
    assert.match(output('npm', ['exec', '--no', '--', 'request-rs', '--help'], { cwd: folder }), /^Usage/)

    // The recipe of docs/installing.md, run where no node_modules can be found.
    const bundle = join(folder, 'out', 'bundle', 'app.js')
    require('esbuild').buildSync({
      entryPoints: [join(folder, 'three-styles.js')],
      bundle: true,
      platform: 'node',
      outfile: bundle,
    })
    fs.renameSync(join(folder, 'node_modules'), join(folder, 'hidden'))
    assert.match(String(spawnSync(process.execPath, [bundle]).stderr), new RegExp(`npm install ${BINARY_PACKAGE}`))
    fs.copyFileSync(join(folder, 'hidden', BINARY_PACKAGE, 'request-rs.node'), join(bundle, '..', 'request-rs.node'))
    expectMainJob(folder, bundle)
  },

  override(folder) {
    const { main, binary } = packAll()
    const dependencies = { requestretry: '7', 'request-promise': '4', [BINARY_PACKAGE]: `file:${binary}` }
    install(folder, { dependencies, overrides: { request: `file:${main}` } }, WITHOUT_RUST)
    const source = `
      const { start } = require('./server')
      start(async (url) => {
        const responses = [await require('requestretry')(url), await require('request-promise')({ url, resolveWithFullResponse: true })]
        console.log(responses.map(({ transport }) => transport).join())
      })`
    assert.equal(output(process.execPath, ['-e', source], { cwd: folder }), 'native,native')
  },

  git(folder) {
    install(folder, { dependencies: { 'request-rs': `git+${pathToFileURL(ROOT)}` } }, WITH_RUST)
    expectMainJob(folder)
  },
}

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TRIALS)) {
  const folder = fs.mkdtempSync(join(tmpdir(), 'request-rs-install-'))
  try {
    TRIALS[name](folder)
    console.log(`${name}: installed and ran`)
  } finally {
    fs.rmSync(folder, { recursive: true, force: true })
  }
}
