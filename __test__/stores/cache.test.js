'use strict'

const assert = require('node:assert/strict')
const { buffer, text } = require('node:stream/consumers')
const { gzipSync } = require('node:zlib')
const { MemoryCache } = require('request-rs')
const { serve, onBoth, redirect, until, sleep } = require('../support')
const { certificate, authority } = require('../support/certificates')

const FRESH = { 'cache-control': 'max-age=600' }

/** The body is the number of the request, so a repeated number is a stored response. */
function cached(name, body) {
  onBoth(name, async (t, tools) => {
    const store = new MemoryCache()
    const origin = (headers, status = 200) =>
      serve(t, (req, res, count) => res.writeHead(status, headers).end(`${count}`))
    const get = (url, { cache, ...options } = {}) => tools.ok(url, { ...options, cache: { store, ...cache } })
    const bodies = async (url, ...calls) => {
      const seen = []
      for (const options of calls) seen.push((await get(url, options)).body)
      return seen.join(' ')
    }
    await body(t, { ...tools, store, origin, get, bodies })
  })
}

cached('a fresh response is served to every style, with its age', async (t, { origin, get, request, rp, store }) => {
  const { url } = await origin({ ...FRESH, age: 100 })
  const [first, second] = [await get(url), await get(url, { time: true })]
  assert.deepEqual(
    [first.fromCache, second.fromCache, second.body, second.headers.age >= 100],
    [false, true, '1', true],
  )
  assert.deepEqual([await text(request(url, { cache: store })), await rp(url, { cache: store })], ['1', '1'])
  assert.deepEqual([await rp(url, { cache: true }), await rp(url, { cache: true }), await rp(url)], ['2', '2', '3'])
  assert.equal((await get(url, { qs: { other: 1 } })).body, '4')
  await store.clear()
  assert.equal((await get(url)).body, '5')
})

cached('the response decides whether it is reused', async (t, { origin, bodies }) => {
  const yesterday = new Date(Date.now() - 864e5).toUTCString()
  for (const [headers, status, cache, expected] of [
    [{}, 200, {}, '1 2'],
    [{}, 200, { ttl: 60_000 }, '1 1'],
    [{}, 500, { ttl: 60_000 }, '1 2'],
    [{ 'cache-control': 'max-age=0' }, 200, { ttl: 60_000 }, '1 2'],
    [{ 'last-modified': yesterday }, 404, {}, '1 1'],
    [{ expires: new Date(Date.now() + 864e5).toUTCString() }, 200, {}, '1 1'],
    [{ expires: yesterday }, 200, {}, '1 2'],
    [{ ...FRESH, age: 600 }, 200, {}, '1 2'],
    [{ 'cache-control': 'public, max-age=600, no-store' }, 200, {}, '1 2'],
    [FRESH, 401, {}, '1 2'],
    [{ ...FRESH, vary: '*' }, 200, {}, '1 2'],
    [{ 'cache-control': 'a, b, private, max-age=600' }, 200, {}, '1 1'],
    [{ 'cache-control': 'a, b, private, max-age=600' }, 200, { shared: true }, '1 2'],
    [{ 'cache-control': 's-maxage=600' }, 200, { shared: true }, '1 1'],
    [FRESH, 200, { maxEntrySize: 0 }, '1 2'],
  ]) {
    assert.equal(
      await bodies((await origin(headers, status)).url, { cache }, { cache }),
      expected,
      JSON.stringify([headers, cache]),
    )
  }
})

cached('modes and request directives are obeyed', async (t, { origin, bodies, get }) => {
  const mode = (name) => ({ cache: { mode: name } })
  const asking = (directive) => ({ headers: { 'cache-control': directive } })
  const fresh = await origin(FRESH)
  assert.equal((await get(fresh.url, mode('only-if-cached'))).statusCode, 504)
  assert.equal(
    await bodies(
      fresh.url,
      {},
      mode('no-store'),
      {},
      mode('reload'),
      {},
      mode('no-cache'),
      asking('no-cache'),
      asking('min-fresh=900'),
      {},
    ),
    '1 2 1 3 3 4 5 6 6',
  )
  const stale = await origin({ ...FRESH, age: 700 })
  assert.equal(
    await bodies(
      stale.url,
      {},
      mode('force-cache'),
      mode('only-if-cached'),
      asking('max-stale=200'),
      asking('max-stale=50'),
    ),
    '1 1 1 1 2',
  )
  assert.equal(
    await bodies((await origin({ 'cache-control': 'max-age=600, immutable' })).url, {}, asking('max-age=0')),
    '1 1',
  )
})

