'use strict'
// Calls and bytes cross to the engine in runs and batches, and none of them is the worse for it.

const assert = require('node:assert/strict')
const { randomBytes } = require('node:crypto')
const diagnostics = require('node:diagnostics_channel')
const { once } = require('node:events')
const http = require('node:http')
const net = require('node:net')
const { availableParallelism } = require('node:os')
const { PassThrough } = require('node:stream')
const { test } = require('node:test')
const request = require('request-rs')
const { native } = require('../../lib/engine/native')
const { PATIENCE, listen, serve, serveRaw, onBoth, outcome, until } = require('../support')

const block = (milliseconds) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds)

onBoth('calls with the same options each have their own URL and body', async (t, { ok }) => {
  const { url } = await serve(t, (req, res) => res.end(`${req.url} ${req.body}`))
  const numbers = [1, 2, 3, 4, 5]
  const responses = await Promise.all(numbers.map((n) => ok(`${url}/${n}`, { method: 'PUT', body: `é${n}` })))
  assert.deepEqual(
    responses.map(({ body }) => body),
    numbers.map((n) => `/${n} é${n}`),
  )
})

onBoth('a call that differs from a run in one option is sent as it is', async (t, { ok }) => {
  const { url } = await serve(t, (req, res) => res.end(`${req.method} ${req.rawHeaders.filter((x) => /^x-/i.test(x))}`))
  const usual = { headers: { 'x-a': 'x-1', 'x-b': 'x-2' } }
  for (const [options, expected] of [
    [{ headers: { 'x-a': 'x-1', 'x-b': 'x-3' } }, 'GET x-a,x-1,x-b,x-3'],
    [{ headers: { 'x-b': 'x-2', 'x-a': 'x-1' } }, 'GET x-b,x-2,x-a,x-1'],
    [{ headers: { 'x-a': 'x-1' } }, 'GET x-a,x-1'],
    [{ ...usual, method: 'DELETE' }, 'DELETE x-a,x-1,x-b,x-2'],
  ]) {
    for (let count = 0; count < 3; count++) assert.equal((await ok(url, usual)).body, 'GET x-a,x-1,x-b,x-2')
    assert.equal((await ok(url, options)).body, expected)
  }
})

test('a limit holds for the calls that have it, and for no others', async (t) => {
  const { url } = await serve(t)
  const limits = [undefined, undefined, undefined, 1, 1, 1, undefined]
  const outcomes = await Promise.all(limits.map((maxResponseSize) => outcome(request, url, { maxResponseSize })))
  assert.deepEqual(
    outcomes.map(({ error }) => Boolean(error)),
    limits.map(Boolean),
  )
})

test('a list that the caller has changed since the last call counts as it is now', async (t) => {
  const server = await serve(t)
  for (const earlier of [1, 3]) {
    const [headers, blacklistHeaders] = [{ 'x-earlier': earlier }, ['x-other']]
    const options = { headers, blacklistHeaders, jar: request.jar() }
    options.jar.setCookie('a=1', server.url)
    for (let count = 0; count < earlier; count++) await outcome(request, server.url, options)
    assert.equal(server.seen.at(-1).headers.cookie, 'a=1')
    blacklistHeaders.push('cookie')
    await outcome(request, server.url, options)
    assert.equal(server.seen.at(-1).headers.cookie, undefined)
  }
})

onBoth("one call's answer to a challenge is not sent by the next", async (t, { ok }) => {
  const asks = await serve(t, (req, res) =>
    res.writeHead(req.headers.authorization ? 200 : 401, { 'www-authenticate': 'Basic realm="a"' }).end(),
  )
  const other = await serve(t)
  const auth = { user: 'me', pass: 'secret', sendImmediately: false }
  for (const { url } of [asks, asks, other]) assert.equal((await ok(url, { auth })).statusCode, 200)
  assert.deepEqual(
    [...asks.seen, ...other.seen].map(({ headers }) => 'authorization' in headers),
    [false, true, false, true, false],
  )
})

test('a URL that cannot be read fails its own call alone, wherever it is in a run', async (t) => {
  const { url } = await serve(t)
  const paths = ['/\ud800', '/a', '/b', '/\ud800', '/c']
  const send = (path) =>
    new Promise((resolve) => (request(url, { timeout: 54_321 }, (error) => resolve(Boolean(error))).path = path))
  assert.deepEqual(await Promise.all(paths.map(send)), [true, false, false, true, false])
})

/** Resolves once all have been called back. JavaScript is kept busy until the engine has every answer. */
async function allAtOnce(t, count, onResponse) {
  const { url } = await serve(t, (req, res) => res.writeHead(200, { 'cache-control': 'max-age=600' }).end('ok'))
  const options = { url, cache: { store: new request.MemoryCache() } }
  await until(async () => (await outcome(request, options)).response.fromCache)
  const calls = Array.from({ length: count }, (_, at) =>
    once(
      request(options, () => onResponse(at, options)),
      'close',
    ),
  )
  setImmediate(block, 1000 * PATIENCE)
  await Promise.all(calls)
}

