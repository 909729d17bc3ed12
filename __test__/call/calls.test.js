'use strict'

const assert = require('node:assert/strict')
const { once } = require('node:events')
const { IncomingMessage } = require('node:http')
const { test } = require('node:test')
const { promisify } = require('node:util')
const zlib = require('node:zlib')
const request = require('request-rs')
const original = require('request-original')
const { serve, serveRaw, onBoth, outcome, freePort, redirect, until, sleep } = require('../support')
const { serveDns } = require('../support/network')

onBoth('a callback gets the response and its body', async (t, { ask, transport }) => {
  const server = await serve(t, (req, res) => res.writeHead(201, 'Made', { 'X-One': ['a', 'b'] }).end('héllo'))
  const { error, response, body } = await ask(`${server.url}/a?b=1#c`)
  assert.equal(error, null)
  assert.ok(response instanceof IncomingMessage)
  assert.deepEqual([body, response.body, response.statusCode, response.statusMessage], ['héllo', 'héllo', 201, 'Made'])
  assert.deepEqual(
    [response.transport, response.attempts, response.fromCache, response.padded],
    [transport, 1, false, false],
  )
  assert.deepEqual([response.httpVersion, response.complete, response.caseless.get('X-ONE')], ['1.1', true, 'a, b'])
  assert.deepEqual(response.headersDistinct['x-one'], ['a', 'b'])
  assert.equal(server.seen[0].url, '/a?b=1')
  const json = JSON.parse(JSON.stringify(response))
  assert.deepEqual(
    [json.statusCode, json.body, json.request.method, json.request.uri.href],
    [201, 'héllo', 'GET', `${server.url}/a?b=1#c`],
  )
})

test('ordinary traffic goes by the native transport', async (t) => {
  const { url } = await serve(t)
  for (const options of [
    {},
    { forever: true },
    { time: true },
    { pool: { maxSockets: 2 } },
    { headers: { 'User-Agent': 'x' } },
    { jar: true },
  ]) {
    assert.equal((await outcome(request, url, options)).response.transport, 'native')
  }
})

onBoth('each verb sends its method', async (t, { request }) => {
  const server = await serve(t)
  for (const verb of ['get', 'head', 'options', 'post', 'put', 'patch', 'del', 'delete'])
    await outcome(request[verb], server.url)
  await outcome(request, server.url, { method: 'propfind' })
  assert.equal(server.seen.map((req) => req.method).join(' '), 'GET HEAD OPTIONS POST PUT PATCH DELETE DELETE PROPFIND')
})

test('the module and the call have every member that request has', (t) => {
  assert.deepEqual(
    Object.keys(original).filter((name) => !(name in request)),
    [],
  )
  const internal = [
    'getNewAgent',
    'onRequestError',
    'onRequestResponse',
    'readResponseBody',
    'enableUnixSocket',
    'clearTimeout',
  ]
  assert.deepEqual(
    Object.keys(original.Request.prototype).filter((name) => !(name in request.Request.prototype)),
    internal,
  )
  assert.deepEqual(request.Request.defaultProxyHeaderWhiteList, original.Request.defaultProxyHeaderWhiteList)
  const call = request('http://127.0.0.1:1/', { custom: 7 })
  t.after(() => call.abort())
  assert.deepEqual([call.custom, call.then, call.host, call.port, call.path], [7, undefined, '127.0.0.1', '1', '/'])
})

onBoth('empty and non-JSON bodies are presented as in request', async (t, { ask }) => {
  const { url } = await serve(t, (req, res) => res.end(req.url === '/empty' ? '' : 'né'))
  for (const path of ['/empty', '/text']) {
    for (const options of [
      {},
      { json: true },
      { encoding: null },
      { encoding: 'hex' },
      { encoding: 'latin1' },
      { json: true, encoding: null },
    ]) {
      assert.deepEqual((await ask(url + path, options)).body, (await outcome(original, url + path, options)).body)
    }
  }
})

onBoth('gzip decodes each coding, and stacks of them', async (t, { ok }) => {
  const text = 'compress me '.repeat(90_000)
  const zstd = Buffer.from('KLUv/QRYKQAAaGVsbG+jbZ+I', 'base64')
  const bodies = {
    gzip: zlib.gzipSync(text),
    deflate: zlib.deflateSync(text),
    br: zlib.brotliCompressSync(text),
    'deflate,gzip': zlib.gzipSync(zlib.deflateSync(text)),
    zstd,
  }
  const server = await serve(t, (req, res) =>
    res.writeHead(200, { 'content-encoding': req.url.slice(1) }).end(bodies[req.url.slice(1)]),
  )
  for (const coding in bodies) {
    const headers = /br|zstd/.test(coding) ? { 'accept-encoding': coding } : {}
    const { body } = await ok(`${server.url}/${coding}`, { gzip: true, headers })
    assert.equal(body, coding === 'zstd' ? 'hello' : text)
  }
  assert.equal(server.seen[0].headers['accept-encoding'], 'gzip, deflate')
  assert.deepEqual((await ok(`${server.url}/gzip`, { encoding: null })).body, bodies.gzip)
})

