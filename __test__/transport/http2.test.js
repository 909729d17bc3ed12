'use strict'

const assert = require('node:assert/strict')
const { randomBytes } = require('node:crypto')
const fs = require('node:fs')
const http2 = require('node:http2')
const net = require('node:net')
const { join } = require('node:path')
const { Readable, Writable } = require('node:stream')
const { buffer } = require('node:stream/consumers')
const { test } = require('node:test')
const request = require('request-rs').defaults({ http2: true })
const { listen, serve, outcome, plateau, pour, sleep, temporaryFile, until } = require('../support')
const { certificate, authority } = require('../support/certificates')
const { serveDns } = require('../support/network')
const { needs, nginx } = require('../support/programs')

const { NGHTTP2_REFUSED_STREAM, NGHTTP2_INTERNAL_ERROR, NGHTTP2_ENHANCE_YOUR_CALM } = http2.constants
const ask = (url, options) => outcome(request, url, { ca: authority(), ...options })

/** `onStream` gets each stream, its headers and its number. */
function serveHttp2(t, onStream, where) {
  const server = http2.createSecureServer({ ...certificate('server'), maxSessionMemory: 500 })
  let count = 0
  server.on('stream', (stream, headers) =>
    onStream(
      stream.on('error', () => {}),
      headers,
      ++count,
    ),
  )
  return listen(t, server, { scheme: 'https', ...where })
}

const answer = (stream, body = 'ok') => (stream.respond(), stream.end(body))
const echo = async (stream) => answer(stream, await buffer(stream))

const REFUSALS = {
  REFUSED_STREAM: (stream) => stream.close(NGHTTP2_REFUSED_STREAM),
  GOAWAY: (stream) => stream.session.goaway(0, stream.id - 2),
  'GOAWAY with an error': (stream) => stream.session.goaway(NGHTTP2_ENHANCE_YOUR_CALM, stream.id - 2),
}

for (const [name, refuse] of Object.entries(REFUSALS)) {
  test(`a POST that meets ${name} is sent again, whatever its body`, async (t) => {
    const [small, large] = [randomBytes(1000), randomBytes(3_000_000)]
    const path = temporaryFile(t, 'large', large)
    for (const [body, expected] of [
      [() => small, small],
      [() => large, large],
      [() => Readable.from([small, small]), Buffer.concat([small, small])],
      [() => fs.createReadStream(path), large],
    ]) {
      const { url } = await serveHttp2(t, (stream, headers, count) =>
        count === 2 ? stream.once('data', () => refuse(stream)) : echo(stream),
      )
      await ask(url)
      const { error, response } = await ask(url, { method: 'POST', body: body(), encoding: null })
      assert.ifError(error)
      assert.ok(response.body.equals(expected))
    }
  })
}

test('a long one-time stream that is turned away fails by name', async (t) => {
  const server = await serveHttp2(t, (stream) => {
    let length = 0
    stream.on('data', (chunk) => (length += chunk.length) > 2e6 && stream.close(NGHTTP2_REFUSED_STREAM))
  })
  const { error } = await ask(server.url, { method: 'POST', body: Readable.from([Buffer.alloc(4e6)]) })
  assert.equal(error.code, 'ERR_BODY_NOT_REPLAYABLE')
})

test('a POST that may have been processed is not sent again', async (t) => {
  for (const fail of [
    (stream) => stream.close(NGHTTP2_INTERNAL_ERROR),
    (stream) => stream.session.destroy(),
    (stream) => stream.session.destroy(new Error('failed'), NGHTTP2_INTERNAL_ERROR),
  ]) {
    let posts = 0
    const { url } = await serveHttp2(t, (stream, headers, count) =>
      count === 1 ? answer(stream) : fail(stream, posts++),
    )
    await ask(url)
    assert.deepEqual([(await ask(url, { method: 'POST', body: 'pay' })).error.code, posts], ['ECONNRESET', 1])
  }
})

test('a server that refuses every stream ends the call, and is not said to hang up', async (t) => {
  const { url } = await serveHttp2(t, REFUSALS.REFUSED_STREAM)
  assert.match((await ask(url, { method: 'POST' })).error.message, /^HTTP\/2 failed: .*refused stream/)
})

test('calls that start together share one connection', async (t) => {
  const server = await serveHttp2(t, (stream) => answer(stream))
  const outcomes = await Promise.all(Array.from({ length: 50 }, () => ask(server.url)))
  assert.deepEqual([outcomes.filter(({ body }) => body === 'ok').length, server.sockets.length], [50, 1])
})

