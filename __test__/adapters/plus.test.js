'use strict'

const assert = require('node:assert/strict')
const { Readable } = require('node:stream')
const { test } = require('node:test')
const { inspect } = require('node:util')
const promClient = require('prom-client')
const cachedPromise = require('request-rs/cached-promise')
const plus = require('request-rs/plus')
const { serve, outcome, freePort } = require('../support')

const CACHES = {
  4: () => require('cache-manager4').caching({ store: 'memory', ttl: 600 }),
  7: () => require('cache-manager').createCache(),
}
const serveCounter = (t, failures = 0) =>
  serve(t, (req, res, count) => res.writeHead(count <= failures || req.url === '/down' ? 503 : 200).end(`${count}`))

function record(client, names) {
  const events = []
  for (const name of names)
    client.plus.emitter.on(name, (uri, ...args) =>
      events.push([name, ...args.map((arg) => arg?.statusCode ?? arg)].join(' ')),
    )
  return events
}

test('defaults merge beneath the call, and verbs work', async (t) => {
  const server = await serveCounter(t)
  assert.equal(
    await plus({ defaults: { baseUrl: server.url, headers: { a: '1', b: '1' } } }).put('/x', { headers: { b: '2' } }),
    '1',
  )
  const { method, url, headers } = server.seen[0]
  assert.deepEqual([method, url, headers.a, headers.b], ['PUT', '/x', '1', '2'])
})

test('events are emitted under the names of both the README and the code', async (t) => {
  const { url } = await serveCounter(t, 1)
  const client = plus({ event: true, retry: { delay: 0 } })
  await assert.rejects(client(`${(await serveCounter(t)).url}/down`), { statusCode: 503 })
  const events = record(client, [
    'request',
    'response',
    'fail',
    'error',
    'retryRequest',
    'retryFail',
    'retryError',
    'retryResponse',
    'retrySuccess',
  ])
  assert.equal((await outcome(client, url)).body, '2')
  assert.equal(
    events.join(),
    'retryRequest 1,request,fail 503,error 503,retryFail 503 1,retryError 1 503,retryRequest 2,request,response 2,retryResponse 2 2,retrySuccess 2 2',
  )
})

test("retry follows the engine's rules, and each spelling of the filter", async (t) => {
  const attempts = async (retry, options) => {
    const server = await serveCounter(t)
    await assert.rejects(plus({ retry: { delay: 0, ...retry } })(`${server.url}/down`, options))
    return server.seen.length
  }
  assert.deepEqual(
    [
      await attempts({ attempts: 2 }),
      await attempts({}, { method: 'POST' }),
      await attempts({}, { method: 'PUT', body: Readable.from(['a']) }),
    ],
    [2, 1, 1],
  )
  for (const name of ['errorFilter', 'filterError', 'filterErrors'])
    assert.equal(await attempts({ [name]: () => true }, { method: 'POST' }), 3)
  assert.equal(await attempts({ delay: 60_000 }, { deadline: 5000 }), 1)
  const delays = []
  await assert.rejects(
    plus({ retry: { delay: (attempt) => delays.push(attempt) } })(`http://127.0.0.1:${await freePort()}`),
  )
  assert.deepEqual(delays, [1, 2])
})

for (const [version, create] of Object.entries(CACHES)) {
  test(`the cache wrapper and bindToCache on cache-manager ${version}`, async (t) => {
    for (const bind of [(cache, cacheOptions) => plus({ cache: { cache, cacheOptions } }), cachedPromise.bindToCache]) {
      const { url } = await serveCounter(t)
      const cache = create()
      const wrap = t.mock.method(cache, 'wrap')
      const client = bind(cache, { ttl: 600 })
      const bodies = []
      for (const args of [
        [url],
        [{ url }],
        [url, { method: 'POST' }],
        [url, { method: 'POST', body: 'b' }],
        [url, { auth: { bearer: 'ann' } }],
        [url, { auth: { bearer: () => 'bob' } }],
        [{ auth: { bearer: 'ann' }, uri: url }],
      ]) {
        bodies.push(await client(...args))
      }
      assert.equal(bodies.join(' '), '1 1 2 3 4 5 4')
      assert.deepEqual(
        [(await outcome(client, url)).body, (await outcome(client, `${url}/new`)).response.statusCode],
        ['1', 200],
      )
      assert.deepEqual(await Promise.all([client(`${url}/joined`), client(`${url}/joined`)]), ['7', '7'])
      const [key, , lifetime] = wrap.mock.calls[4].arguments
      assert.match(key, new RegExp(`^${url} [0-9a-f]{64}$`))
      assert.deepEqual(lifetime, version === '4' ? { ttl: 600 } : 600_000)
    }
  })
}