cached('variants are kept side by side', async (t, { origin, bodies, get }) => {
  const speaking = (language) => ({ headers: { 'Accept-Language': language } })
  assert.equal(
    await bodies(
      (await origin({ ...FRESH, vary: 'accept-language, Accept' })).url,
      speaking('en'),
      speaking('de'),
      {},
      speaking('EN'),
      speaking('de'),
      {},
    ),
    '1 2 3 1 2 3',
  )
  const { url } = await serve(t, (req, res) =>
    req.headers['accept-encoding']
      ? res.writeHead(200, { ...FRESH, 'content-encoding': 'gzip' }).end(gzipSync('text'))
      : res.writeHead(200, { 'cache-control': 'no-store' }).end('text'),
  )
  assert.equal(await bodies(url, { gzip: true }, {}), 'text text')
  assert.equal((await get(url, { gzip: true })).fromCache, true)
})

cached('a 304 renews the entry', async (t, { get }) => {
  for (const [validator, condition, value] of [
    ['etag', 'if-none-match', '"v"'],
    ['last-modified', 'if-modified-since', new Date(0).toUTCString()],
  ]) {
    const server = await serve(t, (req, res) => {
      if (req.headers[condition] === value) return res.writeHead(304, { ...FRESH, 'x-version': 'new' }).end()
      res.writeHead(200, { 'cache-control': 'no-cache', [validator]: value, 'x-version': 'old' }).end('body')
    })
    await get(server.url)
    for (const { statusCode, body, fromCache, headers } of [await get(server.url), await get(server.url)]) {
      assert.deepEqual(
        [statusCode, body, fromCache, headers['x-version'], server.seen.length],
        [200, 'body', true, 'new', 2],
      )
    }
    assert.equal((await get(server.url, { headers: { [condition]: value } })).statusCode, 304)
  }
})

cached('an unsafe method invalidates its URL and its Location', async (t, { origin, bodies, get }) => {
  const { url } = await origin({ ...FRESH, location: '/other' })
  await get(`${url}/other`)
  assert.equal(await bodies(url, {}, { method: 'HEAD' }, {}, { method: 'POST' }, {}), '2  2 4 5')
  assert.equal((await get(`${url}/other`)).body, '6')
})

cached('each hop of a redirect is cached', async (t, { bodies }) => {
  const server = await serve(t, (req, res) =>
    req.url === '/' ? redirect(res, 301, '/end', FRESH) : res.writeHead(200, FRESH).end('end'),
  )
  assert.deepEqual([await bodies(server.url, {}, {}), server.seen.length], ['end end', 2])
})

cached('stale-while-revalidate answers at once and renews in the background', async (t, { get }) => {
  const server = await serve(t, (req, res, count) =>
    res
      .writeHead(200, { 'cache-control': 'max-age=600, stale-while-revalidate=600', age: count === 1 ? 700 : 0 })
      .end(`${count}`),
  )
  assert.deepEqual([(await get(server.url)).body, (await get(server.url)).body], ['1', '1'])
  await until(async () => (await get(server.url)).body === '2')
  assert.equal(server.seen.length, 2)
})

cached('stale-if-error covers a failing server, unless it must be revalidated', async (t, { bodies }) => {
  for (const [extra, expected] of [
    ['', 'stored stored stored'],
    [', must-revalidate', 'stored down'],
  ]) {
    const { url } = await serve(t, (req, res, count) => {
      if (count === 1)
        return res.writeHead(200, { 'cache-control': `max-age=0, stale-if-error=600${extra}` }).end('stored')
      return count === 2 ? res.writeHead(503).end('down') : req.socket.destroy()
    })
    assert.equal(await bodies(url, ...expected.split(' ').map(() => ({}))), expected)
  }
})

