'use strict'
// The cache gives no answer that the server would not have given.

const assert = require('node:assert/strict')
const { createHash, randomBytes } = require('node:crypto')
const { text } = require('node:stream/consumers')
const { test } = require('node:test')
const { brotliCompressSync, gzipSync } = require('node:zlib')
const { DiskCache, MemoryCache, promise } = require('request-rs')
const plus = require('request-rs/plus')
const { serve, onBoth, temporaryDirectory, until } = require('../support')

const FRESH = { 'cache-control': 'max-age=600' }
const GOOD = randomBytes(4000).toString('hex')
const integrity = `sha256-${createHash('sha256').update(GOOD).digest('base64')}`

const STORES = {
  memory: () => new MemoryCache(),
  disk: (t) => new DiskCache(temporaryDirectory(t)),
  'cache-manager': () => require('cache-manager').createCache(),
}

/** A resource that PUT changes. While `holds` is set, a GET reads it at once and answers on `release`. */
async function resource(t, headers = FRESH) {
  const state = { value: 'old', held: [], release: () => state.held.splice(0).forEach((answer) => answer()) }
  const server = await serve(t, (req, res) => {
    if (req.method === 'PUT') return ((state.value = 'new'), req.headers['x-drop'] ? res.destroy() : res.end())
    const { value } = state
    const status = req.headers['if-none-match'] === value ? 304 : 200
    const answer = () => res.writeHead(status, { ...(status === 304 ? FRESH : headers), etag: value }).end(value)
    return state.holds ? state.held.push(answer) : answer()
  })
  return Object.assign(state, { url: server.url })
}

for (const [name, create] of Object.entries(STORES)) {
  test(`a write makes void the reads that are under way [${name}]`, async (t) => {
    for (const control of [undefined, 'max-age=0', 'max-age=0, stale-while-revalidate=600']) {
      const [server, cache] = [await resource(t, control && { 'cache-control': control }), create(t)]
      const get = () => promise(server.url, { cache })
      if (control) await get()
      server.holds = true
      const earlier = get().promise()
      await until(() => server.held.length === 1)
      server.holds = false
      await promise.put(server.url, { cache })
      const next = await get()
      server.release()
      assert.deepEqual([next, await earlier, await get(), await get()], ['new', 'old', 'new', 'new'], control)
    }
  })

  test(`a write makes void what other callers stored, and the next read is kept [${name}]`, async (t) => {
    const [{ url }, cache] = [await resource(t), create(t)]
    const as = (bearer) => promise(url, { cache, auth: { bearer }, resolveWithFullResponse: true })
    await as('ann')
    await promise.put(url, { cache, auth: { bearer: 'bob' } })
    assert.deepEqual([(await as('ann')).body, (await as('ann')).fromCache], ['new', true])
  })
}

onBoth('a write whose answer was lost may have been made', async (t, { rp }) => {
  const [{ url }, cache] = [await resource(t), new MemoryCache()]
  await rp(url, { cache })
  await assert.rejects(rp.put(url, { cache, headers: { 'x-drop': '1' } }))
  assert.equal(await rp(url, { cache }), 'new')
})

onBoth('a retry reaches the server', async (t, { request, rp }) => {
  const retry = { delay: 0 }
  for (const send of [
    (url, cache) => rp(url, { cache, retry }),
    (url, cache) => text(request(url, { cache, retry })),
    (url, store) => rp(url, { cache: { store, mode: 'force-cache' }, retry }),
    (url, cache) => rp(url, { cache }).catch(() => rp(url, { cache, retry })),
    (url, cache) => plus({ requestPromise: rp, retry })({ url, cache }),
    (url, cache) => plus({ requestPromise: rp.defaults({ cache }), retry })(url),
  ]) {
    const server = await serve(t, (req, res, count) => res.writeHead(count < 3 ? 503 : 200, FRESH).end(`${count}`))
    const cache = new MemoryCache()
    assert.deepEqual([await send(server.url, cache), await rp(server.url, { cache })], ['3', '3'], `${send}`)
  }
})

