'use strict'

const assert = require('node:assert/strict')
const { once } = require('node:events')
const http = require('node:http')
const net = require('node:net')
const { test } = require('node:test')
const { Worker } = require('node:worker_threads')
const request = require('request-rs')
const { serve, serveRaw, onBoth, outcome, redirect, runNode, sleep, until } = require('../support')
const { certificate, authority } = require('../support/certificates')
const { serveDns } = require('../support/network')

const onLinux = process.platform === 'linux'
const onBothOnLinux = (name, body) => onBoth(name, (t, tools) => (onLinux ? body(t, tools) : t.skip('needs Linux')))
const openOf = (server) => server.sockets.filter((socket) => !socket.destroyed).length

/** A listener that never accepts. Once its queue is full, it leaves every attempt to connect unanswered. */
async function silentListener(t, host = '127.0.0.1', port = 0) {
  const source = `const server = require('net').createServer().listen({ host: '${host}', port: ${port}, backlog: 1 }, () => {
    require('worker_threads').parentPort.postMessage(server.address().port)
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60_000)
  })`
  const worker = new Worker(source, { eval: true })
  const [bound] = await once(worker, 'message')
  const fillers = [1, 2].map(() => net.connect(bound, host).on('error', () => {}))
  await Promise.all(fillers.map((socket) => once(socket, 'connect')))
  t.after(() => (fillers.forEach((socket) => socket.destroy()), worker.terminate()))
  return `http://${host}:${bound}`
}

onBoth("a connection is not used in the last second of the server's Keep-Alive", async (t, { ok }) => {
  const connections = async (seconds, pause, options) => {
    const head = `HTTP/1.1 200 OK\r\nkeep-alive: timeout=${seconds}, max=9\r\ncontent-length: 0\r\n\r\n`
    const server = await serveRaw(t, (socket) => socket.write(head))
    await ok(server.url, options)
    await sleep(pause)
    await ok(server.url, options)
    return server.sockets.length
  }
  const forever = { forever: true }
  const counts = [
    connections(1, 0),
    connections(2, 1300),
    connections(2, 1300, forever),
    connections(60, 1300, forever),
  ]
  assert.deepEqual(await Promise.all(counts), [2, 2, 2, 1])
})

onBoth('a POST gets a new connection when the pooled ones have been closed', async (t, { ok }) => {
  const server = await serve(t)
  await Promise.all(Array.from({ length: 40 }, () => ok(server.url)))
  await Promise.all(server.sockets.map((socket) => once(socket.end(), 'close')))
  assert.equal((await ok(server.url, { method: 'POST', body: 'once' })).body, 'ok')
  assert.equal(server.seen.length, 41)
})

/** Answers once that many requests are waiting, so that each has a connection of its own. */
async function serveTogether(t, count) {
  const waiting = []
  const server = await serve(t, (req, res) => waiting.push(res) === count && waiting.forEach((each) => each.end()))
  server.keepAliveTimeout = 0
  return server
}

onBoth('idle connections have a cap, and a time', async (t, { ok }) => {
  for (const [options, count, kept] of [
    [{ forever: true }, 300, 256],
    [{ agentOptions: { keepAlive: true, maxFreeSockets: 3 } }, 10, 3],
    [{ agentOptions: { keepAlive: true, timeout: 100 } }, 10, 0],
  ]) {
    const server = await serveTogether(t, count)
    await Promise.all(Array.from({ length: count }, () => ok(server.url, options)))
    await until(() => openOf(server) <= kept)
    assert.equal(openOf(server), kept)
  }
})

onBothOnLinux('a silent address gives way to the next, and the request is sent once', async (t, { ok }) => {
  for (const tls of [undefined, certificate('server')]) {
    const server = await serve(t, undefined, { host: '127.0.0.4', tls })
    await silentListener(t, '127.0.0.2', server.port)
    const { dns } = await serveDns(t, () => ['127.0.0.2', '127.0.0.3', '127.0.0.4'])
    const options = { dns, method: 'POST', strictSSL: false, timeout: 20_000, pool: false }
    for (const restrictions of [undefined, { allow: ['127.0.0.0/8'] }]) {
      const body = require('node:stream').Readable.from(['once'])
      await ok(server.url.replace('127.0.0.4', 'three.test'), { ...options, restrictions, body })
    }
    assert.deepEqual(
      server.seen.map((req) => `${req.body}`),
      ['once', 'once'],
    )
  }
})

