'use strict'
// A connection that cannot serve a call is replaced, and the call reaches its server once and whole.

const assert = require('node:assert/strict')
const { spawn } = require('node:child_process')
const { once } = require('node:events')
const http2 = require('node:http2')
const net = require('node:net')
const { Readable } = require('node:stream')
const { text } = require('node:stream/consumers')
const { test } = require('node:test')
const { Worker } = require('node:worker_threads')
const request = require('request-rs')
const { ROOT, listen, serve, serveRaw, onBoth, outcome, sleep, until } = require('../support')
const { certificate, authority } = require('../support/certificates')

const byHttp2 = (url, options) => outcome(request, url, { ca: authority(), http2: true, ...options })
const serveBoth = (t, handler) =>
  listen(t, http2.createSecureServer({ ...certificate('server'), allowHTTP1: true }, handler), { scheme: 'https' })

/** Like a NAT: the connections that it has forgotten stay open and carry nothing. New ones work. */
async function serveMiddlebox(t, port) {
  const known = []
  const server = net.createServer((near) => {
    const far = net.connect(port, '127.0.0.1').on('error', () => {})
    t.after(() => far.destroy())
    known.push(near, far)
    near.pipe(far).pipe(near)
  })
  const forget = () => known.splice(0).forEach((socket) => socket.unpipe().resume())
  return Object.assign(await listen(t, server, { scheme: 'https' }), { forget })
}

test('an HTTP/2 connection that is silent before a response is dropped', async (t) => {
  const box = await serveMiddlebox(t, (await serveBoth(t, (req, res) => res.end('ok'))).port)
  for (const limit of [{ timeout: 500 }, { deadline: 500 }, { signal: () => AbortSignal.timeout(500) }]) {
    assert.equal((await byHttp2(box.url, { timeout: 20_000 })).body, 'ok')
    box.forget()
    assert.ok((await byHttp2(box.url, { ...limit, signal: limit.signal?.() })).error)
  }
  assert.equal((await byHttp2(box.url, { timeout: 20_000 })).body, 'ok')
  box.forget()
  assert.equal((await byHttp2(box.url, { timeout: 1000, retry: { attempts: 3, delay: 1 } })).body, 'ok')
})

test('so is one that goes silent in the middle of a response', async (t) => {
  const server = await serveBoth(t, (req, res) => (req.url === '/half' ? res.write('half') : res.end('ok')))
  const box = await serveMiddlebox(t, server.port)
  const call = request(`${box.url}/half`, { ca: authority(), http2: true, timeout: 1500 }).once('data', box.forget)
  assert.equal((await once(call, 'error'))[0].code, 'ESOCKETTIMEDOUT')
  assert.equal((await byHttp2(box.url, { timeout: 20_000 })).body, 'ok')
})

test('a slow stream does not cost a live HTTP/2 connection its place', async (t) => {
  const server = await serveBoth(t, (req, res) => req.url === '/slow' || res.end('ok'))
  await byHttp2(server.url)
  let slow
  byHttp2(`${server.url}/slow`, { timeout: 1500 }).then((result) => (slow = result))
  await until(async () => (await byHttp2(server.url)) && slow)
  await byHttp2(server.url)
  assert.deepEqual([slow.error.code, server.sockets.length], ['ESOCKETTIMEDOUT', 1])
})

test('HTTP_1_1_REQUIRED is followed with any body, and remembered', async (t) => {
  const { NGHTTP2_HTTP_1_1_REQUIRED } = http2.constants
  for (const [body, refuse] of [
    [() => 'order', (stream) => stream.close(NGHTTP2_HTTP_1_1_REQUIRED)],
    [() => Readable.from(['or', 'der']), (stream) => stream.close(NGHTTP2_HTTP_1_1_REQUIRED)],
    [() => 'order', (stream) => stream.session.goaway(NGHTTP2_HTTP_1_1_REQUIRED, stream.id - 2)],
  ]) {
    const versions = []
    const { url } = await serveBoth(t, async (req, res) => {
      if (req.method === 'GET') return res.end()
      versions.push(req.httpVersionMajor)
      if (req.httpVersionMajor === 1) res.end(await text(req))
      else refuse(req.stream.on('error', () => {}))
    })
    await byHttp2(url)
    for (let count = 0; count < 2; count++) {
      const { error, body: echo } = await byHttp2(url, { method: 'POST', body: body(), timeout: 20_000 })
      assert.equal(error?.message ?? echo, 'order')
    }
    assert.deepEqual(versions, [2, 1, 1])
  }
})