cached('ranges are served from a stored body', async (t, { get }) => {
  const server = await serve(t, (req, res) => res.writeHead(200, FRESH).end('0123456789'))
  await get(server.url)
  const { statusCode, body, headers } = await get(server.url, { headers: { range: 'bytes=-3' } })
  assert.deepEqual([statusCode, body, headers['content-range'], server.seen.length], [206, '789', 'bytes 7-9/10', 1])
})

cached('concurrent misses make one request, if its answer can be shared', async (t, { get }) => {
  for (const [headers, expected] of [
    [FRESH, 1],
    [{ 'cache-control': 'no-store' }, 20],
  ]) {
    const server = await serve(t, (req, res, count) =>
      sleep(50).then(() => res.writeHead(200, headers).end(`${count}`)),
    )
    const responses = await Promise.all(Array.from({ length: 20 }, () => get(server.url)))
    assert.deepEqual([server.seen.length, new Set(responses.map(({ body }) => body)).size], [expected, expected])
  }
})

cached('a leader that is aborted or never read holds nobody up', async (t, { get, request, store }) => {
  const server = await serve(
    t,
    (req, res, count) => count !== 1 && res.writeHead(200, FRESH).end(Buffer.alloc(9_000_000)),
  )
  for (const path of ['/aborted', '/unread']) {
    const leader = request(server.url + path, { cache: store })
    await until(() => server.seen.some((req) => req.url === path))
    const follower = get(server.url + path)
    if (path === '/aborted') setTimeout(() => leader.abort(), 30)
    assert.equal((await follower).body.length, 9_000_000)
    leader.abort()
  }
})

cached('only a complete body is stored, also when it is streamed', async (t, { request, store }) => {
  const content = Buffer.alloc(3_000_000, 'abc')
  const server = await serve(t, (req, res, count) =>
    res.writeHead(200, FRESH).write(content, () => (count === 1 ? res.destroy() : res.end())),
  )
  const read = (maxEntrySize) => buffer(request(server.url, { cache: { store, maxEntrySize } }))
  await assert.rejects(read(), { code: 'ECONNRESET' })
  for (const maxEntrySize of [content.length - 1, undefined, undefined])
    assert.ok((await read(maxEntrySize)).equals(content))
  assert.equal(server.seen.length, 3)
})

cached("one caller's credentials never get another's response", async (t, { origin, bodies, get, request }) => {
  const jarWith = (url, value) => {
    const jar = request.jar()
    jar.setCookie(`id=${value}`, url)
    return jar
  }
  for (const shared of [false, true]) {
    for (const as of [
      (name) => ({ auth: { user: 'same', pass: name } }),
      (name) => ({ auth: { user: 'same', pass: name, sendImmediately: false } }),
      (name) => ({ headers: { Cookie: name } }),
      (name) => ({ headers: { 'X-Api-Key': name } }),
      (name) => ({ oauth: { consumer_key: 'same', consumer_secret: name } }),
      (name, url) => ({ jar: jarWith(url, name) }),
    ]) {
      const { url } = await origin(FRESH)
      const callers = [{}, as('ann', url), as('bob', url), as('ann', url), {}].map((options) => ({
        ...options,
        cache: { shared },
      }))
      assert.equal(await bodies(url, ...callers), '1 2 3 2 1', `${as}`)
    }
  }
  const open = await origin({ 'cache-control': 'public, max-age=600', 'set-cookie': 'session=ann' })
  assert.deepEqual((await get(open.url, { auth: { bearer: 'ann' }, cache: { shared: true } })).headers['set-cookie'], [
    'session=ann',
  ])
  const { body, headers } = await get(open.url, { auth: { bearer: 'bob' }, cache: { shared: true } })
  assert.deepEqual([body, headers['set-cookie']], ['1', undefined])
})

cached('TLS identity and trust keep entries apart', async (t, { bodies }) => {
  const { url } = await serve(t, (req, res, count) => res.writeHead(200, FRESH).end(`${count}`), {
    tls: certificate('server'),
  })
  const { cert, key } = certificate('client')
  const ca = authority()
  assert.equal(await bodies(url, { strictSSL: false }, { ca }, { ca, cert, key }, { ca: Buffer.from(ca) }), '1 2 3 2')
})
