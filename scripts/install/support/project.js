'use strict'
// What the install checks share: making a project outside the checkout, and running programs in it.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { platformName } = require('../../../lib/engine/platform')
const { version } = require('../../../package.json')
const { ROOT, output } = require('../../run')
const { suiteEnvironment } = require('../../suite')
const { INSTALLERS, nodeFlagsFor } = require('./package-managers')

const BINARY_PACKAGE = `request-rs-${platformName()}`
const OTHER_PLATFORMS = fs.readdirSync(join(ROOT, 'npm')).filter((platform) => platform !== platformName())
const USUAL_REGISTRY = output('npm', ['config', 'get', 'registry']).replace(/\/?$/, '/')
// `npm run` passes on the checkout's .npmrc, which a user does not have.
const { npm_config_legacy_peer_deps: _ours, ...WITH_RUST } = process.env
const WITHOUT_RUST = { ...WITH_RUST, RUSTC: 'no-rust-here' }
/** For running a program or a tool: no proxy, no trace and no telemetry. */
const RUN_ENVIRONMENT = { ...suiteEnvironment(), DO_NOT_TRACK: '1' }

/**
 * Makes a project in a new folder, and installs its packages.
 * @param {string} parent
 * @param {Partial<import('./package-managers').Project>} project
 * @returns {string} The folder. It also has a copy of examples/.
 */
function install(parent, project, manager = 'npm') {
  const folder = fs.mkdtempSync(join(parent, 'project-'))
  fs.cpSync(join(ROOT, 'examples'), folder, { recursive: true })
  INSTALLERS[manager]({ folder, dependencies: {}, registry: USUAL_REGISTRY, env: WITHOUT_RUST, ...project })
  return folder
}

/**
 * Runs examples/three-styles.js, or a bundle of it, and expects its three calls to succeed.
 * @param {string} folder
 * @param {string} script
 */
function expectMainJob(folder, script = 'three-styles.js') {
  const printed = output(process.execPath, [script], { cwd: folder, env: RUN_ENVIRONMENT })
  assert.match(printed, /^callback: .*native\)\r?\npromise: .*\r?\nstream: /)
}

/**
 * @param {string} folder
 * @param {Record<string, string>} files The content of each, by its path in the folder.
 */
function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(join(folder, name, '..'), { recursive: true })
    fs.writeFileSync(join(folder, name), content)
  }
}

/**
 * Packs a small package that is made up for a check.
 * @param {string} parent
 * @param {{ name: string } & Record<string, unknown>} manifest
 * @param {Record<string, string>} [files]
 * @returns {string} The tarball, written as the value of a dependency.
 */
function packSample(parent, manifest, files) {
  const folder = join(parent, 'package')
  writeFiles(folder, { ...files, 'package.json': JSON.stringify({ version, ...manifest }) })
  output('tar', ['-czf', `${manifest.name}.tgz`, 'package'], { cwd: parent })
  fs.rmSync(folder, { recursive: true })
  return `file:${join(parent, manifest.name)}.tgz`
}

/**
 * @param {string} folder
 * @param {string} clients The source of an array of request functions. Each must make its call with our engine.
 */
function expectOurs(folder, clients) {
  const source = `require('./server').start(async (url) => {
    const ask = (client) => new Promise((resolve) => client(url, (error, response) => resolve(error ?? response.transport)))
    console.log(String(await Promise.all(${clients}.map(ask))))
  })`
  fs.writeFileSync(join(folder, 'clients.js'), source)
  assert.match(output(process.execPath, [...nodeFlagsFor(folder), 'clients.js'], { cwd: folder }), /^native(,native)*$/)
}

/**
 * Overrides request and its forks with each package manager, for a package that depends on them and for two that have
 * request as a peer.
 * @param {string} parent
 * @param {string} replacement
 * @param {string} registry
 */
function expectOverrides(parent, replacement, registry = USUAL_REGISTRY) {
  const replaced = { request: '^2.88.0', '@cypress/request': '^3.0.0', 'postman-request': '^2.88.1-postman.40' }
  const names = Object.keys(replaced)
  const dependent = packSample(
    parent,
    { name: 'dependent', dependencies: replaced },
    { 'index.js': `module.exports = ${JSON.stringify(names)}.map((name) => require(name))` },
  )
  const dependencies = { dependent, request: replacement, 'request-promise': '4.2.6', requestretry: '7.1.0' }
  const overrides = Object.fromEntries(names.map((name) => [name, replacement]))
  for (const manager of Object.keys(INSTALLERS)) {
    const folder = install(parent, { dependencies, overrides, registry }, manager)
    expectOurs(folder, "[...require('dependent'), require('request-promise'), require('requestretry')]")
    console.log(`${manager}: overridden with ${replacement}`)
  }
}

module.exports = {
  BINARY_PACKAGE,
  OTHER_PLATFORMS,
  RUN_ENVIRONMENT,
  USUAL_REGISTRY,
  WITH_RUST,
  expectMainJob,
  expectOurs,
  expectOverrides,
  install,
  packSample,
  writeFiles,
}
