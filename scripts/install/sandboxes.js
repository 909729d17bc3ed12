'use strict'
// Makes calls where the process is not an ordinary one: under mock-fs, inside deasync's event loop, and under Node's
// permission model with only the project readable.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { packAll } = require('../package')
const { output } = require('../run')
const { fromNpm } = require('../tools')
const { BINARY_PACKAGE, RUN_ENVIRONMENT, install, writeFiles } = require('./support/project')
const { SAMPLE_FILES, expectSample } = require('./support/sample')

/**
 * @param {string} steps Source that can use `url`, and that calls `done` with what it wants to print.
 * @returns {string} A program that runs the steps against a server which echoes each request.
 */
const program = (steps) => `
const fs = require('fs')
const request = require('request-rs')
const { text } = require('stream/consumers')
const server = require('http').createServer(async (req, res) => res.end(req.url + ' ' + (await text(req))))
server.listen(0, '127.0.0.1', () => {
  const url = 'http://127.0.0.1:' + server.address().port
  const done = (result) => (console.log(result), server.close())
  ${steps}
})`

const WITH_MOCK_FS = program(`
  require(process.argv[2])({ '/mocked/file.txt': 'only in the mock' })
  const options = { qs: { a: [1] }, jar: true, formData: { file: fs.createReadStream('/mocked/file.txt') } }
  request.post(url, options, (error, response, body) => done(error ?? response.transport + ' ' + body))`)

const WITH_DEASYNC = program(`
  const getSync = require(process.argv[2])(request.get)
  request(url + '/outer', (error, response, body) => {
    const inner = getSync(url + '/inner')
    done(error ?? body + inner.body + inner.transport)
  })`)

/** @param {string} parent */
module.exports = function checkSandboxes(parent) {
  const { main, binary } = packAll({ destination: parent })
  const cwd = install(parent, { dependencies: { 'request-rs': `file:${main}`, [BINARY_PACKAGE]: `file:${binary}` } })
  writeFiles(cwd, { ...SAMPLE_FILES, 'with-mock-fs.js': WITH_MOCK_FS, 'with-deasync.js': WITH_DEASYNC })
  const node = (/** @type {string[]} */ ...args) =>
    output(process.execPath, args, { cwd, env: RUN_ENVIRONMENT, timeout: 120_000 })

  assert.match(node('with-mock-fs.js', fromNpm('mock-fs', '5')), /^native \/\?a%5B0%5D=1 [^]*only in the mock/)
  assert.equal(node('with-deasync.js', fromNpm('deasync', '0.1')), '/outer /inner native')

  const has = (/** @type {string} */ flag) => process.allowedNodeEnvironmentFlags.has(flag)
  const model = has('--permission') ? '--permission' : '--experimental-permission'
  const flags = [
    model,
    `--allow-fs-read=${join(cwd, '*')}`,
    '--no-warnings',
    ...['--allow-addons', '--allow-net'].filter(has),
  ]
  expectSample([process.execPath, ...flags, 'app.js'], cwd)
  // Without a binary of its own, the main package must tell its platform without reading the system's files.
  fs.rmSync(join(cwd, 'node_modules', 'request-rs', 'request-rs.node'))
  expectSample([process.execPath, ...flags, 'app.js'], cwd)
}
