'use strict'
// The cache is never in the way: of other calls, of a call whose store is slow, or of a process that wants to exit.

const assert = require('node:assert/strict')
const { getEventListeners } = require('node:events')
const fs = require('node:fs')
const { test } = require('node:test')
const { DiskCache, MemoryCache, promise } = require('request-rs')
const { serve, onBoth, runNode, temporaryDirectory, temporaryFile, until, sleep } = require('../support')

const FRESH = { 'cache-control': 'max-age=600' }
const never = () => new Promise(() => {})
const get = (url, cache, options) => promise(url, { cache, resolveWithFullResponse: true, ...options })
const counter = (t) => serve(t, (req, res, count) => res.writeHead(200, FRESH).end(`${count}`))

/** A store over a Map. While `gate` is a promise, its changes wait for it. */
function gatedStore() {
  const values = new Map()
  const store = {
    values,
    get: async (key) => values.get(key),
    set: async (key, value) => void (await store.gate, values.set(key, value)),
    del: async (key) => void (await store.gate, values.delete(key)),
    close: () => (store.gate = new Promise((resolve) => (store.open = resolve))),
  }
  return store
}

const FIRST_ANSWERS = {
  stuck: () => {},
  'stalled in its body': (res) => res.writeHead(200, FRESH).write('.'),
  endless(res) {
    const timer = setInterval(() => res.write('.'), 20)
    res.writeHead(200, FRESH).on('close', () => clearInterval(timer))
  },
}

for (const [kind, answerFirst] of Object.entries(FIRST_ANSWERS)) {
  onBoth(`a call goes by itself when the one before it is ${kind}`, async (t, { request, rp }) => {
    const server = await serve(t, (req, res, count) => (count === 1 ? answerFirst(res) : res.end('ok')))
    const cache = new MemoryCache()
    const leader = request(server.url, { cache }).resume()
    t.after(() => leader.abort())
    await until(() => server.seen.length === 1)
    const followers = [{}, { timeout: 1900 }, { deadline: 3000 }].map((limits) => rp(server.url, { cache, ...limits }))
    assert.deepEqual(await Promise.all(followers), ['ok', 'ok', 'ok'])
  })
}

test('a URL known to be uncacheable is not queued for, until it is stored again', async (t) => {
  const printed = t.mock.method(console, 'error', () => {})
  for (const control of ['no-store', 'no-cache']) {
    let headers = { 'cache-control': control }
    const server = await serve(t, (req, res) => sleep(200).then(() => res.writeHead(200, headers).end()))
    const cache = new MemoryCache()
    const queues = async () => {
      printed.mock.resetCalls()
      await Promise.all([1, 2, 3].map(() => get(server.url, cache, { debug: true })))
      return printed.mock.calls.some((call) => /cache: waiting/.test(call.arguments.join(' ')))
    }
    assert.deepEqual([await queues(), await queues()], [true, false])
    headers = FRESH
    await get(server.url, cache)
    await cache.clear()
    assert.equal(await queues(), true)
  }
})

test('a store that is away is asked once, skipped for a while, and used when it is back', async (t) => {
  const { url } = await counter(t)
  const store = gatedStore()
  const [read, write] = [t.mock.method(store, 'get', never), t.mock.method(store, 'set')]
  for (const options of [{ auth: { bearer: 'ann' } }, {}, { qs: { other: 1 } }])
    await get(url, { store, shared: true }, options)
  assert.deepEqual([read.mock.callCount(), write.mock.callCount()], [1, 0])
  read.mock.restore()
  await until(async () => (await sleep(100), (await get(url, store)).fromCache))
})

test("a store that is away takes neither a call's deadline nor the next call's signal", async (t) => {
  const { url } = await counter(t)
  assert.equal((await get(url, { get: never, set: never }, { deadline: 990 })).body, '1')
  const store = { get: t.mock.fn(never), set: never }
  const controller = new AbortController()
  const first = get(url, store, { signal: controller.signal }).catch(() => {})
  await until(() => store.get.mock.callCount() === 1)
  await sleep(300)
  controller.abort()
  await first
  await get(url, store)
  assert.equal(store.get.mock.callCount(), 1)
})

