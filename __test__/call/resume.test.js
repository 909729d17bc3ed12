'use strict'
// retry.resume goes on wherever the bytes can be proved to be the same, and nowhere else.

const assert = require('node:assert/strict')
const { randomBytes } = require('node:crypto')
const { buffer } = require('node:stream/consumers')
const { gzipSync } = require('node:zlib')
const { MemoryCache } = require('request-rs')
const { serve, onBoth, redirect, sendRanges } = require('../support')

const FILE = randomBytes(30_000)
const TAG = { etag: '"v1"' }
const resumed = { retry: { resume: true, delay: 0 }, encoding: null }
const firstOf = (req) => Number(/\d+/.exec(req.headers.range)?.[0] ?? 0)
const pathsOf = ({ seen }) => seen.map((req) => `${req.url} ${req.headers.range ?? ''}`.trim())

/** Sends 10,000 bytes of what was asked for, and breaks the connection. */
function breakOff(req, res, content = FILE, headers = { ...TAG, 'content-length': content.length - firstOf(req) }) {
  const first = firstOf(req)
  const range = first ? { 'content-range': `bytes ${first}-${content.length - 1}/${content.length}` } : {}
  res.writeHead(first ? 206 : 200, { ...headers, ...range })
  res.write(content.subarray(first, first + 10_000), () => res.socket.end())
}

/** The error that ends a stream, once it is clear that the stream has delivered only bytes of `content`. */
async function failureOf(stream, content = FILE) {
  const chunks = []
  const error = await buffer(stream.on('data', (chunk) => chunks.push(chunk))).then(assert.fail, (error) => error)
  assert.ok(content.subarray(0, Buffer.concat(chunks).length).equals(Buffer.concat(chunks)))
  return error
}

/** Each link serves one request. */
function serveLinks(t, answer) {
  const used = new Set()
  return serve(t, (req, res, count) => {
    if (req.url === '/') return redirect(res, 302, `/blob?${count}`, { 'cache-control': 'max-age=600' })
    if (used.has(req.url)) return res.writeHead(403).end('expired')
    answer(req, res, used.add(req.url).size)
  })
}

onBoth('an expired link is replaced from the first URL', async (t, { request, ok }) => {
  for (const read of [(...args) => buffer(request(...args)), async (...args) => (await ok(...args)).body]) {
    const server = await serveLinks(t, (req, res, nth) => (nth < 3 ? breakOff(req, res) : sendRanges(req, res, FILE)))
    assert.ok((await read(server.url, { ...resumed, cache: new MemoryCache(), pool: { maxSockets: 1 } })).equals(FILE))
    assert.deepEqual(
      server.seen.map((req) => req.url),
      ['/', '/blob?1', '/blob?1', '/', '/blob?4', '/blob?4', '/', '/blob?7'],
    )
    assert.equal(server.seen.at(-1).headers.range, 'bytes=20000-')
  }
})

onBoth('a new redirect is followed by the rules of any other', async (t, { request }) => {
  const mirror = await serve(t, (req, res) => sendRanges(req, res, FILE))
  const moving = () =>
    serve(t, (req, res, count) => (count === 1 ? breakOff(req, res) : redirect(res, 307, mirror.url)))
  const events = []
  const call = request((await moving()).url, { ...resumed, auth: { bearer: 'secret' } })
  for (const name of ['response', 'redirect', 'complete']) call.on(name, () => events.push(name))
  assert.ok((await buffer(call)).equals(FILE))
  assert.deepEqual([events.slice(0, 2), call.response.statusCode], [['response', 'redirect'], 200])
  assert.deepEqual([pathsOf(mirror), mirror.seen[0].headers.authorization], [['/ bytes=10000-'], undefined])

  const { url, port } = await moving()
  const restrictions = { allow: ['127.0.0.1'], ports: [port] }
  assert.equal((await failureOf(request(url, { ...resumed, restrictions }))).code, 'BadUri')
  assert.equal((await failureOf(request((await moving()).url, { ...resumed, followRedirect: false }))).statusCode, 307)
  assert.equal(mirror.seen.length, 1)
})

onBoth('a new challenge is answered', async (t, { request }) => {
  const { url } = await serve(t, (req, res, count) => {
    if (count === 1) return breakOff(req, res)
    if (req.headers.authorization) return sendRanges(req, res, FILE)
    res.writeHead(401, { 'www-authenticate': 'Bearer' }).end()
  })
  assert.ok((await buffer(request(url, { ...resumed, auth: { bearer: 't', sendImmediately: false } }))).equals(FILE))
})

onBoth('a range that is refused fails the stream with its status, and repeats no POST', async (t, { request }) => {
  const direct = await serve(t, (req, res, count) => (count === 1 ? breakOff(req, res) : res.writeHead(401).end()))
  const error = await failureOf(request(direct.url, resumed))
  assert.deepEqual([error.code, error.statusCode, direct.seen.length], ['ERR_RESOURCE_CHANGED', 401, 2])
  const links = await serveLinks(t, (req, res) => breakOff(req, res))
  assert.equal((await failureOf(request.post(links.url, { ...resumed, followAllRedirects: true }))).statusCode, 403)
  assert.equal(links.seen.filter((req) => req.method === 'POST').length, 1)
})

onBoth('a date does not vouch for the file at another path', async (t, { request }) => {
  const dated = { 'last-modified': 'Tue, 01 Jan 2019 00:00:00 GMT' }
  const { url } = await serve(t, (req, res, count) => {
    if (count === 1) return breakOff(req, res, FILE, { ...dated, 'content-length': FILE.length })
    return req.url === '/' ? redirect(res, 302, '/other') : sendRanges(req, res, Buffer.alloc(FILE.length), dated)
  })
  assert.equal((await failureOf(request(url, resumed))).code, 'ERR_RESOURCE_CHANGED')
})

