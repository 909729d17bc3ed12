'use strict'

const assert = require('node:assert/strict')
const { createHash, randomBytes } = require('node:crypto')
const { buffer } = require('node:stream/consumers')
const { test } = require('node:test')
const { MemoryCache } = require('request-rs')
const privateRequest = require('request-rs/private')
const { serve, onBoth, sendRanges, redirect, plateau, until, sleep } = require('../support')

const CONTENT = randomBytes(3_000_000)
const small = CONTENT.subarray(0, 45_000)
const padded = { padding: true, encoding: null }
const rangesOf = ({ seen }) => seen.map((req) => req.headers.range?.slice(6))

/** `meddle` may answer the request for a segment in its own way, by returning true. */
const serveFile = (t, content, meddle = () => false, headers = undefined) =>
  serve(t, (req, res, count) => meddle(req, res, count) || sendRanges(req, res, content, headers))

onBoth('the caller sees one ordinary response', async (t, { ok }) => {
  const content = CONTENT.subarray(0, 25_000)
  const server = await serveFile(t, content)
  const { statusCode, statusMessage, headers, padded, body } = await ok(server.url, {
    padding: { rng: async () => 0, concurrency: 1 },
    encoding: null,
    gzip: true,
  })
  assert.deepEqual(
    [statusCode, statusMessage, headers['content-length'], headers['content-range'], padded],
    [200, 'OK', '25000', undefined, true],
  )
  assert.ok(body.equals(content))
  assert.deepEqual(rangesOf(server), ['0-1023', '1024-11263', '11264-21503', '14760-24999'])
  assert.deepEqual(
    server.seen.map(({ headers }) => `${headers['accept-encoding']} ${headers['if-range']}`),
    ['identity undefined', ...Array(3).fill('identity "v1"')],
  )
  assert.equal(server.sockets.length, 1)
})

onBoth('any size and rng value gives equal segments and the exact bytes', async (t, { request }) => {
  let seed = 6
  const next = (limit) => (seed = (seed * 48271) % 2147483647) % limit
  const server = await serve(t, (req, res) => sendRanges(req, res, CONTENT.subarray(0, Number(req.url.slice(1)))))
  const sizes = [
    0,
    1,
    1023,
    1024,
    1025,
    2048,
    2049,
    5119,
    5120,
    10_239,
    10_240,
    1_048_576,
    ...Array.from({ length: 40 }, () => next(2 ** (8 + next(14)))),
  ]
  for (const size of sizes) {
    server.seen.length = 0
    const extra = next(1025)
    const call = request(`${server.url}/${size}`, { padding: { rng: () => extra, required: true } })
    assert.ok((await buffer(call)).equals(CONTENT.subarray(0, size)) && call.response.padded, `${size} bytes`)
    const [probe, ...segments] = rangesOf(server)
      .filter(Boolean)
      .map((range) => range.split('-').reduce((first, last) => last - first + 1))
    const expected = [1, 5, 10, 50, 100, 500, 1024].findLast((step) => step * 1024 <= size) * 1024
    assert.deepEqual([probe, segments.filter((length) => length !== expected)], [1024 + extra, []])
  }
})

onBoth('minSegment sets the length of the probe and of the smallest segments', async (t, { ok, ask }) => {
  const server = await serve(t, (req, res) => sendRanges(req, res, CONTENT.subarray(0, Number(req.url.slice(1)))))
  for (const [minSegment, size, expected] of [
    [128, 100, ['0-255']],
    [128, 500, ['0-255', '256-383', '372-499']],
    [128, 900, ['0-255', '256-767', '388-899']],
    [128, 2000, ['0-255', '256-1279', '976-1999']],
    [2000, 5000, ['0-3999', '3000-4999']],
  ]) {
    server.seen.length = 0
    const padding = { minSegment, concurrency: 1, rng: (min, max) => max }
    assert.ok((await ok(`${server.url}/${size}`, { ...padded, padding })).body.equals(CONTENT.subarray(0, size)))
    assert.deepEqual(rangesOf(server), expected)
  }
  for (const minSegment of [0, 1.5, 2 ** 20 + 1, Infinity])
    assert.match(
      (await ask(server.url, { padding: { minSegment } })).error.message,
      /options\.padding\.minSegment must/,
    )
})