/** The options that notice the damage, the Content-Encoding, and the damaged and the sound bytes. */
const DAMAGES = [
  [{ integrity }, undefined, 'damaged', GOOD],
  [{ gzip: true }, 'gzip', gzipSync(GOOD).subarray(0, 1000), gzipSync(GOOD)],
  [{ gzip: true }, 'br', brotliCompressSync(GOOD).subarray(0, 1000), brotliCompressSync(GOOD)],
  [{ brotli: true }, 'br', brotliCompressSync(GOOD).subarray(0, -2), brotliCompressSync(GOOD)],
  [{ gzip: true, integrity }, 'gzip', gzipSync('damaged'), gzipSync(GOOD)],
]
const headers = { 'accept-encoding': 'gzip, br' }
const damagedOnce = (t, coding, damaged, sound) =>
  serve(t, (req, res, count) =>
    res.writeHead(200, { ...FRESH, ...(coding && { 'content-encoding': coding }) }).end(count === 1 ? damaged : sound),
  )

onBoth('a body that fails its decoding or its integrity is not kept', async (t, { request, rp }) => {
  for (const send of [rp, (...args) => text(request(...args))]) {
    for (const [options, ...bodies] of DAMAGES) {
      const [server, store] = [await damagedOnce(t, ...bodies), new MemoryCache()]
      const get = () => send(server.url, { cache: store, headers, ...options })
      await assert.rejects(get())
      await assert.rejects(rp(server.url, { cache: { store, mode: 'only-if-cached' }, headers }), { statusCode: 504 })
      assert.deepEqual([await get(), await get(), server.seen.length], [GOOD, GOOD, 2])
    }
  }
})

onBoth('a damaged body that a less careful caller stored is fetched again', async (t, { request, rp }) => {
  for (const isStream of [false, true]) {
    for (const [options, ...bodies] of DAMAGES) {
      const [server, cache] = [await damagedOnce(t, ...bodies), new MemoryCache()]
      const get = () =>
        (isStream ? (...args) => text(request(...args)) : rp)(server.url, { cache, headers, ...options })
      await rp(server.url, { cache, headers })
      // A stream that decodes has begun by the time that the damage shows.
      if (isStream && (options.gzip || options.brotli)) await assert.rejects(get())
      assert.deepEqual([await get(), await get(), server.seen.length], [GOOD, GOOD, 2])
    }
  }
})

test('concurrent calls that decode still make one request', async (t) => {
  const [server, cache] = [await damagedOnce(t, 'gzip', gzipSync(GOOD), 'a second request'), new MemoryCache()]
  const bodies = await Promise.all([1, 2, 3].map(() => promise(server.url, { cache, gzip: true, integrity })))
  assert.deepEqual(bodies, [GOOD, GOOD, GOOD])
})

test('no-store and private count however the server separates them', async (t) => {
  const modified = new Date(Date.now() - 30 * 864e5).toUTCString()
  const { url } = await serve(t, (req, res) =>
    res.writeHead(200, { 'cache-control': decodeURIComponent(req.url.slice(1)), 'last-modified': modified }).end(),
  )
  const isKept = async (control) => {
    const options = { cache: { store: new MemoryCache(), shared: true }, resolveWithFullResponse: true }
    const get = () => promise(`${url}/${encodeURIComponent(control)}`, options)
    return (await get().then(get)).fromCache
  }
  for (const limit of ['no-store', 'Private', 'no-cache']) {
    for (const form of ['%;', 'public; %', '% max-age=60', 'max-age=60, public\t%', 'a="b";%', '"%"', 'a="b, %'])
      assert.equal(await isKept(form.replace('%', limit)), false, form.replace('%', limit))
  }
  assert.equal(await isKept('public; max-age=0'), false)
  for (const control of ['max-age=60, a="no-store; private"', 'max-age=60, x-no-store', 'max-age=60, a=private'])
    assert.equal(await isKept(control), true, control)
})

test('an Expires in a zone other than GMT is believed for up to a year', async (t) => {
  const isKept = async (days, zone) => {
    const expires = new Date(Date.now() + days * 864e5).toUTCString().replace('GMT', zone)
    const { url } = await serve(t, (req, res) => res.writeHead(200, { expires }).end())
    const options = { cache: new MemoryCache(), resolveWithFullResponse: true }
    return (await promise(url, options).then(() => promise(url, options))).fromCache
  }
  assert.deepEqual(
    [await isKept(365, 'UTC'), await isKept(400, 'UTC'), await isKept(400, 'EST'), await isKept(400, 'GMT')],
    [true, false, false, true],
  )
})