onBoth('a streamed body reaches a server that answered the last call in HTTP/1.0', async (t, { ok }) => {
  const answer = 'HTTP/1.0 200 OK\r\nconnection: keep-alive\r\ncontent-length: 0\r\n\r\n'
  const received = []
  const server = net.createServer((socket) => {
    let bytes = ''
    socket.on('data', (chunk) => {
      bytes += chunk
      // The second form is a PUT that has lost its body.
      if (!/^GET [^]*\r\n\r\n$|^PUT (?![^]*(chunked|length: 6))[^]*\r\n\r\n$|upload(\r\n0\r\n\r\n)?$/.test(bytes))
        return
      received.push(bytes.includes('upload'))
      socket.write(answer)
      bytes = ''
    })
  })
  const { url } = await listen(t, server)
  for (const headers of [{}, { 'content-length': 6 }]) {
    await ok(url)
    await ok(url, { method: 'PUT', headers, body: Readable.from(['upload']) })
  }
  assert.deepEqual(received, [false, true, false, true])
})

onBoth('a POST is not sent on a connection that was closed while the process was frozen', async (t, { transport }) => {
  if (process.platform === 'win32') return t.skip('needs SIGSTOP')
  const server = await serve(t)
  const source = `const request = require('request-rs').defaults({ body: 'x', forever: true, transport: '${transport}' })
    process.on('message', (url) => request.post(url, (error, response, body) => process.send(error?.code ?? body)))`
  const child = spawn(process.execPath, ['-e', source], { cwd: ROOT, stdio: ['ignore', 'ignore', 'inherit', 'ipc'] })
  t.after(() => child.kill('SIGKILL'))
  const post = async () => (child.send(server.url), (await once(child, 'message'))[0])
  await post()
  // The close and the call race once the process runs again, so one round would prove little.
  for (let round = 0; round < 40; round++) {
    await sleep(5, child.kill('SIGSTOP'))
    await Promise.all(server.sockets.splice(0).map((socket) => socket.closed || once(socket.destroy(), 'close')))
    const answer = post()
    await sleep(5)
    child.kill('SIGCONT')
    assert.equal(await answer, 'ok', `round ${round}`)
  }
  assert.equal(server.seen.length, 41)
})

test('a POST with a client certificate reaches a server that renegotiates, once', async (t) => {
  const askForCertificate = (req, res) =>
    req.socket.renegotiate(
      { requestCert: true },
      (error) => error || res.end(req.socket.getPeerCertificate().subject.CN),
    )
  const { key, cert } = certificate('client')
  const secureOptions = require('node:crypto').constants.SSL_OP_NO_SESSION_RESUMPTION_ON_RENEGOTIATION
  for (const [isWarm, body] of [
    [false, 'order'],
    [true, Readable.from(['order'])],
  ]) {
    const tls = { ...certificate('server'), ca: authority(), maxVersion: 'TLSv1.2', secureOptions }
    const server = await serve(t, (req, res) => (req.method === 'GET' ? res.end() : askForCertificate(req, res)), {
      tls,
    })
    const options = { url: server.url, ca: authority(), key, cert }
    if (isWarm) await outcome(request, options)
    const { error, body: name } = await outcome(request, { ...options, method: 'POST', body })
    const posts = server.seen.filter((req) => req.method === 'POST').map((req) => `${req.body}`)
    assert.deepEqual([error?.message ?? name, posts], ['client', ['order']])
  }
})

onBoth("a worker's connections close when it ends, and no others do", async (t, { ok, transport }) => {
  const servers = [await serve(t), await serve(t, undefined, { tls: certificate('server') })]
  const options = { forever: true, strictSSL: false, transport }
  const source = `const { url, options } = require('worker_threads').workerData
    require(${JSON.stringify(ROOT)})(url, options, () => require('worker_threads').parentPort.postMessage(''))
    if (options.stays) setInterval(() => {}, 1000)`
  for (const server of servers) {
    server.keepAliveTimeout = 0
    await ok(server.url, options)
    for (const stays of [false, true]) {
      const worker = new Worker(source, { eval: true, workerData: { url: server.url, options: { ...options, stays } } })
      if (stays) worker.on('message', () => worker.terminate())
      await once(worker, 'exit')
    }
    await until(() => server.sockets.slice(1).every((socket) => socket.destroyed))
    await ok(server.url, options)
    assert.deepEqual([server.sockets.length, server.seen.length], [3, 4])
  }
})

test('a request that the transport sends again has a new Digest count', async (t) => {
  const challenge =
    'HTTP/1.1 401 No\r\nwww-authenticate: Digest realm="r", nonce="n", qop="auth"\r\ncontent-length: 0\r\n\r\n'
  const whole = 'HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n'
  for (const [first, transport] of [
    ['', 'native'],
    ['', 'node'],
    [whole.replace('1.1', '1.0'), 'auto'],
    [whole.replace('ok\r\n0\r\n', `ok\r\n0\r\n${'a:b\r\n'.repeat(1500)}`), 'auto'],
  ]) {
    const server = await serveRaw(t, (socket, head, count) =>
      count === 1 ? socket.write(challenge) : socket.end(count === 2 ? first : whole),
    )
    const { body } = await outcome(request, server.url, {
      transport,
      auth: { user: 'u', pass: 'p', sendImmediately: false },
    })
    assert.deepEqual([body, server.heads.join().match(/nc=\d+/g)], ['ok', ['nc=00000001', 'nc=00000002']], first)
  }
})