onBoth('any 206 that covers the next byte is taken', async (t, { request }) => {
  for (const hasLength of [true, false]) {
    for (const [choose, total = FILE.length] of [
      [() => [0, FILE.length]],
      [(first) => [first - 7, FILE.length]],
      [(first) => [first - (first % 4096), first - (first % 4096) + 4096]],
      [(first) => [first, first + 8000], '*'],
    ]) {
      const { url } = await serve(t, (req, res, count) => {
        if (count === 1) return hasLength ? breakOff(req, res) : breakOff(req, res, FILE, TAG)
        if (firstOf(req) >= FILE.length) return sendRanges(req, res, FILE)
        const [start, end] = choose(firstOf(req)).map((at) => Math.min(at, FILE.length))
        res
          .writeHead(206, { ...TAG, 'content-range': `bytes ${start}-${end - 1}/${total}` })
          .end(FILE.subarray(start, end))
      })
      const call = request(url, resumed)
      assert.deepEqual([(await buffer(call)).equals(FILE), call.response.attempts], [true, 2], `${choose}`)
    }
  }
})

onBoth('a 206 that brings nothing new, or contradicts the bytes so far, is refused', async (t, { request }) => {
  for (const [range, bytes] of [
    ['0-9999/30000', FILE.subarray(0, 10_000)],
    ['10000-29999/30001', FILE.subarray(10_000)],
    ['10000-30000/*', Buffer.alloc(20_001)],
    ['10000-10009/30000', Buffer.alloc(20_000)],
    ['9000-29999/30000', Buffer.alloc(21_000)],
  ]) {
    const { url } = await serve(t, (req, res, count) =>
      count === 1 ? breakOff(req, res) : res.writeHead(206, { ...TAG, 'content-range': `bytes ${range}` }).end(bytes),
    )
    assert.equal((await failureOf(request(url, resumed))).code, 'ERR_RESOURCE_CHANGED', range)
  }
})

onBoth("the rest that the caller's own Range asks for is resumed too", async (t, { request }) => {
  const server = await serve(t, (req, res, count) => (count === 1 ? breakOff(req, res) : sendRanges(req, res, FILE)))
  const call = request(server.url, { ...resumed, headers: { Range: 'bytes=5000-' } })
  assert.ok((await buffer(call)).equals(FILE.subarray(5000)))
  assert.deepEqual([call.response.statusCode, pathsOf(server)], [206, ['/ bytes=5000-', '/ bytes=15000-']])
})

const TEXT = Buffer.from(FILE.toString('hex'))
const PACKED = gzipSync(TEXT)
const GZIP = { ...TAG, 'content-encoding': 'gzip' }

/** Cuts a range from the plain file and then compresses it, as Caddy 2.6 does. */
function compressRange(req, res) {
  if (!req.headers.range) return res.writeHead(200, GZIP).end(PACKED)
  const [first, last] = [firstOf(req), Number(req.headers.range.split('-')[1] || TEXT.length - 1)]
  res.writeHead(206, { ...GZIP, 'content-range': `bytes ${first}-${last}/${TEXT.length}` })
  res.end(gzipSync(TEXT.subarray(first, last + 1)))
}

onBoth('a range that was compressed by itself is never joined', async (t, { request, ok }) => {
  for (const headers of [GZIP, { ...GZIP, 'content-length': PACKED.length }]) {
    const start = () =>
      serve(t, (req, res, count) => (count === 1 ? breakOff(req, res, PACKED, headers) : compressRange(req, res)))
    assert.ok((await ok((await start()).url, { ...resumed, gzip: true })).body.equals(TEXT))
    assert.equal((await failureOf(request((await start()).url, resumed), PACKED)).code, 'ERR_RESOURCE_CHANGED')
  }
  const { url } = await serve(t, compressRange)
  const call = request(url, { padding: true, gzip: true })
  assert.deepEqual([(await buffer(call)).equals(TEXT), call.response.padded], [true, false])
})

onBoth(
  'a compressed stream that breaks in its first bytes is fetched anew, if it is the same',
  async (t, { request }) => {
    const start = (again) =>
      serve(t, (req, res, count) => {
        if (count > 1) return again(req, res)
        res.writeHead(200, GZIP).write(PACKED.subarray(0, 30), () => setTimeout(() => req.socket.destroy(), 50))
      })
    const { url } = await start(compressRange)
    assert.ok((await buffer(request(url, { ...resumed, gzip: true }))).equals(TEXT))
    for (const [headers, body] of [
      [{ ...GZIP, etag: '"other"' }, PACKED],
      [GZIP, gzipSync('another text that is longer than thirty bytes')],
    ]) {
      const other = await start((req, res) => res.writeHead(200, headers).end(body))
      await assert.rejects(buffer(request(other.url, resumed)), { code: 'ERR_RESOURCE_CHANGED' })
    }
  },
)

onBoth(
  'a compressed file of unknown length is resumed where the range repeats its last bytes',
  async (t, { request }) => {
    const { url } = await serve(t, (req, res, count) =>
      count === 1 ? breakOff(req, res, PACKED, GZIP) : sendRanges(req, res, PACKED, GZIP),
    )
    assert.ok((await buffer(request(url, { ...resumed, gzip: true }))).equals(TEXT))
  },
)