test('no call waits for a slow write, the next finds the entry, and changes keep their order', async (t) => {
  const [{ url }, store] = [await counter(t), gatedStore()]
  store.close()
  assert.deepEqual([(await get(url, store)).body, (await get(url, store)).body, store.values.size], ['1', '1', 0])
  await get(`${url}/gone`, store)
  await get(`${url}/gone`, store, { method: 'DELETE' })
  assert.equal((await get(`${url}/gone`, { store, mode: 'only-if-cached' }, { simple: false })).statusCode, 504)
  const deletions = t.mock.method(store, 'del')
  store.open()
  await until(() => deletions.mock.callCount() === 1 && store.values.size === 1)
  assert.equal((await get(url, store)).body, '1')
})

test('a store that is 64 MiB behind is given no more', async (t) => {
  const body = Buffer.alloc(14 * 2 ** 20)
  const [{ url }, store] = [await serve(t, (req, res) => res.writeHead(200, FRESH).end(body)), gatedStore()]
  store.close()
  const kept = []
  for (const path of 'abcdef') {
    await get(`${url}/${path}`, store, { encoding: null })
    const options = { headers: { range: 'bytes=0-0' }, simple: false }
    kept.push((await get(`${url}/${path}`, { store, mode: 'only-if-cached' }, options)).fromCache)
  }
  store.open()
  assert.deepEqual(kept, [true, true, true, true, true, false])
})

test('a process finishes its writes before it exits, but not one that never ends', async (t) => {
  const { url } = await counter(t)
  const [directory, file] = [temporaryDirectory(t), temporaryFile(t, 'written', '')]
  const { status } = await runNode(`
    const { promise, DiskCache } = require('request-rs')
    const disk = new DiskCache(${JSON.stringify(directory)})
    const write = () => require('node:fs').writeFileSync(${JSON.stringify(file)}, 'yes')
    const slowly = () => new Promise((resolve) => setTimeout(resolve, 500).unref()).then(write)
    // In turn, since a store that answers late on a busy machine would be taken for away.
    promise('${url}').then(async () => {
      for (let count = 0; count < 100; count++) await promise('${url}/' + count, { cache: disk, deadline: 50_000 })
      await promise('${url}', { cache: { get() {}, set: slowly } })
      await promise('${url}', { cache: { get() {}, set: () => new Promise(() => {}) } })
    })`)
  assert.deepEqual([status, fs.readFileSync(file, 'utf8')], [0, 'yes'])
  const stored = { store: new DiskCache(directory), mode: 'only-if-cached' }
  for (let count = 0; count < 100; count++) await get(`${url}/${count}`, stored)
})

onBoth("a revalidation in the background ends with the call's deadline or signal", async (t, { transport }) => {
  for (const limit of ['deadline: 2000', 'signal']) {
    const stale = { 'cache-control': 'max-age=0, stale-while-revalidate=600' }
    const server = await serve(t, (req, res) => {
      if (req.url === '/revalidating') return until(() => server.seen.length === 3).then(() => res.end())
      if (server.seen.length === 1) res.writeHead(200, stale).end('stale')
    })
    // The timer holds nothing, so it fires only if the revalidation holds the process.
    const { stdout } = await runNode(`(async () => {
      const rp = require('request-rs/promise').defaults({ transport: '${transport}' })
      const controller = new AbortController()
      const { signal } = controller
      setTimeout(() => console.log('still running'), 20_000).unref()
      await rp('${server.url}', { cache: true })
      console.log(await rp('${server.url}', { cache: true, ${limit} }))
      await rp('${server.url}/revalidating')
      controller.abort()
    })()`)
    assert.equal(stdout, 'stale\n', limit)
  }
})

test('revalidations in the background leave no listener on a shared signal', async (t) => {
  const { url } = await serve(t, (req, res) =>
    res.writeHead(200, { 'cache-control': 'max-age=0, stale-while-revalidate=600' }).end(),
  )
  const [cache, { signal }] = [new MemoryCache(), new AbortController()]
  const getAll = () => Promise.all(Array.from({ length: 20 }, (_, n) => get(`${url}/${n}`, cache, { signal })))
  await getAll().then(getAll)
  await until(() => getEventListeners(signal, 'abort').length === 0)
})