onBoth('events come in the order of request', async (t, { request }) => {
  const { url } = await serve(t, (req, res) => (req.url === '/' ? redirect(res, 302, '/next') : res.end('x')))
  const events = []
  const call = request(url, () => events.push('callback'))
  for (const name of ['request', 'redirect', 'response', 'data', 'end', 'complete', 'close', 'abort'])
    call.on(name, () => events.push(name))
  await once(call, 'close')
  assert.equal(events.join(' '), 'request redirect request response data end callback complete close')
})

onBoth('a call can be changed until the next turn, and by its request listener', async (t, { request }) => {
  const server = await serve(t)
  const call = request.post(server.url).qs({ a: 1 }).json({ b: 2 })
  call.setHeader('X-Late', '1').setHeader('x-gone', '1').removeHeader('X-GONE')
  call.path += '&c=3'
  call.on('request', (req) => req.setHeader('x-listener', 'yes'))
  assert.deepEqual(
    [call.body, call.hasHeader('x-late'), call.headers.host],
    ['{"b":2}', 'X-Late', `127.0.0.1:${server.port}`],
  )
  await once(call, 'complete')
  const { url, headers, body } = server.seen[0]
  assert.deepEqual(
    [url, headers['x-late'], headers['x-gone'], headers['x-listener'], `${body}`],
    ['/?a=1&c=3', '1', undefined, 'yes', '{"b":2}'],
  )
})

test('defaults nest, merge deeply, and leave their arguments alone', async (t) => {
  const server = await serve(t)
  const base = { baseUrl: `${server.url}/api`, headers: { A: '1', b: '1' }, qs: { x: 1 } }
  const own = { headers: { a: '3' } }
  await outcome(request.defaults(base).defaults({ headers: { b: '2' }, qs: { y: 2 } }).post, '/items', own)
  const { method, url, headers } = server.seen[0]
  assert.deepEqual([method, url, headers.a, headers.b], ['POST', '/api/items?x=1&y=2', '3', '2'])
  assert.deepEqual([base.headers, own], [{ A: '1', b: '1' }, { headers: { a: '3' } }])
  assert.equal(request.defaults({ a: 1 }, (options) => options.a)('x'), 1)
  assert.equal((await promisify(request)(server.url)).body, 'ok')
  assert.equal((await outcome(request, { uri: server.url, callback: null })).body, 'ok')
})

onBoth('connections are kept alive, unless the pool is off', async (t, { ok, request }) => {
  const server = await serve(t)
  for (let count = 0; count < 3; count++) await ok(server.url)
  assert.equal(server.sockets.length, 1)
  for (let count = 0; count < 2; count++) await ok(server.url, { pool: false })
  assert.equal(server.sockets.length, 3)
  for (let count = 0; count < 2; count++) await outcome(request.forever(), server.url)
  assert.equal(server.sockets.length, 4)
})

onBoth('maxSockets bounds a pool, and the wait for it is not a timeout', async (t, { ok }) => {
  let [open, most] = [0, 0]
  const server = await serve(t, async (req, res) => {
    most = Math.max(most, ++open)
    await sleep(100)
    open--
    res.end()
  })
  const pool = { maxSockets: 2 }
  await Promise.all(Array.from({ length: 24 }, () => ok(server.url, { pool, timeout: 900 })))
  assert.deepEqual([most, server.sockets.length], [2, 2])
})

onBoth('localAddress and family choose the endpoints', async (t, { ok, ask }) => {
  const server = await serve(t)
  const { socket } = await ok(`http://localhost:${server.port}`, {
    family: 4,
    localAddress: process.platform === 'linux' ? '127.0.0.9' : '127.0.0.1',
  })
  assert.deepEqual([socket.remoteAddress, socket.remotePort], ['127.0.0.1', server.port])
  assert.deepEqual(
    [socket.localAddress, server.sockets[0].remoteAddress],
    Array(2).fill(process.platform === 'linux' ? '127.0.0.9' : '127.0.0.1'),
  )
  const { dns } = await serveDns(t, () => ['127.0.0.1'])
  assert.equal((await ask(`http://v4.test:${server.port}`, { dns, family: 6 })).error.code, 'ENOTFOUND')
})

