'use strict'
<<<<<<< Updated upstream
// Installs the package as a user would, outside the checkout, and runs it there.
// `npm run test:install -- [tarballs] [override] [release] [git]`; all by default. `git` builds the last commit.

const assert = require('node:assert/strict')
const { spawnSync } = require('node:child_process')
const fs = require('node:fs')
const { tmpdir } = require('node:os')
const { join } = require('node:path')
const { pathToFileURL } = require('node:url')
const { platformName } = require('../lib/engine/platform')
const { version } = require('../package.json')
const { startRegistry } = require('./local-registry')
const { packAll } = require('./package')
const { INSTALLERS, nodeFlagsFor } = require('./package-managers')
const { ROOT, output } = require('./run')
=======
// What the install checks share: making a project outside the checkout, and running programs in it.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { platformName } = require('../../../lib/engine/platform')
const { version } = require('../../../package.json')
const { ROOT, output } = require('../../run')
const { suiteEnvironment } = require('../../suite')
const { INSTALLERS, nodeFlagsFor } = require('./package-managers')
>>>>>>> Stashed changes

const BINARY_PACKAGE = `request-rs-${platformName()}`
const OTHER_PLATFORMS = fs.readdirSync(join(ROOT, 'npm')).filter((platform) => platform !== platformName())
const USUAL_REGISTRY = output('npm', ['config', 'get', 'registry']).replace(/\/?$/, '/')
// `npm run` passes on the checkout's .npmrc, which a user does not have.
const { npm_config_legacy_peer_deps: _ours, ...WITH_RUST } = process.env
const WITHOUT_RUST = { ...WITH_RUST, RUSTC: 'no-rust-here' }
<<<<<<< Updated upstream

/**
 * @param {string} parent
 * @param {Partial<import('./package-managers').Project>} project
 * @returns {string} A new folder, with the examples and the project's packages.
=======
/** For running a program or a tool: no proxy, no trace and no telemetry. */
const RUN_ENVIRONMENT = { ...suiteEnvironment(), DO_NOT_TRACK: '1' }

/**
 * Makes a project in a new folder, and installs its packages.
 * @param {string} parent
 * @param {Partial<import('./package-managers').Project>} project
 * @returns {string} The folder. It also has a copy of examples/.
>>>>>>> Stashed changes
 */
function install(parent, project, manager = 'npm') {
  const folder = fs.mkdtempSync(join(parent, 'project-'))
  fs.cpSync(join(ROOT, 'examples'), folder, { recursive: true })
  INSTALLERS[manager]({ folder, dependencies: {}, registry: USUAL_REGISTRY, env: WITHOUT_RUST, ...project })
  return folder
}

/**
<<<<<<< Updated upstream
=======
 * Runs examples/three-styles.js, or a bundle of it, and expects its three calls to succeed.
>>>>>>> Stashed changes
 * @param {string} folder
 * @param {string} script
 */
function expectMainJob(folder, script = 'three-styles.js') {
<<<<<<< Updated upstream
  const printed = output(process.execPath, [script], { cwd: folder, env: WITHOUT_RUST })
=======
  const printed = output(process.execPath, [script], { cwd: folder, env: RUN_ENVIRONMENT })
>>>>>>> Stashed changes
  assert.match(printed, /^callback: .*native\)\r?\npromise: .*\r?\nstream: /)
}

/**
<<<<<<< Updated upstream
 * @param {string} parent
 * @param {{ name: string } & Record<string, unknown>} manifest
 * @param {Record<string, string>} [files]
 * @returns {string} The tarball, as a dependency.
 */
function packSample(parent, manifest, files) {
  const folder = join(parent, 'package')
  for (const [name, content] of Object.entries({
    ...files,
    'package.json': JSON.stringify({ version, ...manifest }),
  })) {
    fs.mkdirSync(join(folder, name, '..'), { recursive: true })
    fs.writeFileSync(join(folder, name), content)
  }
=======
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
>>>>>>> Stashed changes
  output('tar', ['-czf', `${manifest.name}.tgz`, 'package'], { cwd: parent })
  fs.rmSync(folder, { recursive: true })
  return `file:${join(parent, manifest.name)}.tgz`
}

/**
 * @param {string} folder
<<<<<<< Updated upstream
 * @param {string} clients Source for a list of functions like request, each of which must turn out to be ours.
=======
 * @param {string} clients The source of an array of request functions. Each must make its call with our engine.
>>>>>>> Stashed changes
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

<<<<<<< Updated upstream
/**
 * @param {string} parent
 * @param {string} registry
 * @param {string} user
 */
function loggedIn(parent, registry, user) {
  const file = join(parent, `${user}.npmrc`)
  fs.writeFileSync(file, `registry=${registry}\n${registry.replace('http:', '')}:_authToken=${user}\n`)
  const others = Object.entries(process.env).filter(([name]) => !/^npm_config_/i.test(name))
  const env = { ...Object.fromEntries(others), npm_config_userconfig: file, npm_config_registry: registry }
  assert.equal(output('npm', ['config', 'get', 'registry'], { env }), registry)
  return env
}

