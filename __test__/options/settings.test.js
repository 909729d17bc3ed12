'use strict'
// What reaches a call besides its own options: assignments to it, its client's defaults, and the process's settings.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const { onBoth, outcome, redirect, runNode, serve } = require('../support')
const { serveProxy } = require('../support/network')

/** Makes a call, and lets `change` work on it in the same turn. */
const changed = (client, options, change) =>
  new Promise((resolve) => change(client(options, (error, response, body) => resolve({ error, response, body }))))

onBoth('what is assigned to a call before it is sent counts', async (t, { request }) => {
  const { url, port } = await serve(t)
  const proxy = await serveProxy(t, port)
  assert.equal((await changed(request, url, (call) => (call.proxy = proxy.url))).body, 'proxied')
  assert.equal((await changed(request, url, (call) => (call.restrictions = true))).error.code, 'BadUri')
  const restrictions = {}
  const opened = await changed(request, { url, restrictions }, (call) => (call.restrictions.allow = ['127.0.0.1']))
  assert.deepEqual([opened.body, restrictions], ['ok', {}])
  const asHex = (call) => call.on('response', () => (call.encoding = 'hex'))
  assert.equal((await changed(request, url, asHex)).body, '6f6b')
})

test("a call that is over shows the caller's own objects, as in request", async (t) => {
  const agentOptions = { keepAlive: true }
  const { response } = await outcome(require('request-rs'), (await serve(t)).url, { agentOptions })
  assert.equal(response.request.agentOptions, agentOptions)
})

onBoth("a caller's function keeps its `this`", async (t, { ok }) => {
  const { url } = await serve(t, (req, res, count) => (count === 1 ? redirect(res, 302, '/b') : res.end()))
  class Guard {
    #asked = []
    allow = ['127.0.0.1']
    get asked() {
      return this.#asked
    }
    checkUri(uri) {
      return this.#asked.push(uri) > 0
    }
  }
  const restrictions = new Guard()
  let self
  const response = await ok(url, {
    restrictions,
    followRedirect() {
      return Boolean((self = this))
    },
  })
  assert.equal(restrictions.asked.length, 2)
  assert.equal(self, response.request)
})

onBoth("a client's defaults are read anew for each call, and only then", async (t, { request }) => {
  const { url } = await serve(t, (req, res) => res.end(req.headers.authorization))
  const defaults = { auth: { bearer: 'old' } }
  const client = request.defaults(defaults)
  const first = outcome(client, url)
  defaults.auth.bearer = 'new'
  const second = outcome(client, url)
  assert.deepEqual([(await first).body, (await second).body], ['Bearer old', 'Bearer new'])
})

onBoth("the environment's proxy is the one of the moment at which the call was made", async (t, { ask }) => {
  const { url, port } = await serve(t)
  const proxy = await serveProxy(t, port)
  t.after(() => delete process.env.HTTP_PROXY)
  const before = ask(url)
  process.env.HTTP_PROXY = proxy.url
  const during = ask(url)
  delete process.env.HTTP_PROXY
  assert.deepEqual([(await before).body, (await during).body], ['ok', 'proxied'])
})

/** Prints the transport, or the error, of a call with each of the given options. */
const printing = (url, ...options) => `
  const rp = require('request-rs/promise').defaults({ resolveWithFullResponse: true })
  const calls = ${JSON.stringify(options)}.map((options) => rp(${JSON.stringify(url)}, options))
  Promise.all(calls.map((call) => call.then((r) => r.transport, ({ cause }) => cause.code + ' ' + cause.message)))
    .then((results) => console.log(results.join()))`

test('--max-http-header-size holds on both transports', async (t) => {
  const { url } = await serve(t, (req, res) => res.setHeader('x-long', 'a'.repeat(30_000)).end())
  const source = printing(url, {}, { transport: 'node' })
  assert.equal((await runNode(source, { flags: ['--max-http-header-size=65536'] })).stdout, 'native,node\n')
  assert.match((await runNode(source)).stdout, /^HPE_HEADER_OVERFLOW .*,HPE_HEADER_OVERFLOW /)
})

test("REQUEST_RS_TRANSPORT sets the default transport, and a call's own wins", async (t) => {
  const source = printing((await serve(t)).url, {}, { transport: 'native' }, { transport: 'auto' })
  const under = async (value) => (await runNode(source, { env: { REQUEST_RS_TRANSPORT: value } })).stdout
  assert.equal(await under('node'), 'node,native,native\n')
  assert.equal(await under(''), 'native,native,native\n')
  assert.match(await under('nod'), /^ERR_INVALID_ARG_VALUE The variable REQUEST_RS_TRANSPORT must be .*"node"/)
})

test('a patch of node:http turns the cache off with one warning, unless the caller trusts it', async (t) => {
  const { url } = await serve(t, (req, res) => res.setHeader('cache-control', 'max-age=600').end())
  const run = (cache) =>
    runNode(`
      const http = require('http')
      const { request } = http
      let traced = 0
      http.request = (...args) => (traced++, request(...args))
      const get = () => require('request-rs/promise')(${JSON.stringify(url)}, { cache: ${JSON.stringify(cache)} })
      get().then(get).then(get).then(() => console.log(traced))`)
  const [wary, trusting] = [await run(true), await run({ trustPatches: true })]
  assert.deepEqual([wary.stdout, wary.stderr.match(/trustPatches/g).length], ['3\n', 1])
  assert.deepEqual([trusting.stdout, trusting.stderr], ['1\n', ''])
})
