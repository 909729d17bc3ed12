'use strict'

const assert = require('node:assert/strict')
const { test } = require('node:test')
const { HttpsProxyAgent } = require('https-proxy-agent')
const request = require('request-rs')
const { serve, serveRaw, onBoth, outcome } = require('../support')
const { certificate, authority } = require('../support/certificates')
const { serveProxy, serveSocks } = require('../support/network')

function setEnvironment(t, variables) {
  Object.assign(process.env, variables)
  const restore = () => Object.keys(variables).forEach((name) => delete process.env[name])
  t.after(restore)
  return restore
}

onBoth('http is forwarded, with the credentials of the proxy', async (t, { ok }) => {
  const origin = await serve(t)
  const proxy = await serveProxy(t, origin.port)
  const address = `127.0.0.1:${proxy.port}`
  for (const given of [
    `http://me:p%40ss@${address}`,
    `me:p%40ss@${address}`,
    new URL(`http://me:p%40ss@${address}`),
    { host: '127.0.0.1', port: proxy.port, auth: 'me:p@ss' },
  ]) {
    assert.equal((await ok(`${origin.url}/a?b`, { proxy: given })).body, 'proxied')
    const { url, headers } = proxy.seen.at(-1)
    assert.deepEqual([url, headers['proxy-authorization']], [`${origin.url}/a?b`, `Basic ${btoa('me:p@ss')}`])
  }
})

onBoth('https is tunnelled, and each header goes only where it belongs', async (t, { ok }) => {
  const origin = await serve(t, undefined, { tls: certificate('server') })
  const headers = { 'user-agent': 'both', authorization: 'server', 'x-listed': 'both', 'x-exclusive': 'proxy' }
  const names = (req) => [...Object.keys(headers), 'proxy-authorization'].filter((name) => req.headers[name])
  for (const tls of [undefined, certificate('server')]) {
    const proxy = await serveProxy(t, origin.port, { tls })
    const options = {
      proxy: proxy.url.replace('//', '//me:pw@'),
      ca: authority(),
      headers,
      proxyHeaderExclusiveList: ['X-Exclusive'],
    }
    await ok(origin.url, options)
    await ok(origin.url, { ...options, proxyHeaderWhiteList: ['x-listed'] })
    assert.equal(proxy.seen[0].url, `127.0.0.1:${origin.port}`)
    assert.deepEqual(proxy.seen.map(names), [
      ['user-agent', 'x-exclusive', 'proxy-authorization'],
      ['x-listed', 'x-exclusive', 'proxy-authorization'],
    ])
    assert.deepEqual(names(origin.seen.at(-1)), ['user-agent', 'authorization', 'x-listed'])
  }
})

test('the published https-proxy-agent works as the agent', async (t) => {
  const origin = await serve(t, undefined, { tls: certificate('server') })
  const proxy = await serveProxy(t, origin.port)
  const agent = new HttpsProxyAgent(proxy.url.replace('//', '//me:pw@'))
  assert.equal((await outcome(request, origin.url, { agent, ca: authority() })).body, 'ok')
  assert.equal(proxy.seen[0].headers['proxy-authorization'], `Basic ${btoa('me:pw')}`)
})

test('tunnel overrules the protocol', async (t) => {
  const origin = await serve(t)
  const proxy = await serveProxy(t, origin.port)
  assert.equal((await outcome(request, origin.url, { proxy: proxy.url, tunnel: true })).body, 'ok')
  assert.equal(
    (await outcome(request, `https://127.0.0.1:${origin.port}/`, { proxy: proxy.url, tunnel: false })).body,
    'proxied',
  )
  assert.deepEqual(
    proxy.seen.map((req) => req.method),
    ['CONNECT', 'GET'],
  )
})

onBoth('the environment names a proxy, in either case', async (t, { ok }) => {
  const [plain, secure] = [await serve(t), await serve(t, undefined, { tls: certificate('server') })]
  const proxy = await serveProxy(t, secure.port)
  const { url } = proxy
  for (const [variables, origin, isProxied, options] of [
    [{ HTTP_PROXY: url }, plain, true],
    [{ http_proxy: `127.0.0.1:${proxy.port}` }, plain, true],
    [{ https_proxy: url }, plain, false],
    [{ HTTPS_PROXY: url }, secure, true, { pool: false }],
    [{ http_proxy: url }, secure, true, { pool: false }],
    [{ HTTP_PROXY: url }, plain, false, { proxy: false }],
    [{ HTTP_PROXY: url, NO_PROXY: 'a.test, 127.0.0.0/8' }, plain, false],
    [{ HTTP_PROXY: url, no_proxy: `a.test 127.0.0.1:${plain.port}` }, plain, false],
    [{ HTTP_PROXY: url, no_proxy: '127.0.0.1:1' }, plain, true],
    [{ HTTP_PROXY: url, no_proxy: '*' }, plain, false],
  ]) {
    const restore = setEnvironment(t, variables)
    proxy.seen.length = 0
    await ok(origin.url, { ca: authority(), ...options })
    assert.equal(proxy.seen.length > 0, isProxied, JSON.stringify(variables))
    restore()
  }
})

onBoth('SOCKS5 carries http and https', async (t, { ok }) => {
  for (const tls of [undefined, certificate('server')]) {
    const origin = await serve(t, undefined, { tls })
    const socks = await serveSocks(t, origin.port)
    const at = `me:p%2540:ss@127.0.0.1:${socks.port}`
    assert.equal(
      (await ok(origin.url.replace('127.0.0.1', 'localhost'), { proxy: `socks5h://${at}`, ca: authority() })).body,
      'ok',
    )
    assert.equal((await ok(origin.url, { proxy: `socks5://${at}`, ca: authority() })).body, 'ok')
    assert.deepEqual(
      socks.seen,
      ['localhost', '127.0.0.1'].map((host) => ({ user: 'me', password: 'p%40:ss', host })),
    )
  }
})

onBoth('a proxy that refuses or never answers CONNECT gives one clear error', async (t, { ask }) => {
  const refusing = await serveRaw(t, 'HTTP/1.1 407 Proxy Authentication Required\r\n\r\n')
  const silent = await serveRaw(t, () => {})
  const options = { uri: 'https://127.0.0.1:1/', ca: authority() }
  assert.equal(
    (await ask({ ...options, proxy: refusing.url })).error.message,
    'tunneling socket could not be established, statusCode=407',
  )
  assert.equal((await ask({ ...options, proxy: silent.url, timeout: 300 })).error.code, 'ETIMEDOUT')
})
