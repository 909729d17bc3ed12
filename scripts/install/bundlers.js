'use strict'
// Builds a server with each bundler, and runs it far from any node_modules, first without the binary and then with it.
// A build for browsers must fail, and say why.

const assert = require('node:assert/strict')
const { spawnSync } = require('node:child_process')
const fs = require('node:fs')
const { join } = require('node:path')
const { packAll } = require('../package')
const { output } = require('../run')
const { fromNpm } = require('../tools')
const { RUN_ENVIRONMENT, install, writeFiles } = require('./support/project')
const { SAMPLE_FILES, expectSample } = require('./support/sample')

const BINARY = 'request-rs.node'
/** The marker in Node's executable that postject flips, as Node's manual gives it. */
const SEA_FUSE = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2'

/**
 * @param {string} cwd
 * @param {string[]} args
 */
const node = (cwd, ...args) => output(process.execPath, args, { cwd, env: RUN_ENVIRONMENT })

/**
 * @param {object} settings
 * @returns {Promise<{ errors: { message: string }[], warnings: { message: string }[] }>}
 */
function webpack(settings) {
  return new Promise((resolve, reject) =>
    require(fromNpm('webpack', '5'))({ mode: 'production', ...settings }, (/** @type {any[]} */ ...[error, stats]) =>
      error ? reject(error) : resolve(stats.toJson({ all: false, errors: true, warnings: true })),
    ),
  )
}

/**
 * @param {string} project
 * @param {string} out
 * @param {'cjs' | 'es'} format
 */
function vite(project, out, format) {
  const file = format === 'es' ? 'app.mjs' : 'app.js'
  const build = { ssr: 'app.mjs', outDir: out, rollupOptions: { output: { format, entryFileNames: file } } }
  writeFiles(project, { 'vite.config.mjs': `export default ${JSON.stringify({ ssr: { noExternal: true }, build })}` })
  node(project, join(fromNpm('vite', '6'), 'bin', 'vite.js'), 'build', '--logLevel=error')
  return [process.execPath, join(out, file)]
}

/**
 * Each builds the sample of a project into the folder `out`, and returns the command that runs it.
 * @type {Record<string, (project: string, out: string) => string[] | Promise<string[]>>}
 */
const BUILDS = {
  async 'webpack 5'(project, out) {
    const settings = { context: project, entry: './app.js', target: 'node', output: { path: out } }
    const { errors, warnings } = await webpack(settings)
    assert.deepEqual([...errors, ...warnings], [])
    return [process.execPath, join(out, 'main.js')]
  },

  'Vite 6, as CommonJS': (project, out) => vite(project, out, 'cjs'),
  'Vite 6, as an ES module': (project, out) => vite(project, out, 'es'),

  ncc(project, out) {
    const ncc = join(fromNpm('@vercel/ncc', '0.45'), 'dist', 'ncc', 'cli.js')
    node(project, ncc, 'build', 'app.js', '--out', out, '--quiet', '--no-cache')
    return [process.execPath, join(out, 'index.js')]
  },

  esbuild(project, out) {
    const outfile = join(out, 'app.js')
    const entryPoints = [join(project, 'app.js')]
    assert.deepEqual(
      require('esbuild').buildSync({ entryPoints, bundle: true, platform: 'node', outfile }).warnings,
      [],
    )
    return [process.execPath, outfile]
  },

  async 'a single executable'(project, out) {
    const [, main] = await BUILDS.esbuild(project, join(project, 'for-sea'))
    const settings = { main, output: 'sea.blob', disableExperimentalSEAWarning: true }
    writeFiles(project, { 'sea.json': JSON.stringify(settings) })
    node(project, '--experimental-sea-config', 'sea.json')
    const executable = join(out, 'app')
    fs.cpSync(fs.realpathSync(process.execPath), executable)
    const postject = join(fromNpm('postject', '1.0.0-alpha.6'), 'dist', 'cli.js')
    node(project, postject, executable, 'NODE_SEA_BLOB', 'sea.blob', '--sentinel-fuse', SEA_FUSE)
    return [executable]
  },
}

/**
 * Runs a program that should crash. Its output goes to a file, because Node first prints the whole line that threw,
 * and what follows a minified bundle's line would not fit in a pipe.
 * @param {string[]} command
 * @param {string} cwd
 */
function complaintOf([program, ...args], cwd) {
  const log = join(cwd, 'stderr.log')
  const descriptor = fs.openSync(log, 'w')
  spawnSync(program, args, { cwd, env: RUN_ENVIRONMENT, stdio: ['ignore', 'ignore', descriptor] })
  fs.closeSync(descriptor)
  return /^\w*Error: .*/m.exec(fs.readFileSync(log, 'utf8'))?.[0] ?? 'no error'
}

/** @param {string} parent */
module.exports = async function checkBundlers(parent) {
  const project = install(parent, { dependencies: { 'request-rs': `file:${packAll({ destination: parent }).main}` } })
  writeFiles(project, SAMPLE_FILES)

  for (const [name, build] of Object.entries(BUILDS)) {
    const out = fs.mkdtempSync(join(parent, 'out-'))
    const command = await build(project, out)
    // ncc copies the binary by itself.
    if (name !== 'ncc') {
      assert.match(complaintOf(command, parent), /its binary is not beside the bundle/, name)
      fs.copyFileSync(join(project, 'node_modules', 'request-rs', BINARY), join(out, BINARY))
    }
    expectSample(command, parent)
    // The report's code is loaded only on demand, so a bundler could have lost it.
    const REQUEST_RS_REPORT = join(out, 'report')
    expectSample(command, parent, { REQUEST_RS_REPORT })
    assert.equal(fs.readdirSync(REQUEST_RS_REPORT).length, 1, name)
    console.log(`${name}: built and ran`)
  }

  for (const entry of Object.keys(SAMPLE_FILES)) {
    const settings = { context: project, entry: `./${entry}`, externals: ['http'], optimization: { minimize: false } }
    const { errors } = await webpack({ ...settings, target: 'web', output: { path: join(parent, 'web') } })
    assert.equal(errors.length, 1)
    assert.match(errors[0].message, /request-rs needs Node\.js/)
  }
  console.log('webpack 5, for browsers: stopped with our message')
}