onBoth('the default probe varies, and a bad rng is named', async (t, { ok, ask }) => {
  const server = await serveFile(t, Buffer.from('x'))
  for (let count = 0; count < 8; count++) await ok(server.url, padded)
  const lengths = rangesOf(server).map((range) => Number(range.slice(2)) + 1)
  assert.ok(new Set(lengths).size > 1 && lengths.every((length) => length >= 1024 && length <= 2048))
  assert.match((await ask(server.url, { padding: { rng: () => -1 } })).error.message, /options.padding has an rng/)
})

onBoth(
  'headers, auth and cookies go with every segment, and a redirect is followed once',
  async (t, { ok, request }) => {
    const server = await serveFile(
      t,
      small,
      (req, res) => req.url === '/' && redirect(res, 302, '/file', { 'set-cookie': 'a=1' }),
    )
    const response = await ok(server.url, {
      ...padded,
      auth: { bearer: 't' },
      headers: { 'x-own': '1' },
      jar: request.jar(),
    })
    assert.ok(response.padded && response.body.equals(small))
    assert.deepEqual(
      server.seen
        .slice(1)
        .map(({ url, headers }) => [url, headers.authorization, headers['x-own'], headers.cookie].join()),
      Array(6).fill('/file,Bearer t,1,a=1'),
    )
  },
)

onBoth('a claimed size costs no memory, and a signal stops everything', async (t, { request }) => {
  let [open, most] = [0, 0]
  const server = await serve(t, async (req, res) => {
    const [first, last] = req.headers.range.slice(6).split('-')
    most = Math.max(most, ++open)
    await sleep(20)
    open--
    res
      .writeHead(206, { etag: '"v"', 'content-range': `bytes ${first}-${last}/${2 ** 50}` })
      .end(Buffer.alloc(last - first + 1))
  })
  const controller = new AbortController()
  const call = request(server.url, { padding: { concurrency: 3 }, signal: controller.signal }).pause()
  await until(() => server.seen.length > 3)
  assert.ok((await plateau(() => server.seen.length)) <= 8 && most === 3)
  const reading = buffer(call)
  await until(() => server.seen.length > 12)
  controller.abort()
  await assert.rejects(reading, { name: 'AbortError' })
  assert.ok((await plateau(() => server.seen.length)) < 40)
})

onBoth('no wrong byte is delivered', async (t, { request }) => {
  const answer =
    (status, headers, change = (bytes) => bytes) =>
    (req, res) => {
      const [first, last] = req.headers.range.slice(6).split('-').map(Number)
      res
        .writeHead(status, { etag: '"v1"', 'content-range': `bytes ${first}-${last}/${small.length}`, ...headers })
        .end(change(small.subarray(first, last + 1)))
    }
  for (const [wrong, code = 'ERR_RESOURCE_CHANGED'] of [
    [answer(200)],
    [answer(206, { etag: '"v2"' })],
    [answer(206, { 'content-encoding': 'gzip' })],
    [answer(206, { 'content-range': `bytes 0-10239/${small.length}` })],
    [answer(206, {}, (bytes) => bytes.subarray(1))],
    [answer(206, {}, (bytes) => Buffer.concat([bytes, bytes]))],
    [answer(404), 'ERR_SEGMENT_FAILED'],
  ]) {
    const { url } = await serveFile(t, small, (req, res, count) => count === 3 && (wrong(req, res), true))
    const chunks = []
    await assert.rejects(
      async () => {
        for await (const chunk of request(url, padded)) chunks.push(chunk)
      },
      { code },
    )
    assert.ok(small.subarray(0, Buffer.concat(chunks).length).equals(Buffer.concat(chunks)))
  }
})