test('keys cover the defaults inside, and can be replaced', async (t) => {
  const { url } = await serveCounter(t)
  const cache = CACHES[7]()
  const as = (bearer, settings) => plus({ defaults: { auth: { bearer } }, event: true, cache: { cache, ...settings } })
  assert.deepEqual([await as('ann')(url), await as('bob')(url), await as('ann')(url)], ['1', '2', '1'])
  const keyed = as('ann', { getKey: (uri, hash) => hash('x'), hash: (text) => `#${text}` })
  const events = record(keyed, ['cacheRequest', 'cacheMiss', 'request'])
  await keyed(url).then(() => keyed(`${url}/other`))
  assert.equal(events.join(), 'cacheRequest #x,cacheMiss #x,request,cacheRequest #x')
  const bound = cachedPromise.bindToCache(cache)
  t.mock.method(cachedPromise, 'hash', () => 'same')
  assert.equal(cachedPromise.getKey({ url }), `${url} same`)
  t.mock.method(cachedPromise, 'getKey', () => '#x')
  assert.deepEqual([await bound(url), await cachedPromise(url)], ['3', '4'])
  assert.equal(await plus({ cache: { cache: { wrap: () => Promise.reject(new Error('down')) } } })(url), '5')
})

test('prom counts and times with the current prom-client', async (t) => {
  const { url } = await serveCounter(t)
  const common = { help: '-', labelNames: ['status_code', 'api'], registers: [] }
  const [counter, histogram] = [
    new promClient.Counter({ name: 'a', ...common }),
    new promClient.Histogram({ name: 'b', ...common }),
  ]
  const client = plus({ prom: { metric: counter, value: 2, labels: Object.freeze({ api: 'fixed' }) } }).plus.wrap(
    'prom',
    { metric: histogram, labels: (error) => ({ api: `${Boolean(error)}` }) },
  )
  await Promise.allSettled([client(url), client(`${url}/down`), client(`http://127.0.0.1:${await freePort()}`)])
  const rows = async (metric) =>
    (await metric.get()).values
      .filter(({ metricName = 'b_count' }) => metricName === 'b_count')
      .map(({ labels, value }) => `${labels.status_code} ${labels.api} ${value}`)
      .sort()
  assert.deepEqual(await rows(counter), ['200 fixed 2', '503 fixed 2', 'ECONNREFUSED fixed 2'])
  assert.deepEqual(await rows(histogram), ['200 false 1', '503 true 1', 'ECONNREFUSED true 1'])
})

test('log prints events without credentials, or hands them to loggers', async (t) => {
  const { url } = await serveCounter(t)
  const info = t.mock.method(console, 'info', () => {})
  await plus({ event: true, log: { prefix: (name) => `<${name}>` } })({
    url: url.replace('//', '//me:hunter2@'),
    headers: { cookie: 'hunter2' },
  })
  assert.deepEqual(
    info.mock.calls.map((call) => call.arguments[0]),
    ['<request>', '<response>'],
  )
  assert.doesNotMatch(
    inspect(
      info.mock.calls.map((call) => call.arguments),
      { depth: 9 },
    ),
    /hunter2/,
  )
  const seen = []
  await plus({ event: true, log: { events: { response: 'mine' }, loggers: { mine: (...args) => seen.push(args) } } })(
    url,
  )
  assert.deepEqual(seen, [['response', url, '2']])
  assert.throws(() => plus({ log: true }), /needs the event wrapper/)
})

test('wrappers go in any order, repeatedly, and can be registered', async (t) => {
  const server = await serveCounter(t)
  const suffix =
    (requester, mark) =>
    async (...args) =>
      (await requester(...args)) + mark
  plus.registerWrapper('suffix', suffix)
  const client = plus({ suffix: 'a' })
    .plus.wrap(suffix, 'b')
    .use(async (options, next) => `${await next()}c`)
    .plus.wrap('suffix', 'd')
  assert.equal(await client(server.url), '1abcd')
  plus.unregisterWrapper('suffix')
  assert.throws(() => plus().plus.wrap('suffix'), /Unknown wrapper: suffix/)
  const retry = { attempts: 2, delay: 0 }
  const outside = plus({ retry }).plus.wrap('retry', retry).plus.wrap('event')
  const events = record(outside, ['request'])
  await assert.rejects(outside(`${server.url}/down`))
  assert.deepEqual([server.seen.length, events.length], [5, 1])
  assert.equal(await plus({ requestPromise: async () => 'swapped', retry })('anything'), 'swapped')
})
