'use strict'
// How often a proxy is asked for a tunnel, and what it is told.

const assert = require('node:assert/strict')
const dns = require('node:dns')
const { once } = require('node:events')
const https = require('node:https')
const net = require('node:net')
const { test } = require('node:test')
const original = require('request-original')
const request = require('request-rs')
const { fetch } = require('request-rs/fetch')
const { listen, serve, serveRaw, freePort, onBoth, outcome, runNode, sleep } = require('../support')
const { certificate, authority } = require('../support/certificates')
const { serveDns, serveProxy, serveSocks } = require('../support/network')

const serveSecure = (t) => serve(t, undefined, { tls: certificate('server') })

/** The tunnels that three calls in a row open through a new proxy. */
async function tunnelsOf(t, origin, call, start = serveProxy) {
  const proxy = await start(t, origin.port)
  const url = start === serveSocks ? `socks5://me:pw@127.0.0.1:${proxy.port}` : proxy.url
  for (let count = 0; count < 3; count++)
    assert.equal((await call({ url: origin.url, proxy: url, ca: authority() })).body, 'ok')
  return proxy.seen.length
}

onBoth('each call opens its own tunnel, as in request', async (t, { ok }) => {
  const origin = await serveSecure(t)
  // On Node 26, request cannot tunnel to an IP address.
  const url = `https://localhost:${origin.port}`
  const expected = await tunnelsOf(t, origin, (options) => outcome(original, { ...options, url }))
  assert.deepEqual([await tunnelsOf(t, origin, ok), await tunnelsOf(t, origin, ok, serveSocks)], [expected, expected])
  assert.equal(await tunnelsOf(t, origin, (options) => ok({ ...options, forever: true, pool: false })), 3)
})

onBoth('forever, a pool, a keep-alive agent and http2 ask for reuse', async (t, { ok, transport }) => {
  const origin = await serveSecure(t)
  const asking = [{ forever: true }, { pool: {} }, { agentOptions: { keepAlive: true } }, { http2: true }]
  if (transport === 'node') asking.push({ agent: new https.Agent({ keepAlive: true }) })
  for (const reuse of asking) {
    for (const start of [serveProxy, serveSocks])
      assert.equal(
        await tunnelsOf(t, origin, (options) => ok({ ...options, ...reuse }), start),
        1,
        Object.keys(reuse)[0],
      )
  }
})

onBoth('a kept tunnel serves only the same proxy login and TLS settings', async (t, { ok, ask }) => {
  const origin = await serveSecure(t)
  const proxy = await serveProxy(t, origin.port)
  const through = (login) => ({ url: origin.url, proxy: proxy.url.replace('//', `//${login}@`), forever: true })
  for (const login of ['ann:1', 'ben:2', 'ann:1']) await ok({ ...through(login), strictSSL: false })
  assert.deepEqual(
    proxy.seen.map(({ headers }) => atob(headers['proxy-authorization'].slice(6))),
    ['ann:1', 'ben:2'],
  )
  assert.equal((await ask(through('ann:1'))).error?.code, 'UNABLE_TO_VERIFY_LEAF_SIGNATURE')
})

onBoth('a kept tunnel does not keep the process alive', async (t, { transport }) => {
  const origin = await serveSecure(t)
  origin.keepAliveTimeout = 0
  const { url: proxy } = await serveProxy(t, origin.port, { tls: certificate('server') })
  const options = JSON.stringify({ url: origin.url, proxy, forever: true, strictSSL: false, transport })
  const { status, stdout } = await runNode(`require('request-rs')(${options}, (e, r, body) => console.log(e ?? body))`)
  assert.deepEqual([status, stdout], [0, 'ok\n'])
})

test('fetch reuses a tunnel', async (t) => {
  const origin = await serveSecure(t)
  for (const transport of ['native', 'node']) {
    const call = async ({ url, ...options }) => ({ body: await (await fetch(url, { ...options, transport })).text() })
    assert.equal(await tunnelsOf(t, origin, call), 1)
  }
})

onBoth('a proxy that is slow to answer is not asked again at its other addresses', async (t, { ask }) => {
  if (process.platform !== 'linux') return t.skip('needs several loopback addresses')
  for (const scheme of ['http', 'socks5h']) {
    const slow = () => net.createServer((socket) => socket.once('data', () => sleep(900).then(() => socket.end())))
    const first = await listen(t, slow())
    const second = await listen(t, slow(), { host: '127.0.0.2', port: first.port })
    const names = await serveDns(t, () => ['127.0.0.1', '127.0.0.2'])
    const { error } = await ask('https://127.0.0.1:1/', {
      proxy: `${scheme}://proxy.test:${first.port}`,
      dns: names.dns,
    })
    assert.match(error.message, /^tunneling socket could not be established/)
    assert.deepEqual([first.sockets.length, second.sockets.length], [1, 0], scheme)
  }
})

