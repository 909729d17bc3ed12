'use strict'

const assert = require('node:assert/strict')
const { test } = require('node:test')
const request = require('request-rs')
const original = require('request-original')
const { serve, serveRaw, onBoth, outcome, freePort } = require('../support')
const { issue, authority, leaf, showing, ext } = require('../support/chains')
const { tagged } = require('../support/der')
const { serveProxy, serveSocks } = require('../support/network')

async function withEnvironment(variables, action) {
  Object.assign(process.env, variables)
  try {
    return await action()
  } finally {
    for (const name of Object.keys(variables)) delete process.env[name]
  }
}

onBoth('a proxy that cannot be used fails the call, and is never skipped', async (t, { ask }) => {
  const origin = await serve(t)
  const closed = `127.0.0.1:${await freePort()}`
  for (const proxy of [
    `"${closed}"`,
    `'http://${closed}'`,
    'me:secret@{{proxy}}:3128',
    'http://${PROXY_HOST}:3128',
    'http://`hostname`:3128',
    'socks5://me:secret@"127.0.0.1":1080',
    'http://127.0.0.1:99999',
    `socks4://${closed}`,
    'http://',
  ]) {
    const byOption = await ask(origin.url, { proxy })
    const byEnvironment = await withEnvironment({ HTTP_PROXY: proxy }, () => ask(origin.url))
    for (const { error } of [byOption, byEnvironment])
      assert.match(error.message, /^options\.proxy (?!.*secret)/, proxy)
  }
  for (const proxy of [closed, `socks5://%7B:%22@${closed}`])
    assert.match((await ask(origin.url, { proxy })).error.message, /ECONNREFUSED/)
  assert.equal(origin.sockets.length, 0)
})

onBoth('line ends and spaces round a proxy or in NO_PROXY change nothing', async (t, { ok }) => {
  const origin = await serve(t)
  const { url } = await serveProxy(t, origin.port)
  for (const [variables, body] of [
    [{ HTTP_PROXY: `${url}\r` }, 'proxied'],
    [{ HTTP_PROXY: `\ufeff ${url}/\r\n` }, 'proxied'],
    [{ HTTP_PROXY: '\r' }, 'ok'],
    [{ HTTP_PROXY: url, NO_PROXY: '\r' }, 'proxied'],
    ...['*\r', 'a.test,127.0.0.1\r', 'a.test,\n  127.0.0.0/8\n', `127.0.0.1:${origin.port}\r\n`, '"127.0.0.1"'].map(
      (list) => [{ HTTP_PROXY: url, NO_PROXY: list }, 'ok'],
    ),
  ]) {
    assert.equal((await withEnvironment(variables, () => ok(origin.url))).body, body, JSON.stringify(variables))
  }
  assert.equal((await ok(origin.url, { proxy: ` ${url}\n` })).body, 'proxied')
})

onBoth('a proxy login is taken as it was typed, or the message says to encode it', async (t, { ok, ask }) => {
  const origin = await serve(t)
  const [proxy, socks] = [await serveProxy(t, origin.port), await serveSocks(t, origin.port)]
  for (const login of ['me:pa#ss', 'CORP\\me:pass', 'me:a/b?c', 'me@corp:p@ss', 'me:100% "{é}"']) {
    await ok(origin.url, { proxy: `http://${login}@127.0.0.1:${proxy.port}` })
    assert.equal(proxy.seen.at(-1).headers['proxy-authorization'], `Basic ${Buffer.from(login).toString('base64')}`)
    await ok(origin.url, { proxy: `socks5://${login}@127.0.0.1:${socks.port}` })
    assert.equal(`${socks.seen.at(-1).user}:${socks.seen.at(-1).password}`, login)
  }
  const { error } = await ask(origin.url, { proxy: `http://localhost:1234#secret@127.0.0.1:${proxy.port}` })
  assert.match(error.message, /percent-encode(?!.*secret)/)
})

test('ca serves for an https proxy that tunnels plain http', async (t) => {
  const root = authority('root')
  const origin = await serve(t)
  const proxy = await serveProxy(t, origin.port, { tls: showing(leaf(root)) })
  assert.equal((await outcome(request, origin.url, { proxy: proxy.url, tunnel: true, ca: root.cert })).body, 'ok')
})

test('a refused CONNECT names its status, as in request', async (t) => {
  for (const status of ['403 Forbidden', '407 Login', '502 Bad Gateway', '302 Found']) {
    const proxy = await serveRaw(t, `HTTP/1.1 ${status}\r\ncontent-length: 0\r\n\r\n`)
    const options = { url: 'https://127.0.0.1:1/', proxy: proxy.url, method: 'POST' }
    const { error: expected } = await outcome(original, options)
    for (const transport of ['auto', 'native', 'node']) {
      const { error } = await outcome(request, { ...options, transport })
      assert.deepEqual([error.code, error.message], [expected.code, expected.message], transport)
    }
  }
})

test('an IPv6 literal passes through each kind of proxy, and is verified', async (t) => {
  const root = authority('root')
  const tls = showing(issue('server', root, [ext.names(tagged(0x87, [...Array(15).fill(0), 1]))]))
  const [plain, secure] = [await serve(t), await serve(t, undefined, { tls })]
  for (const transport of ['auto', 'node']) {
    const ask = (url, proxy) => outcome(request, url, { proxy, transport, ca: root.cert })
    const proxy = await serveProxy(t, secure.port)
    assert.equal((await ask('https://[::1]:8443', proxy.url)).body, 'ok')
    assert.equal(proxy.seen[0].url, '[::1]:8443')
    assert.equal((await ask('https://[::2]:8443', proxy.url)).error.code, 'ERR_TLS_CERT_ALTNAME_INVALID')
    for (const [scheme, { port }] of Object.entries({ http: plain, https: secure })) {
      const socks = await serveSocks(t, port)
      assert.equal((await ask(`${scheme}://[::1]:8443`, `socks5h://me:pw@127.0.0.1:${socks.port}`)).body, 'ok')
      assert.equal(socks.seen[0].host, `${'0.'.repeat(15)}1`)
    }
  }
})
