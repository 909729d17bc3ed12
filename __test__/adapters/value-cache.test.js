'use strict'
// The cache of plus and cached-promise, which keeps a call's value; and cache-manager's units of time.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const { inspect } = require('node:util')
const promClient = require('prom-client')
const { promise, safe } = require('request-rs')
const cachedPromise = require('request-rs/cached-promise')
const plus = require('request-rs/plus')
const { serve, until, sleep } = require('../support')

const [four, five, six, seven] = ['4', '5', '6', ''].map((version) => require(`cache-manager${version}`))
const never = () => new Promise(() => {})
const codeOf = (calling) => calling.catch((error) => error.cause.code)
const echo = (t) => serve(t, (req, res, count) => res.end(`${req.headers.authorization ?? 'nobody'} ${count}`))

/** Each gives a cache, and the store under it that is written to first. */
const CACHES = {
  4() {
    const { store } = four.caching({ store: 'memory', ttl: 600 })
    // This version binds the store's methods at once.
    return { store, cache: four.caching({ store: { ...store, set: (...args) => store.set(...args) } }) }
  },
  5: async () => withStore(await five.caching('memory')),
  6: () => withKeyv(six, 1),
  7: () => withKeyv(seven, 1),
}
const MULTI_CACHES = {
  4: () => withStores([CACHES[4](), CACHES[4]()], four),
  5: async () => withStores([await CACHES[5](), await CACHES[5]()], five),
  6: () => withKeyv(six, 2),
  7: () => withKeyv(seven, 2),
}
const withStore = (cache) => ({ cache, store: cache.store })
const withStores = (tiers, { multiCaching }) => ({ ...tiers[0], cache: multiCaching(tiers.map(({ cache }) => cache)) })
function withKeyv({ createCache }, count) {
  const stores = Array.from({ length: count }, () => new (require('keyv').Keyv)())
  return { cache: createCache({ stores }), store: stores[0] }
}

const BINDINGS = [(cache, cacheOptions) => plus({ cache: { cache, cacheOptions } }), cachedPromise.bindToCache]

test('the client underneath counts, with its defaults', async (t) => {
  const as = (bearer) => ({ auth: { bearer } })
  const adding = (user) => (options, next) => next({ ...options, ...as(user) })
  for (const wrapAround of [
    (user, cache) => plus({ requestPromise: promise.defaults(as(user)), cache }),
    (user, cache) => plus({ requestPromise: promise.defaults(as(user)).defaults({ gzip: true }), cache }),
    (user, cache) => plus({ requestPromise: plus({ defaults: as(user) }).defaults({}), cache }),
    (user, cache) => plus({ requestPromise: cachedPromise.defaults(as(user)), cache }),
    (user, cache) => plus({ requestPromise: promise.use(adding(user)), cache }),
    (user, cache) => plus({ requestPromise: (url) => promise(url, as(user)), cache }),
    (user, cache) => plus().use(adding(user)).plus.wrap('cache', cache),
    (user, cache) => cachedPromise.bindToCache(cache.cache).defaults(as(user)),
  ]) {
    const [{ url }, cache] = [await echo(t), seven.createCache()]
    const [ann, bob] = ['ann', 'bob'].map((user) => wrapAround(user, { cache }))
    assert.deepEqual(
      [await ann(url), await bob(url), await ann(url), await plus({ cache: { cache } })(url)],
      ['Bearer ann 1', 'Bearer bob 2', 'Bearer ann 1', 'nobody 3'],
      `${wrapAround}`,
    )
  }
})

test('equal defaults share their values, however the client was made', async (t) => {
  const [{ url }, cache] = [await echo(t), { cache: seven.createCache() }]
  const auth = { bearer: 'ann' }
  await plus({ requestPromise: promise.defaults({ auth }), cache })(url)
  assert.equal(await plus({ defaults: { auth }, cache })(url), 'Bearer ann 1')
  const restrictions = { allow: ['127.0.0.1'] }
  for (const client of [0, 1].map(() => plus({ requestPromise: safe.promise, cache })))
    assert.equal(await client(url, { restrictions }), 'nobody 2')
})

