'use strict'
// Runs a small suite under old releases of Jest and under jsdom, with request-rs installed as `request`. The old
// loaders know neither the `node:` prefix nor `exports`, and their sandboxes lack several of Node's globals.

const assert = require('node:assert/strict')
const { spawnSync } = require('node:child_process')
const { join } = require('node:path')
const manifest = require('../../package.json')
const { packAll } = require('../package')
const { fromNpm } = require('../tools')
const { RUN_ENVIRONMENT, install, writeFiles } = require('./support/project')

/** Each public path, and the file that `exports` gives for it. The preload has no place inside Jest. */
const PATHS = Object.entries(manifest.exports)
  .filter(([path]) => !path.startsWith('./register'))
  .map(([path, target]) => [`request${path.slice(1)}`, typeof target === 'string' ? target : target.default])

const SUITE = `
const fs = require('fs')
const http = require('http')
const request = require('request')
const rp = require('request/promise')

const server = http.createServer((req, res) => {
  let body = ''
  req.on('data', (chunk) => (body += chunk))
  req.on('end', () => res.writeHead(200, { 'set-cookie': 'a=1' }).end(JSON.stringify({ url: req.url, body, ...req.headers })))
})
jest.setTimeout(60000)
let url
beforeAll((done) => void server.listen(0, '127.0.0.1', () => ((url = 'http://127.0.0.1:' + server.address().port), done())))
afterAll((done) => void (server.close(done), server.closeAllConnections()))

test.each(${JSON.stringify(PATHS)})('%s is the right module', (path, file) => {
  expect(require(path)).toBe(require('./node_modules/request/' + file))
})

describe.each(['native', 'node'])('by the %s transport', (transport) => {
  const ask = (options) =>
    new Promise((resolve, reject) =>
      request({ url, transport, ...options }, (error, response, body) => (error ? reject(error) : resolve(JSON.parse(body)))),
    )

  test('a callback', async () => {
    expect((await ask({ qs: { a: [1] }, time: true, timeout: 60000, deadline: 60000, gzip: true })).url).toBe('/?a%5B0%5D=1')
    expect((await ask({ method: 'POST', form: { a: 'é' } })).body).toBe('a=%C3%A9')
    expect((await ask({ method: 'POST', body: Buffer.from('bytes') })).body).toBe('bytes')
    expect((await ask({ method: 'POST', formData: { file: fs.createReadStream(__filename) } })).body).toContain('this very line')
    expect((await ask({ oauth: { consumer_key: 'k', consumer_secret: 's' } })).authorization).toMatch(/^OAuth /)
    const jar = request.jar()
    await ask({ jar })
    expect((await ask({ jar })).cookie).toBe('a=1')
  })

  test('a promise', async () => {
    const response = await rp.post(url, { transport, json: { a: 1 }, resolveWithFullResponse: true }).promise().delay(1)
    expect([response.transport, response.body.body]).toEqual([transport, '{"a":1}'])
  })

  test('a stream', async () => {
    let text = ''
    const call = fs.createReadStream(__filename).pipe(request.put(url, { transport }))
    await new Promise((resolve, reject) => call.on('data', (chunk) => (text += chunk)).on('end', resolve).on('error', reject))
    expect(text).toContain('this very line')
  })

  test('an error', () => expect(ask({ url: url.replace('http', 'ftp') })).rejects.toHaveProperty('message', 'Invalid protocol: ftp:'))
})
`

/** @param {string} parent */
module.exports = function checkJest(parent) {
  const cwd = install(parent, { dependencies: { request: `file:${packAll({ destination: parent }).main}` } })
  writeFiles(cwd, { 'calls.test.js': SUITE })

  for (const release of ['24', '25', '26', '30']) {
    const jest = join(fromNpm('jest', release), 'bin', 'jest.js')
    // Since Jest 28, jsdom is a package of its own.
    const jsdom = release === '30' ? fromNpm('jest-environment-jsdom', release) : 'jsdom'
    for (const [name, testEnvironment] of Object.entries({ node: 'node', jsdom })) {
      const settings = { rootDir: cwd, testEnvironment, transform: {}, cacheDirectory: join(parent, 'cache') }
      const args = [jest, '--config', JSON.stringify(settings), '--runInBand', '--no-watchman']
      const { status, stderr } = spawnSync(process.execPath, args, {
        cwd,
        env: RUN_ENVIRONMENT,
        encoding: 'utf8',
        timeout: 300_000,
      })
      assert.equal(status, 0, `Jest ${release}, ${name}:\n${stderr}`)
      console.log(`Jest ${release}, ${name}: ${/^Tests:\s+(.*)/m.exec(stderr)?.[1]}`)
    }
  }
}
