'use strict'

const assert = require('node:assert/strict')
const { randomBytes } = require('node:crypto')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const caching = require('request-rs/caching')
const rp = require('request-rs/promise')
const { serve, outcome, runNode, temporaryDirectory, freePort } = require('../support')
const { needs, redis } = require('../support/programs')

const { MemoryCache, DiskCache, RedisCache } = caching

const BINARY = randomBytes(20_000)
const origin = (t, control = 'max-age=600') =>
  serve(t, (req, res) =>
    res
      .writeHead(200, {
        'cache-control': req.url === '/private' ? `private, ${control}` : control,
        vary: 'authorization',
      })
      .end(BINARY),
  )
const get = (url, cache, options) => rp(url, { cache, encoding: null, resolveWithFullResponse: true, ...options })
const filesIn = (directory) =>
  fs
    .readdirSync(directory, { recursive: true })
    .map((name) => join(directory, name))
    .filter((path) => fs.statSync(path).isFile())

/** Stores, serves and invalidates through the store. */
async function exercise(t, store) {
  const server = await origin(t)
  const isHit = async () => {
    const { body, fromCache } = await get(server.url, store)
    assert.ok(body.equals(BINARY))
    return fromCache
  }
  assert.deepEqual([await isHit(), await isHit()], [false, true])
  await get(server.url, store, { method: 'DELETE' })
  assert.equal(await isHit(), false)
  return server
}

function elsewhere(url, store) {
  return runNode(`(async () => {
    const request = require('request-rs')
    const { cache, close } = ${store}
    const { fromCache, body } = await request.promise('${url}', { cache, encoding: null, resolveWithFullResponse: true })
    console.log(fromCache, body.length)
    close?.()
  })()`)
}

test('MemoryCache is bounded, and drops what was used least recently', async (t) => {
  await exercise(t, new MemoryCache())
  const { url } = await origin(t)
  const store = new MemoryCache({ maxSize: 50_000 })
  const hits = []
  for (const path of 'abacab') hits.push((await get(`${url}/${path}`, store)).fromCache)
  assert.deepEqual(hits, [false, false, true, false, true, false])
  assert.throws(() => new MemoryCache({ max: 5 }), /no option max/)
})

test('DiskCache is shared by processes, and holds no credentials', async (t) => {
  const directory = temporaryDirectory(t)
  const { url } = await exercise(t, new DiskCache(directory))
  const store = `{ cache: new request.DiskCache(${JSON.stringify(directory)}) }`
  assert.equal((await elsewhere(url, store)).stdout, 'true 20000\n')
  const racers = await Promise.all([1, 2, 3].map(() => elsewhere(`${url}/raced`, store)))
  assert.ok(
    racers.every(({ stdout }) => stdout.endsWith(' 20000\n')) &&
      (await get(`${url}/raced`, new DiskCache(directory))).fromCache,
  )
  await get(`${url}/?token=hunter2`, new DiskCache(directory), {
    auth: { bearer: 'hunter2' },
    headers: { cookie: 'hunter2' },
  })
  assert.deepEqual(
    filesIn(directory).filter((path) => path.includes('hunter2') || fs.readFileSync(path).includes('hunter2')),
    [],
  )
})

test('DiskCache stays within its size, and leaves other files alone', async (t) => {
  const directory = temporaryDirectory(t)
  fs.mkdirSync(join(directory, 'tmp'))
  fs.writeFileSync(join(directory, 'tmp', 'mine'), '')
  const [store, { url }] = [new DiskCache(directory, { maxSize: 200_000 }), await origin(t)]
  for (let count = 0; count < 40; count++) {
    await get(`${url}/${count}`, store)
    assert.ok(filesIn(directory).reduce((sum, path) => sum + fs.statSync(path).size, 0) <= 200_000)
  }
  assert.deepEqual([(await get(`${url}/39`, store)).fromCache, (await get(`${url}/0`, store)).fromCache], [true, false])
  await store.clear()
  assert.deepEqual(filesIn(directory), [join(directory, 'tmp', 'mine')])
})

test('a damaged or half-written entry is a miss, and is replaced', async (t) => {
  const { url } = await origin(t)
  const damages = [
    (path) => fs.truncateSync(path, 100),
    (path) => fs.writeFileSync(path, randomBytes(fs.statSync(path).size)),
    fs.unlinkSync,
  ]
  for (const damage of damages) {
    for (const part of ['content-v2', 'index-v5']) {
      const directory = temporaryDirectory(t)
      const store = new DiskCache(directory)
      await get(url, store)
      damage(filesIn(directory).find((path) => path.includes(part)))
      const [first, second] = [await get(url, store), await get(url, store)]
      assert.deepEqual(
        [first.fromCache, first.body.equals(BINARY), second.fromCache],
        [false, true, true],
        `${part} ${damage}`,
      )
    }
  }
})

test('a record of format version 1 opens', async () => {
  const record = fs.readFileSync(join(__dirname, '..', 'fixtures', 'cache-record-v1.bin'))
  const store = new MemoryCache({ get: () => record, set() {} })
  const url = `http://127.0.0.1:${await freePort()}/`
  for (const [language, expected] of [
    ['en', 'hello'],
    ['de', 'grüß dich'],
  ]) {
    const { statusCode, statusMessage, headers, body } = await get(
      url,
      { store, mode: 'only-if-cached' },
      { headers: { 'accept-language': language } },
    )
    assert.deepEqual(
      [statusCode, statusMessage, headers.etag, headers['x-list'], `${body}`],
      [200, 'Fine', `"${language}"`, 'a, b', expected],
    )
  }
})