test('with a core to spare, a call that the first of many callbacks makes begins before the last', async (t) => {
  assert.ok(availableParallelism() > 1 || !native.hasSpareCore())
  const [order, began] = [[], []]
  const onStart = ({ request: call }) => call.isFollower && began.push(order.length)
  diagnostics.subscribe('request-rs:start', onStart)
  t.after(() => diagnostics.unsubscribe('request-rs:start', onStart))
  await allAtOnce(t, 100, (at, options) => order.push(at) === 1 && request({ ...options, isFollower: true }, () => {}))
  await until(() => began.length > 0)
  assert.deepEqual(
    order.toSorted((a, b) => a - b),
    [...Array(100).keys()],
  )
  assert.equal(began[0] < 100, native.hasSpareCore())
})

test('a busy event loop gets many responses in few turns', async (t) => {
  let [turn, isDone] = [0, false]
  const work = () => isDone || (turn++, block(3), setImmediate(work))
  work()
  const turns = new Set()
  await allAtOnce(t, 200, () => turns.add(turn)).finally(() => (isDone = true))
  assert.ok(turns.size <= 3, `${turns.size} turns`)
})

onBoth('long writes from one reused Buffer arrive whole, beside those of another call', async (t, { request }) => {
  const server = await serve(t)
  const content = randomBytes(12 * 2 ** 20)
  const upload = async (length) => {
    const call = request.put(server.url, () => {})
    const reused = Buffer.alloc(length)
    for (let at = 0; at < content.length; at += length) {
      if (!call.write(reused.subarray(0, content.copy(reused, 0, at)))) await once(call, 'drain')
    }
    await once(call.end(), 'complete')
  }
  await Promise.all([16_384, 65_536, 700_001, 3_000_000].map(upload))
  assert.deepEqual(
    server.seen.map(({ body }) => body.equals(content)),
    [true, true, true, true],
  )
})

onBoth('a streamed body comes whole, in Buffers of at most 112 KiB', async (t, { request }) => {
  const content = randomBytes(8 * 2 ** 20)
  const { url } = await serve(t, (req, res) => res.end(content))
  const chunks = []
  await once(
    request(url).on('data', (chunk) => chunks.push(chunk)),
    'end',
  )
  assert.ok(Buffer.concat(chunks).equals(content))
  assert.ok(chunks.every(({ buffer }) => buffer.byteLength <= 112 * 1024))
})

onBoth('short writes stay chunks of their own', async (t, { request }) => {
  let wire = ''
  const server = net.createServer((socket) => socket.on('data', (bytes) => (wire += bytes)))
  const source = new PassThrough({ objectMode: true })
  const call = source.pipe(request.post((await listen(t, server)).url, () => {}))
  source.write('first')
  await until(() => wire.includes('first'))
  for (const text of ['a', 'bc', 'def']) source.write(text)
  await until(() => wire.includes('def\r\n'))
  call.abort()
  assert.equal(wire.split('first\r\n')[1], '1\r\na\r\n2\r\nbc\r\n3\r\ndef\r\n')
})

test('a body that Node reads byte by byte is not held back, and reaches the caller in few chunks', async (t) => {
  const length = 200_000
  const head = 'HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n'
  const { url } = await serveRaw(t, `${head}${'1\r\nx\r\n'.repeat(length)}0\r\n\r\n`)
  let pauses = 0
  // Chunks that wait in a paused response outlive a collection, at some hundreds of bytes each.
  const countPauses = (req) => req.on('response', (response) => response.on('pause', () => pauses++))
  const chunks = await request(url, { transport: 'node' }).on('request', countPauses).toArray()
  assert.deepEqual([`${Buffer.concat(chunks)}`, pauses], ['x'.repeat(length), 0])
  assert.ok(chunks.length < length / 100)
})

test("a line break in a mock's head is no new header to the engine", async (t) => {
  const server = await serve(t, (req, res) => res.writeHead(req.url === '/' ? 302 : 200).end())
  const forged = 'a\nlocation\n/forged'
  for (const forge of [
    (response) => response.rawHeaders.push('x-note', forged),
    (response) => (response.statusMessage = 'Found\nlocation\n/forged'),
  ]) {
    const httpModules = { 'http:': { ...http, request: (options) => http.request(options).on('response', forge) } }
    assert.equal((await outcome(request, server.url, { httpModules })).response.statusCode, 302)
  }
})

onBoth('a short body is decoded as its encoding says, whether or not it is ASCII', async (t, { ok }) => {
  const { url } = await serve(t, (req, res) => res.end(req.body))
  for (const text of ['plain', 'plain é']) {
    for (const encoding of [undefined, 'utf8', 'latin1', 'hex', 'utf16le']) {
      const { body } = await ok(url, { method: 'POST', body: text, encoding })
      assert.equal(body, Buffer.from(text).toString(encoding))
    }
  }
})