test('stalled readers hold up only their own streams', async (t) => {
  const poured = []
  const server = await serveHttp2(t, (stream, headers) =>
    headers[':path'] === '/' ? answer(stream) : (stream.respond(), poured.push(stream), pour(stream)),
  )
  await ask(server.url)
  for (let count = 0; count < 4; count++) {
    const call = request(`${server.url}/endless`, { ca: authority() })
    call.pipe(new Writable({ write() {} }))
    t.after(() => call.abort())
  }
  await until(() => poured.length === 4)
  await plateau(() => poured.reduce((sum, { written }) => sum + written, 0))
  assert.deepEqual([(await ask(server.url, { timeout: 20_000 })).body, server.sockets.length], ['ok', 1])
})

test('a spelling costs no call HTTP/2, and is kept for a server without it', async (t) => {
  const headers = { SOAPAction: 'a' }
  const modern = await serveHttp2(t, (stream, seen) => answer(stream, seen.soapaction))
  const { response } = await ask(modern.url, { headers })
  assert.deepEqual([response.httpVersion, response.body], ['2.0', 'a'])
  const old = await serve(t, undefined, { tls: certificate('server') })
  for (let count = 0; count < 2; count++) await ask(old.url, { method: 'POST', headers, body: Readable.from(['once']) })
  assert.deepEqual(
    old.seen.map((req) => [req.rawHeaders.includes('SOAPAction'), `${req.body}`]),
    Array(2).fill([true, 'once']),
  )
})

test("an interim response ends a stream's silence, and another stream's bytes do not", async (t) => {
  const { url } = await serveHttp2(t, async (stream, { ':path': path }) => {
    if (path === '/silent') return
    for (let beat = 0; beat < 25 || path === '/endless'; beat++) {
      if (stream.destroyed) return
      await sleep(100, stream.additionalHeaders({ ':status': 102 }))
    }
    answer(stream)
  })
  assert.equal((await ask(url, { timeout: 1500 })).body, 'ok')
  const silent = ask(`${url}/silent`, { timeout: 1000 })
  const endless = request(`${url}/endless`, { ca: authority() })
  assert.equal((await silent).error.code, 'ESOCKETTIMEDOUT')
  endless.abort()
})

test('a reset during a handshake does not send later calls by Node', async (t) => {
  const server = http2.createSecureServer({ ...certificate('server'), allowHTTP1: true }, (req, res) => res.end('ok'))
  let count = 0
  const front = net.createServer((socket) =>
    count++ ? server.emit('connection', socket) : socket.once('data', () => socket.resetAndDestroy()),
  )
  const { url } = await listen(t, front, { scheme: 'https' })
  assert.deepEqual([(await ask(url)).body, (await ask(url)).response.httpVersion], ['ok', '2.0'])
})

const skip = process.platform !== 'linux' && 'needs 127.0.0.2'
test("checkAddress's verdict holds for a pooled HTTP/2 connection", { skip }, async (t) => {
  const first = await serveHttp2(t, (stream) => answer(stream, '127.0.0.1'))
  await serveHttp2(t, (stream) => answer(stream, '127.0.0.2'), { host: '127.0.0.2', port: first.port })
  const { dns } = await serveDns(t, () => ['127.0.0.1', '127.0.0.2'])
  let allowed
  const restrictions = { checkAddress: (address) => address === allowed }
  for (allowed of ['127.0.0.1', '127.0.0.2', '127.0.0.1']) {
    assert.equal((await ask(`https://two.test:${first.port}`, { dns, restrictions, strictSSL: false })).body, allowed)
  }
  assert.equal(first.sockets.length, 1)
})

// POSTS=30000 runs it at full size.
test('nginx: each POST arrives once, though connections are retired', needs('nginx'), async (t) => {
  const total = Number(process.env.POSTS ?? 3000)
  const { secureUrl, root } = await nginx(t, {
    locations: 'keepalive_requests 1000; location /post/ { access_log root/posts.log; return 200; }',
  })
  let next = 0
  const failures = []
  async function post() {
    while (next < total) {
      const body = next % 2 ? 'text' : Readable.from(['stream'])
      const { error, response } = await ask(`${secureUrl}/post/${next++}`, { method: 'POST', body })
      if (error || response.httpVersion !== '2.0') failures.push(error?.message ?? response.httpVersion)
    }
  }
  await Promise.all(Array.from({ length: 50 }, post))
  assert.deepEqual(failures, [])
  const logged = () => fs.readFileSync(join(root, 'posts.log'), 'utf8').match(/(?<=\/post\/)\d+/g)
  await until(() => logged().length >= total)
  assert.deepEqual([logged().length, new Set(logged()).size], [total, total])
})