/** @type {Record<string, (parent: string) => void | Promise<void>>} */
const TRIALS = {
  tarballs(parent) {
    const { main, binary } = packAll({ destination: parent })
    const alone = install(parent, { dependencies: { 'request-rs': `file:${main}` } })
    expectMainJob(alone)
    assert.doesNotMatch(fs.readFileSync(join(alone, 'package-lock.json'), 'utf8'), /"(node_modules\/)?request-rs-/)
    assert.match(output('npm', ['exec', '--no', '--', 'request-rs', '--help'], { cwd: alone }), /^Usage/)

    const both = install(parent, { dependencies: { 'request-rs': `file:${main}`, [BINARY_PACKAGE]: `file:${binary}` } })
    expectMainJob(both)

    // As on a machine of another kind than the one that made the main tarball.
    const foreign = require(`../npm/${OTHER_PLATFORMS[0]}/package.json`)
    const optionalDependencies = { [BINARY_PACKAGE]: `file:${binary}`, [foreign.name]: packSample(parent, foreign) }
    const mixed = install(parent, { dependencies: { 'request-rs': `file:${main}` }, optionalDependencies })
    fs.writeFileSync(join(mixed, 'node_modules', 'request-rs', 'request-rs.node'), 'for another platform')
    expectMainJob(mixed)

    // The recipe of docs/installing.md, run where no node_modules can be found.
    const bundle = join(parent, 'out', 'bundle', 'app.js')
    require('esbuild').buildSync({
      entryPoints: [join(alone, 'three-styles.js')],
      bundle: true,
      platform: 'node',
      outfile: bundle,
    })
    const complaint = String(spawnSync(process.execPath, [bundle]).stderr)
    assert.match(complaint, new RegExp(`install its dist/${BINARY_PACKAGE}.tgz`))
    fs.copyFileSync(join(alone, 'node_modules', 'request-rs', 'request-rs.node'), join(bundle, '..', 'request-rs.node'))
    expectMainJob(parent, bundle)
  },

  override(parent) {
    const replacement = `file:${packAll({ destination: parent }).main}`
    expectOverrides(parent, replacement)

    // With npm the override alone does for peers too. A package that brings its own copy keeps it.
    const bundler = packSample(
      parent,
      { name: 'bundler', dependencies: { request: '2' }, bundleDependencies: ['request'] },
      {
        'index.js': "console.log(require('request/package.json').version)",
        'node_modules/request/package.json': '{"name":"request","version":"2.88.2"}',
      },
    )
    const dependencies = { bundler, 'request-promise': '4.2.6', requestretry: '8.0.0' }
    const cwd = install(parent, { dependencies, overrides: { request: replacement, 'postman-request': replacement } })
    expectOurs(cwd, "[require('request-promise'), require('requestretry')]")
    assert.equal(output(process.execPath, ['-e', "require('bundler')"], { cwd }), '2.88.2')
  },

  async release(parent) {
    const packStandIns = (/** @type {string} */ description) =>
      OTHER_PLATFORMS.forEach((platform) =>
        packSample(parent, { ...require(`../npm/${platform}/package.json`), description }),
      )
    packAll({ release: true, destination: parent })
    packStandIns('A first build')
    const registry = await startRegistry({ upstream: USUAL_REGISTRY, refusedUpload: 2 })
    const publishAs = (/** @type {string} */ user) =>
      spawnSync(process.execPath, [join(__dirname, 'publish.js'), parent], {
        env: loggedIn(parent, registry, user),
        encoding: 'utf8',
      })

    assert.match(publishAs('owner').stderr, /E403/)
    assert.equal((await fetch(`${registry}request-rs`)).status, 404)
    packStandIns('A second build')
    assert.match(publishAs('stranger').stderr, /was published by someone else: owner/)
    const { status, stdout, stderr } = publishAs('owner')
    assert.equal(status, 0, stderr)
    assert.equal(stdout.match(/is published already/g)?.length, 1)

    expectOverrides(parent, 'npm:request-rs@latest', registry)
  },

  git(parent) {
    expectMainJob(install(parent, { dependencies: { 'request-rs': `git+${pathToFileURL(ROOT)}` }, env: WITH_RUST }))
  },
}

async function main() {
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TRIALS)) {
    if (!Object.hasOwn(TRIALS, name)) throw new Error(`${name} is not one of ${Object.keys(TRIALS).join(', ')}`)
    const parent = fs.mkdtempSync(join(tmpdir(), 'request-rs-install-'))
    try {
      await TRIALS[name](parent)
      console.log(`${name}: installed and ran`)
    } finally {
      fs.rmSync(parent, { recursive: true, force: true })
    }
  }
}

main()
=======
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
>>>>>>> Stashed changes