test('a guarded client is not given what an unguarded one fetched', async (t) => {
  const [{ url }, cache] = [await echo(t), { cache: seven.createCache() }]
  await plus({ cache })(url)
  for (const requestPromise of [safe.promise, safe.promise.defaults({}), promise.defaults({ restrictions: true })])
    assert.match(await codeOf(plus({ requestPromise, cache })(url)), /^Bad(Uri|Address)$/)
})

test('a proxy from the environment counts, and so does a jar that is given a cookie', async (t) => {
  const { url } = await serve(t, (req, res, count) => res.setHeader('set-cookie', `id=${count}`).end(`${count}`))
  const proxy = await serve(t, (req, res) => res.end('proxy'))
  const client = cachedPromise.bindToCache(seven.createCache())
  const jars = [promise.jar(), promise.jar()]
  for (const jar of jars) assert.equal(`id=${await client(url, { jar })}`, jar.getCookieString(url))
  jars[0]._jar.removeAllCookiesSync()
  assert.deepEqual([await client(url, { jar: jars[0] }), await client(url)], ['3', '4'])
  const { env } = process
  t.after(() => (process.env = env))
  process.env = { HTTP_PROXY: proxy.url }
  assert.equal(await client(url), 'proxy')
})

for (const [version, create] of Object.entries(CACHES)) {
  test(`callers that join one load keep their own signal and deadline [${version}]`, async (t) => {
    for (const bind of BINDINGS) {
      const held = []
      const server = await serve(t, (req, res) => held.push(res))
      const [client, first, second] = [bind((await create()).cache), new AbortController(), new AbortController()]
      const leader = codeOf(client(server.url, { signal: first.signal }))
      await until(() => held.length === 1)
      const patient = client(server.url)
      const hasty = [{ signal: second.signal }, { deadline: 100 }].map((limit) => codeOf(client(server.url, limit)))
      await sleep(10)
      second.abort()
      assert.deepEqual(await Promise.all(hasty), ['ABORT_ERR', 'ETIMEDOUT'])
      first.abort()
      assert.equal(await leader, 'ABORT_ERR')
      const timer = setInterval(() => held.splice(0).forEach((res) => res.end('ok')), 10)
      assert.equal(await patient.finally(() => clearInterval(timer)), 'ok')
      assert.equal(await codeOf(client(server.url, { signal: first.signal })), 'ABORT_ERR')
    }
  })

  test(`no request credential or query reaches the store [${version}]`, async (t) => {
    const { url } = await serve(t, (req, res) => res.writeHead(201, { 'set-cookie': req.headers.cookie }).end('ok'))
    const secrets = { auth: { bearer: 'HIDDEN' }, qs: { q: 'HIDDEN' }, headers: { cookie: 'id=HIDDEN', x: 'HIDDEN' } }
    for (const bind of BINDINGS) {
      for (const [options, responseOf] of [
        [{ resolveWithFullResponse: true }, (value) => value],
        [{ transform: (body, response) => ({ all: [response], call: response.request }) }, ({ all }) => all[0]],
      ]) {
        const { cache, store } = await create()
        const written = t.mock.method(store, 'set')
        const get = () =>
          bind(cache)(`${url.replace('//', '//HIDDEN:HIDDEN@')}/a?s=HIDDEN#HIDDEN`, { ...secrets, ...options })
        const [fetched, kept] = [responseOf(await get()), responseOf(await get())]
        assert.equal(fetched.request.headers.x, 'HIDDEN')
        assert.deepEqual([kept.statusCode, kept.body, kept.request.uri.pathname], [201, 'ok', '/a'])
        assert.equal(written.mock.callCount(), 1)
        const { arguments: stored } = written.mock.calls[0]
        assert.doesNotMatch(JSON.stringify(stored) + inspect(stored, { depth: null, customInspect: false }), /HIDDEN/)
      }
    }
  })

  for (const [kind, make] of Object.entries({ cache: create, 'multi-cache': MULTI_CACHES[version] })) {
    test(`a ${kind} of cache-manager ${version} gets lifetimes in its own unit`, async (t) => {
      const { url } = await serve(t, (req, res) => res.setHeader('cache-control', 'max-age=540').end('ok'))
      for (const use of [
        (cache) => promise(url, { cache }),
        ...BINDINGS.flatMap((bind) =>
          [{ ttl: 600 }, { ttl: () => 600 }, 600_000].map((lifetime) => (cache) => bind(cache, lifetime)(url)),
        ),
      ]) {
        const { cache, store } = await make()
        const written = t.mock.method(store, 'set')
        await use(cache)
        await until(() => written.mock.callCount() === 1)
        const lifetime = written.mock.calls[0].arguments[2]
        assert.equal(Math.round(version === '4' ? lifetime.ttl / 60 : lifetime / 60_000), 10, `${use}`)
      }
    })
  }
}

