'use strict'
// Tries request-rs by one flag, in a project that has the real request two levels down, and reads the report.
// The same program runs first without the flag, and the report must name the one way in which the two runs differ.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { packAll } = require('../package')
const { output } = require('../run')
const { RUN_ENVIRONMENT, install, packSample, writeFiles } = require('./support/project')

const SECRET = 'not-for-the-report'

/** The package that calls request. It makes three plain calls, and one that meets a 308. */
const CLIENT = `
const request = require('request').defaults({ jar: true, headers: { authorization: 'Bearer ${SECRET}' } })
const ask = (options) =>
  new Promise((resolve, reject) =>
    request(options, (error, response, body) => (error ? reject(error) : resolve({ body, transport: response.transport }))),
  )
module.exports = async (baseUrl) => [
  await ask({ baseUrl, url: '/${SECRET}', qs: { list: [1, 2] } }),
  await ask({ baseUrl, url: '/form', method: 'POST', form: { word: '${SECRET}' } }),
  await ask({ baseUrl, url: '/302' }),
  await ask({ baseUrl, url: '/308', method: 'POST', body: 'text', followAllRedirects: true }),
]`

const APP = `
const { text } = require('stream/consumers')
const server = require('http').createServer(async (req, res) => {
  const body = await text(req)
  if (/^.30\\d$/.test(req.url)) return res.writeHead(req.url.slice(1), { location: '/moved' }).end()
  res.writeHead(200, { 'set-cookie': 'id=${SECRET}' }).end([req.method, req.url, req.headers.cookie, body].join('|'))
})
server.listen(0, '127.0.0.1', async () => {
  console.log(JSON.stringify(await require('shop')('http://127.0.0.1:' + server.address().port)))
  server.close()
})`

/** @param {string} parent */
module.exports = function checkPreload(parent) {
  const client = packSample(
    parent,
    { name: 'client', version: '1.2.3', dependencies: { request: '2.88.2' } },
    { 'index.js': CLIENT },
  )
  const shop = packSample(
    parent,
    { name: 'shop', dependencies: { client } },
    { 'index.js': "module.exports = require('client')" },
  )
  const dependencies = { shop, 'request-rs': `file:${packAll({ destination: parent }).main}` }
  const cwd = install(parent, { dependencies, env: { ...process.env, npm_config_install_strategy: 'nested' } })
  assert.ok(fs.existsSync(join(cwd, 'node_modules/shop/node_modules/client/node_modules/request/request.js')))
  writeFiles(cwd, { 'app.js': APP })

  /** @type {(flags: string[], env?: object) => { body: string, transport?: string }[]} */
  const runApp = (flags, env) =>
    JSON.parse(output(process.execPath, [...flags, 'app.js'], { cwd, env: { ...RUN_ENVIRONMENT, ...env } }))
  const original = runApp([])
  assert.deepEqual(original.at(-1), { body: `GET|/moved|id=${SECRET}|` })
  const bodies = [...original.slice(0, -1).map(({ body }) => body), `POST|/moved|id=${SECRET}|text`]
  const by = (/** @type {string} */ transport) => bodies.map((body) => ({ body, transport }))

  const REQUEST_RS_REPORT = join(cwd, 'report')
  assert.deepEqual(runApp(['-r', 'request-rs/register'], { REQUEST_RS_REPORT }), by('native'))
  assert.deepEqual(runApp([], { NODE_OPTIONS: '--import request-rs/register', REQUEST_RS_REPORT }), by('native'))
  assert.deepEqual(runApp(['-r', 'request-rs/register'], { REQUEST_RS_TRANSPORT: 'node' }), by('node'))

  const summarize = (/** @type {string[]} */ ...flags) =>
    output('npm', ['exec', '--no', '--', 'request-rs', '--report', REQUEST_RS_REPORT, ...flags], { cwd })
  const { processes, packages } = JSON.parse(summarize('--json'))
  const [{ name, version, calls, byNode, differences }] = packages
  assert.deepEqual([processes, packages.length, name, version, calls, byNode], [2, 1, 'client', '1.2.3', 8, 0])
  assert.deepEqual(
    differences.map((/** @type {Record<string, string>} */ met) => [met.name, met.count, met.place.split(':')[0]]),
    [['redirect-308-keeps-method', 2, 'index.js']],
  )
  const summary = summarize()
  assert.match(summary, /client 1\.2\.3[^]*redirect-308-keeps-method/)
  const files = fs.readdirSync(REQUEST_RS_REPORT).map((file) => fs.readFileSync(join(REQUEST_RS_REPORT, file), 'utf8'))
  for (const text of [summary, ...files]) assert.ok(!text.includes(SECRET), text)
}