onBoth('time measures each phase', async (t, { ok }) => {
  const server = await serve(t, async (req, res) => {
    await sleep(60)
    res.write('a')
    await sleep(60)
    res.end()
  })
  const url = `http://localhost:${server.port}`
  const { timings, timingPhases, elapsedTime, timingStart, responseStartTime } = await ok(url, {
    time: true,
    family: 4,
  })
  assert.ok(timings.socket < timings.lookup && timings.lookup < timings.connect, JSON.stringify(timings))
  assert.ok(
    timingPhases.firstByte >= 50 && timingPhases.total >= 110 && timingPhases.download > 0 && elapsedTime >= 110,
  )
  assert.ok(responseStartTime - timingStart >= 50)
  const pooled = (await ok(url, { time: true, family: 4 })).timingPhases
  assert.deepEqual([pooled.dns, pooled.tcp], [0, 0])
})

onBoth('trailers are kept', async (t, { ok }) => {
  const { url } = await serveRaw(
    t,
    'HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n1\r\na\r\n0\r\nx-sum: 9\r\n\r\n',
  )
  assert.deepEqual((await ok(url)).trailers, { 'x-sum': '9' })
})

onBoth('network failures have the codes and fields of Node', async (t, { ask }) => {
  const port = await freePort()
  const hangUp = await serveRaw(t, (socket) => socket.end())
  const reset = await serveRaw(t, (socket) => socket.resetAndDestroy())
  const garbage = await serveRaw(t, 'SSH-2.0-server\r\n\r\n')
  const fields = ({ error }) => ({ ...error, message: error.message })
  // The system's resolver refuses a name with an empty label without asking any server.
  for (const url of [`http://127.0.0.1:${port}`, hangUp.url, reset.url, 'http://empty..label/']) {
    assert.deepEqual(fields(await ask(url)), fields(await outcome(original, url)))
  }
  assert.equal((await ask(garbage.url)).error.code, 'HPE_INVALID_CONSTANT')
  const { dns } = await serveDns(t, () => undefined)
  assert.deepEqual(fields(await ask('http://missing.test', { dns })), {
    code: 'ENOTFOUND',
    errno: -3008,
    syscall: 'getaddrinfo',
    hostname: 'missing.test',
    message: 'getaddrinfo ENOTFOUND missing.test',
  })
})

onBoth('a timeout emits abort, then error, and says which phase it was', async (t, { request, ask }) => {
  const server = await serve(t, (req, res) => req.url === '/body' && res.write('a'))
  for (const path of ['/head', '/body']) {
    const events = []
    const call = request(server.url + path, { timeout: 300 }).resume()
    call.on('abort', () => events.push('abort'))
    const [error] = await once(call, 'error')
    assert.deepEqual([events, error.code, error.connect], [['abort'], 'ESOCKETTIMEDOUT', false])
  }
  const { dns } = await serveDns(t, () => 'silence')
  const { error } = await ask('http://slow.test', { dns, timeout: 50 })
  assert.deepEqual([error.code, error.connect], ['ETIMEDOUT', true])
})

onBoth('a signal fails the call and closes its connection', async (t, { ask }) => {
  const controller = new AbortController()
  const server = await serve(t, () => controller.abort('enough'))
  const { error } = await ask(server.url, { signal: controller.signal })
  assert.deepEqual([error.name, error.code, error.cause], ['AbortError', 'ABORT_ERR', 'enough'])
  await until(() => server.sockets[0].destroyed)
  assert.equal((await ask(server.url, { signal: controller.signal })).error.name, 'AbortError')
  assert.equal(server.sockets.length, 1)
})

test('a bad option is named, to the callback or by throwing', async () => {
  const url = 'http://127.0.0.1:1/'
  const bad = [
    { encoding: 'gbk' },
    { signal: {} },
    { deadline: -1 },
    { localAddress: 'here' },
    { family: 5 },
    { cache: { mode: 'often' } },
    { padding: { concurrency: 0 } },
    { proxy: 'ftp://127.0.0.1:1' },
    { integrity: 'md5-abc' },
    { dns: { servers: ['nowhere'] }, uri: 'http://a.test' },
    { body: 5 },
  ]
  for (const options of bad) {
    assert.match(
      (await outcome(request, { uri: url, ...options })).error.message,
      new RegExp(`options\\.${Object.keys(options)[0]}`),
    )
  }
  assert.throws(() => request(url, { deadline: {} }), /options.deadline must be a number/)
  assert.throws(() => request({}), /options.uri is a required argument/)
  assert.throws(() => request('nowhere'), /Invalid URI "nowhere"/)
  assert.throws(() => request('ftp://a.test'), /Invalid protocol: ftp:/)
  assert.throws(() => request(undefined, () => {}), /undefined is not a valid uri/)
  assert.throws(() => request.head(url, { body: 'x' }, () => {}), /HEAD requests MUST NOT/)
})