/** A SOCKS5 proxy that picks the first of `methods` that is offered. `seen` has the method of each tunnel request. */
async function serveChoosySocks(t, port, methods, { isRefusing = () => false, hangsUp } = {}) {
  const seen = []
  const server = net.createServer(async (client) => {
    const next = () => new Promise((resolve) => client.once('data', resolve))
    const offered = (await next()).subarray(2)
    const method = methods.find((known) => offered.includes(known))
    if (method === undefined) return client.end(Buffer.from(hangsUp ? [] : [5, 255]))
    client.write(Buffer.from([5, method]))
    if (method === 2) await next().then(() => client.write(Buffer.from([1, 0])))
    await next()
    if (isRefusing(seen.push(method))) return client.end(Buffer.from([5, 5, 0, 1, 0, 0, 0, 0, 0, 0]))
    client.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]))
    client.pipe(net.connect(port, '127.0.0.1').on('error', () => {})).pipe(client)
  })
  await listen(t, server)
  return { seen, proxy: `socks5h://me:pw@127.0.0.1:${server.port}` }
}

onBoth('a SOCKS proxy that needs no login works although its URL has one', async (t, { ok }) => {
  // `ssh -D` hangs up on a greeting that it cannot accept.
  for (const [origin, hangsUp] of [
    [await serve(t), false],
    [await serveSecure(t), true],
  ]) {
    const { proxy, seen } = await serveChoosySocks(t, origin.port, [0], { hangsUp })
    for (const body of ['first', require('node:stream').Readable.from(['second'])])
      await ok(origin.url, { proxy, ca: authority(), method: 'POST', body })
    assert.deepEqual(
      [seen, origin.seen.map((req) => `${req.body}`)],
      [
        [0, 0],
        ['first', 'second'],
      ],
    )
  }
})

test('a SOCKS proxy that takes the login still gets it after a failure', async (t) => {
  const origin = await serve(t)
  const { proxy, seen } = await serveChoosySocks(t, origin.port, [0, 2], { isRefusing: (count) => count === 1 })
  assert.equal((await outcome(request, origin.url, { proxy })).error.code, 'ECONNRESET')
  assert.deepEqual([(await outcome(request, origin.url, { proxy })).body, seen], ['ok', [2, 2]])
})

onBoth(
  'dns and a replaced dns.lookup find both a SOCKS proxy and the server behind it',
  async (t, { ok, ask, transport }) => {
    const socks = await serveSocks(t, (await serve(t)).port)
    const known = { 'proxy.test': '127.0.0.1', 'server.test': '127.0.0.9' }
    const options = { url: 'http://server.test/', proxy: `socks5://me:pw@proxy.test:${socks.port}` }
    const names = await serveDns(t, (name) => known[name] && [known[name]])
    await ok({ ...options, dns: names.dns })
    const { error } = await ask({ ...options, url: 'http://unknown.test/', dns: names.dns })
    assert.deepEqual([error.code, error.tunnel], ['ECONNRESET', { code: 'ENOTFOUND' }])

    const lookup = (host, { all }, done) =>
      process.nextTick(() => (all ? done(null, [{ address: known[host], family: 4 }]) : done(null, known[host], 4)))
    if (transport === 'node') await ok({ ...options, lookup })
    t.mock.method(dns, 'lookup', lookup)
    await ok(options)
    assert.deepEqual(new Set(socks.seen.map(({ host }) => host)), new Set(['127.0.0.9']))
  },
)

onBoth('an error says in fields where a connection failed', async (t, { ask }) => {
  const url = 'https://127.0.0.1:1/'
  const refusing = await serveRaw(t, 'HTTP/1.1 403 Forbidden\r\ncontent-length: 0\r\n\r\n')
  assert.deepEqual((await ask(url, { proxy: refusing.url })).error.tunnel, { statusCode: 403 })
  assert.deepEqual((await ask(url, { proxy: `127.0.0.1:${await freePort()}` })).error.tunnel, { code: 'ECONNREFUSED' })

  const rude = await listen(
    t,
    net.createServer((socket) => once(socket, 'data').then(() => socket.end())),
    { scheme: 'https' },
  )
  const late = await serveRaw(t, '', { tls: certificate('server') })
  const marks = []
  for (const options of [{ url: rude.url }, { url, proxy: (await serveProxy(t, rude.port)).url }, { url: late.url }])
    marks.push((await ask({ ...options, ca: authority() })).error.handshake)
  assert.deepEqual(marks, [true, true, undefined])
})
