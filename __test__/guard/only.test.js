'use strict'
// restrictions.only and restrictions.ports.

const assert = require('node:assert/strict')
const { MemoryCache } = require('request-rs')
const { serve, onBoth, redirect } = require('../support')
const { serveDns } = require('../support/network')

const allow = ['127.0.0.1']

onBoth('only admits its hosts, and looks no other up', async (t, { ask }) => {
  const { port } = await serve(t)
  const { dns, queries } = await serveDns(t, () => allow)
  for (const [only, host, code] of [
    [['a.test'], 'b.test', 'BadUri'],
    [['a.test'], 'www.a.test', 'BadUri'],
    [['*.a.test'], 'a.test', 'BadUri'],
    [['*.a.test'], 'wwwa.test', 'BadUri'],
    [['*.a.test'], 'b.test;.a.test', 'BadUri'],
    [['a.test'], '127.0.0.1', 'BadUri'],
    [['127.0.0.0/8'], 'a.test', 'BadUri'],
    [[], '127.0.0.1', 'BadUri'],
    [['127.0.0.0/8'], '127.0.0.1'],
    [['A.test'], 'a.test.'],
    [['*.a.test'], 'www.a.test'],
  ]) {
    for (const checkUri of [undefined, false, () => true]) {
      const { error } = await ask(`http://${host}:${port}`, { dns, restrictions: { allow, only, checkUri } })
      assert.equal(error?.code, code, `${only} ${host}`)
      if (code) assert.equal(queries.length, 0)
    }
  }
})

onBoth('only and ports never widen', async (t, { ask }) => {
  const server = await serve(t)
  const { dns } = await serveDns(t, () => allow)
  const codeOf = async (host, restrictions) =>
    (await ask(`http://${host}:${server.port}`, { dns, restrictions })).error?.code
  assert.equal(await codeOf('127.0.0.1', { only: allow, ports: [server.port] }), 'BadUri')
  assert.equal(await codeOf('a.test', { only: ['a.test'] }), 'BadAddress')
  assert.equal(await codeOf('a.test', { allow, only: ['a.test'], deny: ['a.test'] }), 'BadUri')
  assert.equal(server.seen.length, 0)
})

onBoth('both hold after a redirect, through a proxy and for a stored response', async (t, { ask, ok }) => {
  const other = await serve(t, (req, res) => res.setHeader('cache-control', 'max-age=600').end())
  const first = await serve(t, (req, res) => redirect(res, 302, `http://localhost:${other.port}/`))
  const cache = new MemoryCache()
  await ok(first.url, { cache, restrictions: { allow, ports: [first.port, other.port] } })
  for (const [name, list] of Object.entries({ only: allow, ports: [first.port] })) {
    const { error } = await ask(first.url, { cache, restrictions: { allow, [name]: list } })
    assert.deepEqual([error.code, error.message.endsWith(`restrictions.${name}`)], ['BadUri', true])
  }
  const byProxy = (url) => ask(url, { proxy: other.url, restrictions: { trustProxy: true, ports: [80] } })
  assert.equal((await byProxy('https://a.test/')).error.code, 'BadUri')
  assert.equal((await byProxy('http://a.test/')).error, null)
  assert.equal(other.seen.length, 2)
})

onBoth('a bad entry is named with its option, before anything is sent', async (t, { ask }) => {
  const server = await serve(t)
  for (const name of ['allow', 'deny', 'only']) {
    const { error } = await ask(server.url, { restrictions: { allow, [name]: [...allow, 'http://a.test'] } })
    assert.equal(error.message, `options.restrictions.${name} takes CIDRs and host names, not "http://a.test"`)
  }
  assert.equal(server.seen.length, 0)
})