test('a stuck load holds the others only for a short while', async (t) => {
  const server = await serve(t, (req, res, count) => count > 1 && res.end('ok'))
  const client = cachedPromise.bindToCache(seven.createCache())
  client(server.url).catch(() => {})
  await until(() => server.seen.length === 1)
  assert.deepEqual(await Promise.all([client(server.url), client(server.url, { timeout: 1900 })]), ['ok', 'ok'])
})

test('a store that is away is waited for once, and a slow write not at all', async (t) => {
  const { url } = await echo(t)
  const [away, slow] = [CACHES[7](), CACHES[7]()]
  const read = t.mock.method(away.store, 'get', never)
  for (const path of ['/a', '/b']) await cachedPromise.bindToCache(away.cache)(url + path)
  assert.equal(read.mock.callCount(), 1)
  t.mock.method(slow.store, 'set', never)
  const client = cachedPromise.bindToCache(slow.cache)
  assert.deepEqual([await client(url), await client(url)], ['nobody 3', 'nobody 3'])
})

test('a value that is due for a refresh is given at once', async (t) => {
  const server = await serve(t, (req, res, count) => count === 1 && res.end('first'))
  const client = cachedPromise.bindToCache(seven.createCache({ ttl: 60_000, refreshThreshold: 120_000 }))
  assert.deepEqual([await client(server.url), await client(server.url)], ['first', 'first'])
  await until(() => server.seen.length === 2)
  assert.equal(await client(server.url), 'first')
})

test('prom labels a call with its real status, also on a hit', async (t) => {
  const { url } = await serve(t, (req, res) => res.writeHead(Number(req.url.slice(1))).end('{"statusCode":999}'))
  for (const wrappers of [{}, { event: true, retry: true, cache: { cache: seven.createCache() } }]) {
    const metric = new promClient.Counter({ name: 'a', help: '-', labelNames: ['status_code'], registers: [] })
    const client = plus({ ...wrappers, prom: { metric } })
    for (let round = 0; round < 2; round++) {
      await Promise.all([
        client(`${url}/200`, { json: true }),
        client(`${url}/201`, { json: true }),
        client(`${url}/202`, { resolveWithFullResponse: true }),
        client(`${url}/203`, { transform: () => 'changed' }),
        client({ url: `${url}/404`, simple: false }),
      ])
    }
    const rows = (await metric.get()).values.map(({ labels, value }) => `${labels.status_code}: ${value}`)
    assert.deepEqual(rows.sort(), ['200: 2', '201: 2', '202: 2', '203: 2', '404: 2'])
  }
})

test('an ordinary key is the one that version 0.1 made', async () => {
  const client = plus({ defaults: { json: true, proxy: false }, cache: { cache: { wrap: (key) => key } } })
  assert.equal(
    await client('http://example.test/a', { auth: { bearer: 't' } }),
    'http://example.test/a 86060697f67fe4afaeeb50f25dea711c23961d94426bba172a972abb1a32d981',
  )
})