test('a DiskCache of format version 1 is found again by every kind of caller', async (t) => {
  const callers = {
    anonymous: {},
    header: { headers: { authorization: 'Bearer t', host: 'other.test' } },
    challenge: { auth: { user: 'u', pass: 'p', sendImmediately: false } },
    oauth: { oauth: { consumer_key: 'k', consumer_secret: 's' } },
    hawk: { hawk: { credentials: { id: 'i', key: 'k', algorithm: 'sha256' } } },
    aws: { aws: { key: 'k', secret: 's', sign_version: 4 } },
    httpSignature: { httpSignature: { keyId: 'i', key: 'k', algorithm: 'hmac-sha256' } },
    tls: { ca: 'a root', strictSSL: false },
    guard: { restrictions: { trustProxy: true, allow: ['10.0.0.0/8'], deny: ['*.corp.test', 'admin.test'] } },
  }
  const store = new DiskCache(join(__dirname, '..', 'fixtures', 'disk-cache-v1'))
  // The proxy is no part of a key. It stands here so that nothing else could be dialled.
  const proxy = (await serve(t, (req, res) => res.end('a miss'))).url
  for (const [name, options] of Object.entries(callers)) {
    const { body } = await get('http://example.test/', { store, mode: 'only-if-cached' }, { proxy, ...options })
    assert.equal(`${body}`, name)
  }
})

const REDIS_CLIENTS = {
  'node-redis': (url) =>
    require('redis')
      .createClient({ url })
      .on('error', () => {})
      .connect(),
  ioredis: (url) => new (require('ioredis'))(url, { keyPrefix: '' }).on('error', () => {}),
}

for (const [name, connect] of Object.entries(REDIS_CLIENTS)) {
  test(`RedisCache over ${name}`, needs('redis-server'), async (t) => {
    const server = await redis(t)
    const client = await connect(server.url)
    t.after(() => (client.destroy ?? client.disconnect).call(client))
    const store = new RedisCache(client)
    const { url } = await exercise(t, store)
    const other = `await (async (client) => ({ cache: new request.RedisCache(client), close: () => client.disconnect() }))(new (require('ioredis'))('${server.url}'))`
    assert.equal((await elsewhere(url, other)).stdout, 'true 20000\n')
    const [key] = await client.keys('*')
    assert.match(key, /^request-rs:[0-9a-f]{64}$/)
    assert.ok((await client.ttl(key)) > 590 && (await client.ttl(key)) <= 660)

    const owned = (owner) => new RedisCache(client, (given, done) => done(null, `${owner}:${given}`))
    const hits = []
    for (const owner of ['ann', 'bob', 'ann']) hits.push((await get(`${url}/private`, owned(owner))).fromCache)
    assert.deepEqual(hits, [false, false, true])

    await client.set('unrelated', '1')
    await store.clear()
    assert.deepEqual(await client.keys('*'), ['unrelated'])
    await server.stop()
    assert.ok((await get(url, store)).body.equals(BINARY))
  })
}

test('cache-manager 4 and 7 are stores, each given its unit of time', async (t) => {
  const four = require('cache-manager4').caching({ store: 'memory', ttl: 1 })
  const seven = require('cache-manager').createCache()
  const [setOnFour, setOnSeven] = [t.mock.method(four, 'set'), t.mock.method(seven, 'set')]
  await exercise(t, four)
  await exercise(t, seven)
  assert.deepEqual(
    [
      Math.round(setOnFour.mock.calls[0].arguments[2].ttl / 60),
      Math.round(setOnSeven.mock.calls[0].arguments[2] / 60_000),
    ],
    [11, 11],
  )
})

test("stores written for request-caching work, in both of that package's forms", async (t) => {
  const values = new Map()
  const get = (key, done) => done(null, values.has(key) ? JSON.parse(values.get(key)) : undefined)
  const keep = (key, value, done) => (values.set(key, JSON.stringify(value)), done())
  await exercise(t, { get, add: (key, isPrivate, value, done) => keep(key, value, done) })
  await exercise(t, { get, add: keep, remove: (key) => values.delete(key) })

  const { url } = await origin(t)
  const everyone = new Map()
  const [ann, bob] = [new MemoryCache(everyone, new Map()), new MemoryCache(everyone, new Map())]
  const hits = []
  for (const path of ['/public', '/private']) {
    for (const cache of [ann, bob, ann]) hits.push((await outcome(caching, url + path, { cache })).response.fromCache)
  }
  assert.deepEqual(hits, [false, true, true, false, false, true])
})

test('a store that fails or hangs does not fail the call, and is reported', async (t) => {
  const { url } = await origin(t)
  const printed = t.mock.method(console, 'error', () => {})
  const hang = () => new Promise(() => {})
  for (const [method, expected] of [
    [() => assert.fail('on fire'), /failed to write: on fire/],
    [hang, /failed to read: it did not answer/],
  ]) {
    assert.ok((await get(url, { get: method, set: method }, { debug: true })).body.equals(BINARY))
    assert.match(printed.mock.calls.map((call) => call.arguments[1]).join('\n'), expected)
  }
})
