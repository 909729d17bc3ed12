'use strict'

const assert = require('node:assert/strict')
const { once } = require('node:events')
const { test } = require('node:test')
const IoRedis = require('ioredis')
const nodeRedis = require('redis')
const { RedisCache, promise: rp } = require('request-rs')
const { serve, until, sleep } = require('../support')
const { needs } = require('../support/programs')
const { redisServer, redisCluster, redisSentinel } = require('../support/redis')

const quiet = (client) => client.on('error', () => {})
const connected = async (client) => (await quiet(client).connect(), client)
const ready = async (client) => (await once(quiet(client), 'ready'), client)

/** By the kind of server, how each client connects to it. */
const KINDS = {
  'a single server': {
    start: redisServer,
    'node-redis': (socket, keyPrefix) => connected(nodeRedis.createClient({ socket, keyPrefix })),
    "node-redis's pool": (socket, keyPrefix) => connected(nodeRedis.createClientPool({ socket, keyPrefix })),
    ioredis: (address, keyPrefix) => ready(new IoRedis({ ...address, keyPrefix })),
  },
  'a cluster': {
    start: redisCluster,
    'node-redis': (socket, keyPrefix) => connected(nodeRedis.createCluster({ rootNodes: [{ socket }], keyPrefix })),
    ioredis: (address, keyPrefix) => ready(new IoRedis.Cluster([address], { keyPrefix })),
  },
  'a sentinel': {
    start: redisSentinel,
    'node-redis': (address, keyPrefix) =>
      connected(nodeRedis.createSentinel({ name: 'main', sentinelRootNodes: [address], keyPrefix })),
    ioredis: (address, keyPrefix) => ready(new IoRedis({ name: 'main', sentinels: [address], keyPrefix })),
  },
}

const origin = (t) => serve(t, (req, res) => res.setHeader('cache-control', 'max-age=600').end(req.url))
const get = (url, cache, options) => rp(url, { cache, resolveWithFullResponse: true, ...options })
const keysOf = ({ masters }) => Promise.all(masters.map((node) => node.keys()))

/** Closes the clients while their servers still run. */
async function withClients(redis, connectors, keyPrefix, body) {
  const { host, port } = redis.entry
  const clients = await Promise.all(connectors.map((connect) => connect({ host, port }, keyPrefix)))
  try {
    await body(...clients)
  } finally {
    await Promise.allSettled(clients.map(async (client) => (client.destroy ?? client.disconnect).call(client)))
  }
}

for (const [kind, { start, ...connectors }] of Object.entries(KINDS)) {
  test(`RedisCache on ${kind}`, needs('redis-server'), async (t) => {
    const [redis, { url }] = [await start(t), await origin(t)]
    const paths = Array.from({ length: 40 }, (_, number) => `/${number}`)
    const count = async () => (await keysOf(redis)).flat().length
    for (const [name, connect] of Object.entries(connectors)) {
      for (const prefix of ['', 'app[é]:']) {
        await t.test(`stores, shares and clears by ${name}, with the key prefix '${prefix}'`, () =>
          withClients(redis, [connect, connectors.ioredis], prefix, async (client, other) => {
            const store = new RedisCache(client)
            await other.set('unrelated', '1')
            await Promise.all(paths.map((path) => get(url + path, store)))
            await until(async () => (await count()) === paths.length + 1)
            for (const keys of await keysOf(redis)) {
              const own = keys.filter((key) => key !== `${prefix}unrelated`)
              assert.ok(own.length > 0 && own.every((key) => key.startsWith(`${prefix}request-rs:`)), `${keys}`)
            }
            const [first] = redis.masters
            const lifetime = await first.ask(
              'ttl',
              (await first.keys()).find((key) => key.includes('request-rs:')),
            )
            assert.ok(lifetime > 500 && lifetime <= 660, lifetime)
            for (const reader of [client, other]) {
              const stored = { store: new RedisCache(reader), mode: 'only-if-cached' }
              await until(async () => (await get(`${url}/7`, stored, { simple: false })).body === '/7')
            }
            await get(`${url}/7`, store, { method: 'PUT' })
            await until(async () => (await count()) === paths.length)
            await store.clear()
            assert.deepEqual((await keysOf(redis)).flat(), [`${prefix}unrelated`])
            await other.del('unrelated')
          }),
        )
      }
    }
  })

  if (start === redisServer) continue

  test(`a failover of ${kind} in mid-run fails no call`, needs('redis-server'), async (t) => {
    const [redis, { url }] = [await start(t, { withReplica: true }), await origin(t)]
    await withClients(redis, Object.values(connectors), 'app:', async (...clients) => {
      const stores = clients.map((client, index) => new RedisCache(client, { prefix: `${index}:` }))
      let isOver = false
      const run = async (store, index) => {
        for (let number = 0; !isOver; number++) {
          // Reads of old entries and of new ones, and writes.
          const path = `/${index}/${number % 2 ? number : number % 10}`
          const { body } = await get(url + path, store, { method: number % 7 ? 'GET' : 'PUT', deadline: 20_000 })
          assert.equal(body, path)
          await sleep(20)
        }
      }
      const hasKeysOf = async (index, known = []) =>
        (await redis.masters[0].keys()).some((key) => key.startsWith(`app:${index}:`) && !known.includes(key))
      const failOver = async () => {
        for (const index of stores.keys()) await until(() => hasKeysOf(index))
        await redis.failOver()
        const inherited = await redis.masters[0].keys()
        for (const index of stores.keys()) await until(() => hasKeysOf(index, inherited))
      }
      await Promise.all([...stores.map(run), failOver().finally(() => (isOver = true))])
      for (const store of stores) {
        await until(async () => (await get(`${url}/after`, store)).fromCache)
        await store.clear()
      }
      assert.deepEqual((await keysOf(redis)).flat(), [])
    })
  })
}

test('RedisCache takes a client with callbacks, and an object that only sends', needs('redis-server'), async (t) => {
  const [redis, { url }] = [await redisServer(t), await origin(t)]
  await withClients(redis, [KINDS['a single server'].ioredis], '', async (client) => {
    const byCallback =
      (name) =>
      (...args) =>
        void client[name](...args)
    const names = ['get', 'set', 'del', 'scan', 'send_command']
    for (const bare of [
      Object.fromEntries(names.map((name) => [name, byCallback(name)])),
      { sendCommand: (words) => client.call(...words) },
      { call: (...words) => client.call(...words) },
    ]) {
      await get(url, new RedisCache(bare))
      await until(async () => (await get(url, new RedisCache(bare))).fromCache)
      await new RedisCache(bare).clear()
      assert.deepEqual(await keysOf(redis), [[]])
    }
  })
  assert.throws(() => new RedisCache({}), /needs a node-redis or ioredis client/)
})

test('entries of format version 1 open through each client', needs('redis-server'), async (t) => {
  const { start, ...connectors } = KINDS['a single server']
  const redis = await start(t)
  for (const entry of Object.entries(require('../fixtures/redis-cache-v1.json'))) await redis.entry.ask('set', ...entry)
  await withClients(redis, Object.values(connectors), '', async (...clients) => {
    for (const client of clients) {
      const stored = { store: new RedisCache(client), mode: 'only-if-cached' }
      const read = async (auth) => (await get('http://example.test/', stored, { proxy: false, auth })).body
      assert.deepEqual([await read(), await read({ bearer: 't' })], ['anonymous', 'Bearer t'])
    }
  })
})