test('calls with forever or a pool share a connection, however their headers are spelled', async (t) => {
  const login = (name) => ({ [name]: 'NTLM abc' })
  for (const sequence of [
    [{ 'x-key': 1 }, { 'X-Key': 1 }, {}],
    [{ 'X-API-Key': 1 }, { 'x-key': 1 }, { 'X-Key': 1 }],
    [login('authorization'), { ...login('Authorization'), SOAPAction: 1 }, { SOAPAction: 1 }],
    [{}, { ...login('Authorization'), SOAPAction: 1 }, login('authorization')],
    [{ ...login('Authorization'), SOAPAction: 1 }, login('authorization')],
  ]) {
    for (const sharing of [{ forever: true }, { pool: {} }]) {
      const server = await serve(t)
      for (const headers of sequence)
        assert.ifError((await outcome(request, server.url, { ...sharing, headers })).error)
      assert.equal(server.sockets.length, 1, JSON.stringify([sequence, Object.keys(sharing)]))
    }
  }
})

test('without a login at stake, a spelling that only Node can send moves the shared calls there', async (t) => {
  const server = await serve(t)
  for (const headers of [{}, { SOAPAction: 1 }, {}]) await outcome(request, server.url, { forever: true, headers })
  assert.ok(server.seen[1].rawHeaders.includes('SOAPAction'))
  assert.equal(server.seen[2].socket, server.seen[1].socket)
})

onBoth('any byte from the server ends the silence', async (t, { ask }) => {
  const chunked = 'HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n'
  const slowly = async ([start, beat, end], tls) => {
    const answer = async (socket, head, count) => {
      if (count === 1) return socket.write('HTTP/1.1 204 No Content\r\n\r\n')
      socket.write(start)
      for (let beats = 0; beats < 30; beats++) await sleep(100, socket.write(beat))
      socket.end(end)
    }
    const { url } = await serveRaw(t, answer, { tls })
    // The first call has no timeout, and leaves its connection to one of the next two.
    await ask(url, { ca: authority() })
    const outcomes = await Promise.all([1, 2].map(() => ask(url, { ca: authority(), timeout: 2000 })))
    return outcomes.map(({ error, body }) => error?.code ?? body)
  }
  const interim = ['', 'HTTP/1.1 102 Processing\r\n\r\n', `${chunked}2\r\nok\r\n0\r\n\r\n`]
  const bodies = await Promise.all([
    slowly(interim),
    slowly(interim, certificate('server')),
    slowly(['HTTP/1.1 200 OK\r\nx: ', 'a', '\r\ncontent-length: 2\r\n\r\nok']),
    slowly([`${chunked}2\r\nok\r\n0\r\n`, 'x: a\r\n', '\r\n']),
  ])
  assert.deepEqual(bodies.flat(), Array(8).fill('ok'))
})

onBothOnLinux('connect: true means that no byte of the call was sent', async (t, { ask }) => {
  const silent = await silentListener(t)
  const options = { method: 'POST', body: 'pay', timeout: 1500, followAllRedirects: true }
  const redirecting = await serve(t, (req, res) => redirect(res, 303, silent))
  const errors = await Promise.all([silent, redirecting.url].map(async (url) => (await ask(url, options)).error))
  assert.deepEqual(
    errors.map(({ code, connect }) => [code, connect]),
    [
      ['ETIMEDOUT', true],
      ['ETIMEDOUT', false],
    ],
  )
})

onBoth('a connection that comes free during a dial does not blur what was sent', async (t, { ask }) => {
  let release
  const server = await serve(t, (req, res) => req.method === 'GET' && (release = () => res.end()))
  const { dns, queries } = await serveDns(t, (name, count) => (count === 1 ? ['127.0.0.1'] : 'silence'))
  const url = `http://slow.test:${server.port}`
  const first = ask(url, { dns })
  await until(() => release)
  const second = ask(url, { dns, method: 'POST', body: 'pay', timeout: 1500 })
  await until(() => queries.length > 1)
  release()
  const [{ error }] = await Promise.all([second, first])
  assert.equal(error.connect, server.seen.length === 1)
})

test('nor does a thread that is busy while Node connects', async (t) => {
  const server = await serve(t, () => {})
  const call = request.post(server.url, { body: 'pay', timeout: 300, pool: false, transport: 'node' })
  call.on('socket', () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 900))
  const [error] = await once(call, 'error')
  await until(() => server.sockets[0]?.destroyed)
  assert.ok(!error.connect || server.sockets[0].bytesRead === 0)
})

