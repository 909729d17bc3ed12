'use strict'

const assert = require('node:assert/strict')
const { once } = require('node:events')
const http = require('node:http')
const { test } = require('node:test')
require('../support/as-request')
const request = require('request-rs')
const { serve, outcome, runNode, freePort, redirect, until } = require('../support')

for (const name of ['request-promise', 'request-promise-native']) {
  test(`the published ${name} runs on top`, async (t) => {
    const rp = require(name)
    const { url } = await serve(t, (req, res) =>
      req.url === '/in'
        ? redirect(res, 302, '/', { 'set-cookie': 'a=1' })
        : res.writeHead(req.url === '/' ? 200 : 404).end(JSON.stringify(req.headers.cookie)),
    )
    const response = await rp
      .defaults({ json: true, jar: rp.jar() })
      .get(`${url}/in`, { resolveWithFullResponse: true })
    assert.deepEqual([response.body, response.transport], ['a=1', 'native'])
    await assert.rejects(rp(`${url}/missing`).promise(), require(`${name}/errors`).StatusCodeError)
    await assert.rejects(rp({}).promise(), { name: 'RequestError' })
    assert.equal(request.Request.prototype.then, undefined)
  })
}

test('request-progress reports on a call', async (t) => {
  const states = []
  const { url } = await serve(t, async (req, res) => {
    res.writeHead(200, { 'content-length': 4000 })
    let sent = 0
    await until(() => res.write('a') && ++sent && states.length > 0)
    res.end('a'.repeat(4000 - sent))
  })
  const call = require('request-progress')(request(url), { throttle: 0 })
  await once(
    call.on('progress', ({ size }) => states.push({ ...size })),
    'end',
  )
  assert.ok(states[0].total === 4000 && states[0].transferred < 4000)
})

test('requestretry tries again', async (t) => {
  const server = await serve(t, (req, res, count) => res.writeHead(count < 3 ? 503 : 200).end('done'))
  const response = await require('requestretry')({ url: server.url, maxAttempts: 5, retryDelay: 1 })
  assert.deepEqual([response.body, response.attempts, response.transport], ['done', 3, 'native'])
})

test('request-debug sees each hop', async (t) => {
  const { url } = await serve(t, (req, res) => (req.url === '/' ? redirect(res, 302, '/next') : res.end('done')))
  const seen = []
  require('request-debug')(request, (type, data) => seen.push([type, data.uri ?? data.body]))
  t.after(() => request.stopDebugging())
  await outcome(request, url)
  assert.deepEqual(seen, [
    ['request', `${url}/`],
    ['redirect', `${url}/next`],
    ['request', `${url}/next`],
    ['response', 'done'],
  ])
})

const [major, minor] = process.versions.node.split('.').map(Number)
const NOCKS = ['nock13', 'nock14', ...(major > 22 || (major === 22 && minor >= 20) ? ['nock'] : [])]

for (const name of NOCKS) {
  for (const order of [
    [name, 'request-rs'],
    ['request-rs', name],
  ]) {
    test(`${name} intercepts when ${order[0]} is loaded first`, async () => {
      const host = `127.0.0.1:${await freePort()}`
      const { stdout, stderr } = await runNode(`
        ${order.map((id) => `require('${id}')`).join(';')}
        const loaded = require('${name}'), nock = loaded.default ?? loaded, rp = require('request-rs/promise')
        nock('http://${host}').post('/a', { n: 1 }).reply(307, '', { location: 'https://${host}/b' })
        nock('https://${host}').post('/b', { n: 1 }).reply(200, { mocked: true })
        nock('http://${host}').get('/broken').replyWithError(Object.assign(new Error('mock'), { code: 'EMOCK' }))
        rp.post('http://${host}/a', { json: { n: 1 }, followAllRedirects: true, timeout: 5000 })
          .then((body) => console.log(body))
          .then(() => rp('http://${host}/broken')).catch((error) => console.log(error.cause.code))`)
      assert.equal(stdout, '{ mocked: true }\nEMOCK\n', stderr)
    })
  }
}

test("a caller's Node objects are used, by Node's transport", async (t) => {
  const server = await serve(t)
  const used = []
  class Noting extends http.Agent {
    createConnection(...args) {
      used.push(this.options.mark)
      return super.createConnection(...args)
    }
  }
  const net = require('node:net')
  for (const options of [
    { agent: new Noting({ mark: 'agent' }) },
    { agentClass: Noting, agentOptions: { mark: 'agentClass' } },
    { httpModules: { 'http:': { ...http, request: (given) => (used.push('httpModules'), http.request(given)) } } },
    { lookup: (name, given, done) => (used.push('lookup'), done(null, '127.0.0.1', 4)), family: 4 },
    { createConnection: () => (used.push('createConnection'), net.connect(server.port, '127.0.0.1')) },
  ]) {
    const url = `http://localhost:${server.port}`
    assert.equal((await outcome(request, url, options)).response.transport, 'node')
    assert.match(
      (await outcome(request, url, { ...options, transport: 'native' })).error.message,
      new RegExp(`cannot honour options.${used.at(-1)}`),
    )
  }
  assert.deepEqual(used, ['agent', 'agentClass', 'httpModules', 'lookup', 'createConnection'])
  assert.ok(
    (
      await once(
        request(server.url, () => {}),
        'socket',
      )
    )[0] instanceof net.Socket,
  )
  const [req] = await new Promise((resolve) =>
    request(server.url, () => {})
      .resume()
      .on('request', (given) => given.on('socket', (socket) => resolve([socket._httpMessage]))),
  )
  assert.ok(req instanceof http.ClientRequest)
})

test('a configured global agent is honoured', async (t) => {
  const { url } = await serve(t)
  const { globalAgent } = http
  t.after(() => (http.globalAgent = globalAgent))
  http.globalAgent = new http.Agent({ maxSockets: 3, keepAlive: true })
  const { response } = await outcome(request, url)
  assert.deepEqual([response.transport, response.req.agent === http.globalAgent], ['node', true])
  assert.equal((await outcome(request, url, { transport: 'native' })).response.transport, 'native')
})