onBoth('a resource that changes before any of it was delivered is fetched anew', async (t, { ok }) => {
  const newer = CONTENT.subarray(7, 30_007)
  const { url } = await serveFile(
    t,
    small,
    (req, res, count) => count > 2 && (sendRanges(req, res, newer, { etag: '"v2"' }), true),
  )
  assert.ok((await ok(url, padded)).body.equals(newer))
})

onBoth('where padding cannot apply the plain response comes back, or an error', async (t, { ok, ask }) => {
  const ranged = await serveFile(t, small)
  for (const [{ url }, options, expected = small] of [
    [await serve(t, (req, res) => res.end(small))],
    [await serveFile(t, small, undefined, {})],
    [
      await serveFile(
        t,
        small,
        (req, res) => req.headers.range && res.writeHead(206, { 'content-range': 'bytes 0-0/*' }).end('x'),
      ),
    ],
    [ranged, { method: 'POST' }],
    [ranged, { headers: { range: 'bytes=0-4' } }, small.subarray(0, 5)],
  ]) {
    const response = await ok(url, { ...padded, ...options })
    assert.deepEqual([response.padded, response.body.equals(expected)], [false, true])
    assert.equal((await ask(url, { padding: { required: true }, ...options })).error.code, 'ERR_PADDING_UNAVAILABLE')
  }
})

onBoth('retry repeats one segment, the cache keeps the whole, and limits cover it all', async (t, { ok, ask }) => {
  const flaky = await serveFile(t, small, (req, res, count) => count === 3 && res.writeHead(503).end(), {
    etag: '"v"',
    'cache-control': 'max-age=600',
  })
  const options = { ...padded, retry: { delay: 0 }, cache: new MemoryCache() }
  const [first, second] = [await ok(flaky.url, options), await ok(flaky.url, options)]
  assert.deepEqual([first.attempts, flaky.seen.length, new Set(rangesOf(flaky)).size], [2, 7, 6])
  assert.ok(second.fromCache && first.body.equals(small) && second.body.equals(small))
  const down = await serveFile(t, small.subarray(0, 11_000), (req, res, count) => count > 1 && res.writeHead(503).end())
  assert.deepEqual([(await ask(down.url, options)).error.code, down.seen.length], ['ERR_SEGMENT_FAILED', 4])
  const { error } = await ask(flaky.url, {
    ...padded,
    restrictions: { allow: ['127.0.0.1'], encodedLimit: small.length + 100 },
  })
  assert.equal(error.limit, 'encodedLimit')
})

test('request-rs/private is a padded fetch that checks integrity, padded or not', async (t) => {
  const integrity = `sha384-${createHash('sha384').update(small).digest('base64')}`
  const asked = []
  const fetch = privateRequest({ rng: (...bounds) => (asked.push(bounds), 5) })
  for (const [{ url }, isPadded] of [
    [await serveFile(t, small), true],
    [await serve(t, (req, res) => res.end(small)), false],
  ]) {
    const response = await fetch(new Request(url, { headers: { 'x-own': '1' } }), { integrity })
    assert.deepEqual(
      [response.status, response.padded, response.url, Buffer.from(await response.arrayBuffer()).equals(small)],
      [200, isPadded, `${url}/`, true],
    )
    await assert.rejects(
      fetch(url, { integrity: 'sha256-AAAA' }),
      (error) => error instanceof TypeError && error.cause.code === 'EINTEGRITY',
    )
  }
  assert.deepEqual(asked[0], [0, 1024])
})

test('request-rs/private also takes its settings under `padding`', async (t) => {
  const { url } = await serve(t, (req, res) => res.end(small))
  const fetch = privateRequest({ concurrency: 2, padding: { required: true } })
  await assert.rejects(fetch(url), (error) => error.cause.code === 'ERR_PADDING_UNAVAILABLE')
})
