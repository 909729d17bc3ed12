'use strict'

const assert = require('node:assert/strict')
const { randomBytes } = require('node:crypto')
const fs = require('node:fs')
const { Readable } = require('node:stream')
const { buffer, text } = require('node:stream/consumers')
const { gzipSync } = require('node:zlib')
const { serve, onBoth, freePort, sendRanges, temporaryFile, redirect } = require('../support')

const retry = { delay: 0 }
const serveStatus = (t, headers) => serve(t, (req, res) => res.writeHead(Number(req.url.slice(1)), headers).end('why'))

function cutAfter(res, bytes, headers) {
  res.writeHead(res.statusCode, headers).write(bytes, () => setTimeout(() => res.destroy(), 20))
}

onBoth('passing failures get three attempts, and others one', async (t, { ok }) => {
  const server = await serveStatus(t)
  for (const status of [408, 429, 500, 502, 503, 504, 200, 400, 404, 501]) {
    const before = server.seen.length
    const response = await ok(`${server.url}/${status}`, { retry })
    const expected = [200, 400, 404, 501].includes(status) ? 1 : 3
    assert.deepEqual(
      [response.statusCode, response.body, response.attempts, server.seen.length - before],
      [status, 'why', expected, expected],
    )
  }
})

onBoth('every style of call is retried, after timeouts and broken connections too', async (t, { request, rp, ok }) => {
  const server = await serve(t, (req, res, count) =>
    [() => res.end('at last'), () => req.socket.destroy(), () => {}][count % 3](),
  )
  const options = { uri: server.url, retry, timeout: 300, pool: false }
  assert.deepEqual(
    [(await ok(options)).body, await rp(options), await text(request(options))],
    Array(3).fill('at last'),
  )
  const attempts = []
  await assert.rejects(
    rp(`http://127.0.0.1:${await freePort()}`, {
      retry: { attempts: 4, delay: (attempt) => (attempts.push(attempt), 0) },
    }).promise(),
    /ECONNREFUSED/,
  )
  assert.deepEqual(attempts, [1, 2, 3])
})

onBoth('each attempt starts from the first URL', async (t, { ok }) => {
  const server = await serve(t, (req, res, count) =>
    count === 1 ? redirect(res, 302, '/down') : res.writeHead(count === 2 ? 503 : 200).end(),
  )
  const { request } = await ok(server.url, { retry })
  assert.deepEqual(
    [server.seen.map((req) => req.url), request.uri.path, request._redirect.redirects],
    [['/', '/down', '/'], '/', []],
  )
})

onBoth('other methods are retried only when the caller says so', async (t, { ok }) => {
  const { url, seen } = await serveStatus(t)
  const attempts = async (options, status = 503) =>
    (await ok(`${url}/${status}`, { method: 'POST', body: 'b', ...options })).attempts
  assert.equal(await attempts({ retry }), 1)
  assert.equal(await attempts({ retry: { delay: 0, methods: ['post'] } }), 3)
  assert.equal(
    await attempts(
      { retry: { delay: 0, errorFilter: (error, uri, options) => error.statusCode === 409 && options.body === 'b' } },
      409,
    ),
    3,
  )
  assert.equal(await attempts({ method: 'GET', retry: { errorFilter: () => false } }), 1)
  assert.equal(
    await attempts({ method: 'PUT', retry, body: fs.createReadStream(temporaryFile(t, 'a', 'from a file')) }),
    3,
  )
  assert.equal(`${seen.at(-1).body}`, 'from a file')
  assert.equal(await attempts({ method: 'PUT', retry: { errorFilter: () => true }, body: Readable.from(['once']) }), 1)
})

onBoth('a refusal by the guard is never retried', async (t, { ask }) => {
  const { error } = await ask('http://127.0.0.1:1/', { restrictions: true, retry: { errorFilter: assert.fail } })
  assert.equal(error.code, 'BadUri')
})

onBoth('the default delay and Retry-After are waited for, within limits', async (t, { ok, ask }) => {
  const started = performance.now()
  await ok(`${(await serveStatus(t)).url}/500`, { retry: 2 })
  await ok(`${(await serveStatus(t, { 'retry-after': '1' })).url}/429`, { retry: { attempts: 2, delay: 0 } })
  assert.ok(performance.now() - started >= 1490)
  const url = `${(await serveStatus(t, { 'retry-after': '3000' })).url}/503`
  assert.equal((await ok(url, { retry })).attempts, 1)
  const patient = { maxRetryAfter: Infinity }
  const { statusCode, body, attempts } = await ok(url, { retry: patient, deadline: 60_000 })
  assert.deepEqual([statusCode, body, attempts], [503, 'why', 1])
  assert.equal((await ask(url, { retry: patient, signal: AbortSignal.timeout(200) })).error.name, 'AbortError')
})

onBoth('a broken body is fetched again only while the caller has seen none of it', async (t, { ok, request }) => {
  const server = await serve(t, (req, res, count) => (count === 2 ? res.end('whole') : cutAfter(res, 'part')))
  assert.equal((await ok(server.url, { retry })).body, 'whole')
  await assert.rejects(text(request(server.url, { retry })), { code: 'ECONNRESET' })
  assert.equal(server.seen.length, 3)
})

onBoth('resume continues a download with no byte repeated or lost', async (t, { request }) => {
  const content = randomBytes(300_000)
  const stored = gzipSync(content)
  const headers = { etag: '"v1"', 'content-encoding': 'gzip' }
  const server = await serve(t, (req, res, count) => {
    const start = Number(/\d+/.exec(req.headers.range)?.[0] ?? 0)
    if (count === 3) return res.writeHead(503).end()
    if (count === 7) return sendRanges(req, res, stored, headers)
    res.statusCode = start ? 206 : 200
    const range = start ? { 'content-range': `bytes ${start}-${stored.length - 1}/${stored.length}` } : {}
    cutAfter(res, stored.subarray(start, start + 30_000), {
      ...headers,
      ...range,
      'content-length': stored.length - start,
    })
  })
  const call = request(server.url, { gzip: true, retry: { delay: 0, resume: true }, pool: { maxSockets: 1 } })
  assert.ok((await buffer(call)).equals(content))
  assert.deepEqual(
    [server.seen[1].headers.range, server.seen[1].headers['if-range'], call.response.attempts],
    ['bytes=30000-', '"v1"', 7],
  )
})

onBoth('resume splices nothing that it cannot verify', async (t, { request }) => {
  const content = Buffer.from('0123456789')
  for (const [first, second, code] of [
    [{ etag: '"v1"' }, (req, res) => sendRanges(req, res, content, { etag: '"v2"' }), 'ERR_RESOURCE_CHANGED'],
    [
      { etag: '"v1"' },
      (req, res) => res.writeHead(206, { etag: '"v2"', 'content-range': 'bytes 4-9/10' }).end('456789'),
      'ERR_RESOURCE_CHANGED',
    ],
    [
      { etag: '"v1"' },
      (req, res) => res.writeHead(206, { etag: '"v1"', 'content-range': 'bytes 5-9/10' }).end('56789'),
      'ERR_RESOURCE_CHANGED',
    ],
    [{ etag: 'W/"v1"' }, assert.fail, 'ECONNRESET'],
  ]) {
    const { url } = await serve(t, (req, res, count) =>
      count === 1 ? cutAfter(res, '0123', { ...first, 'content-length': 10 }) : second(req, res),
    )
    await assert.rejects(text(request(url, { retry: { delay: 0, resume: true } })), { code })
  }
})