onBothOnLinux("checkAddress's verdict holds for pooled connections", async (t, { ok }) => {
  const first = await serve(t, (req, res) => res.end('127.0.0.1'))
  await serve(t, (req, res) => res.end('127.0.0.2'), { host: '127.0.0.2', port: first.port })
  const { dns } = await serveDns(t, () => ['127.0.0.1', '127.0.0.2'])
  let allowed
  const restrictions = { checkAddress: (address) => address === allowed }
  for (allowed of ['127.0.0.1', '127.0.0.2', '127.0.0.1']) {
    assert.equal((await ok(`http://two.test:${first.port}`, { dns, restrictions, forever: true })).body, allowed)
  }
  assert.equal(first.sockets.length, 1)
})

onBoth('a new checkAddress for each call costs no connection, its own or another', async (t, { ok }) => {
  const [guarded, other] = [await serve(t), await serve(t)]
  other.keepAliveTimeout = 0
  await ok(other.url, { forever: true })
  for (let count = 0; count < 100; count++)
    await ok(guarded.url, { restrictions: { checkUri: false, checkAddress: () => true } })
  await ok(other.url, { forever: true })
  assert.deepEqual([guarded.sockets.length, other.sockets.length], [1, 1])
})

onBothOnLinux('without descriptors a call fails with EMFILE, and later calls do not', async (t, { transport }) => {
  const [plain, secure] = [await serve(t), await serve(t, undefined, { tls: certificate('server') })]
  const { serveProxy, serveSocks } = require('../support/network')
  const calls = [
    { url: plain.url },
    { url: secure.url },
    { url: secure.url, proxy: (await serveProxy(t, secure.port)).url },
    { url: plain.url, proxy: `socks5://me:pw@127.0.0.1:${(await serveSocks(t, plain.port)).port}` },
  ]
  const source = `
    const fs = require('fs')
    const rp = require('request-rs/promise').defaults({ transport: '${transport}', pool: false })
    const round = async () => {
      const results = []
      for (const call of ${JSON.stringify(calls)}) results.push(await rp(call).catch((error) => error.cause.code))
      return results.join()
    }
    console.log('start')
    rp('${plain.url}').then(async () => {
      require('child_process').execFileSync('prlimit', ['--nofile=100', '--pid', process.pid])
      const held = []
      try { for (;;) held.push(fs.openSync('/dev/null')) } catch {}
      console.log(await round())
      held.forEach((descriptor) => fs.closeSync(descriptor))
      console.log(await round())
    })`
  const { stdout, stderr } = await runNode(source, { env: { NODE_EXTRA_CA_CERTS: certificate('authority').certPath } })
  assert.equal(stdout, 'start\nEMFILE,EMFILE,EMFILE,EMFILE\nok,ok,ok,ok\n', stderr)
})

test('the loose responses of mocks are accepted', async (t) => {
  const { url } = await serve(t, (req, res) =>
    res.setHeader('content-encoding', 'gzip').end(require('node:zlib').gzipSync('ok')),
  )
  const { request: original } = http
  let fields
  t.mock.method(http, 'request', (...args) =>
    original(...args).prependListener('response', (response) =>
      Object.assign(response, { headers: response.headers }, fields),
    ),
  )
  for (fields of [
    { httpVersionMinor: '1', statusCode: '200' },
    { httpVersionMinor: null, statusMessage: null },
    { statusMessage: 200 },
    { rawHeaders: undefined },
    { rawHeaders: [] },
    { rawHeaders: ['Content-Encoding', ['gzip'], 'Age', 1, 'X-None', undefined] },
  ]) {
    const { error, body } = await outcome(request, url, { gzip: true })
    assert.equal(error?.message ?? body, 'ok', JSON.stringify(fields))
  }
})

test('agents gives each protocol its own, across a redirect', async (t) => {
  const secure = await serve(t, undefined, { tls: certificate('server') })
  const plain = await serve(t, (req, res) => redirect(res, 302, secure.url))
  const agent = new http.Agent()
  const dials = t.mock.method(agent, 'createConnection')
  const agents = { http: agent, https: { agentOptions: { ca: authority() } } }
  assert.deepEqual([(await outcome(request, plain.url, { agents })).body, dials.mock.callCount()], ['ok', 1])
})
