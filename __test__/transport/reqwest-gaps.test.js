'use strict'
// A test for each workaround that src/transport/native/gaps/mod.rs lists, and for each message that gaps/messages.rs
// matches. Node's transport is ruled out here, so that it cannot hide what an upgrade of reqwest or hyper has changed.

const assert = require('node:assert/strict')
const { once } = require('node:events')
const net = require('node:net')
const { test } = require('node:test')
const request = require('request-rs').defaults({ transport: 'native' })
const { listen, serve, serveRaw, freePort, outcome, runNode, sleep } = require('../support')
const { certificate, authority } = require('../support/certificates')
const { serveDns } = require('../support/network')

const ask = (url, options) => outcome(request, url, { ca: authority(), ...options })
const socketOf = async (url, options) => (await ask(url, options)).response.socket
const BEHIND_PROXY = 'https://127.0.0.1:1/'
const CHUNKED = 'HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n'

test('connector: a call knows its connection, and the next call gets it back', async (t) => {
  const server = await serve(t, (req, res) => res.end(`${req.socket.remotePort}`))
  const check = ({ response, body }) => assert.equal(`${response.socket.localPort}`, body)
  for (let count = 0; count < 50; count++) check(await ask(server.url, { method: 'POST' }))
  assert.equal(server.sockets.length, 1)
  for (const each of await Promise.all(Array.from({ length: 8 }, () => ask(server.url)))) check(each)
})

test(
  'connector: the first wake of a dial is the end of the TCP connect',
  { skip: process.platform !== 'linux' },
  async (t) => {
    const slow = (socket) => sleep(700).then(() => socket.end('HTTP/1.1 407 Login\r\n\r\n'))
    const accepting = await listen(t, net.createServer(slow), { host: '127.0.0.3' })
    const spare = await listen(t, net.createServer(), { host: '127.0.0.4', port: accepting.port })
    // The first address refuses, which must not count as accepting.
    const { dns } = await serveDns(t, () => ['127.0.0.2', '127.0.0.3', '127.0.0.4'])
    const { error } = await ask(BEHIND_PROXY, { proxy: `proxy.test:${accepting.port}`, dns })
    assert.deepEqual([error.tunnel, spare.sockets.length], [{ statusCode: 407 }, 0])
  },
)

test('read_log: reads before the final head count as activity', async (t) => {
  const { url } = await serveRaw(t, async (socket) => {
    for (let beats = 0; beats < 25; beats++) await sleep(100, socket.write('HTTP/1.1 102 Processing\r\n\r\n'))
    socket.end('HTTP/1.1 204 No Content\r\n\r\n')
  })
  assert.ifError((await ask(url, { timeout: 1500 })).error)
})

test('read_log: the start of a refused head is known, on a reused connection too', async (t) => {
  for (const answered of [0, 1]) {
    for (const [head, maySuitNode] of [
      ['SSH-2.0-OpenSSH\r\n', false],
      ['HTTP/2.0 200 OK\r\n\r\n', true],
    ]) {
      const answer = (socket, _, count) => socket.write(count > answered ? head : 'HTTP/1.1 204 No Content\r\n\r\n')
      const { url } = await serveRaw(t, answer)
      if (answered) await ask(url)
      assert.equal(/transport: 'node'/.test((await ask(url)).error.message), maySuitNode, head)
    }
  }
})

test('handshake: the start of TLS ends the time to connect', async (t) => {
  const { url } = await listen(t, net.createServer(), { scheme: 'https' })
  const { error } = await ask(url, { timeout: 1000 })
  assert.deepEqual([error.code, error.connect], ['ESOCKETTIMEDOUT', false])
})

for (const maxVersion of ['TLSv1.2', 'TLSv1.3']) {
  test(`handshake and suites: the socket tells what the server saw [${maxVersion}]`, async (t) => {
    const describe = (socket) => [socket.getProtocol(), socket.getCipher().standardName, socket.isSessionReused()]
    const seen = []
    const answer = (req, res) => (seen.push(describe(req.socket)), res.end())
    const { url } = await serve(t, answer, { tls: { ...certificate('server'), maxVersion } })
    const sockets = [await socketOf(url, { pool: false }), await socketOf(url, { pool: false })]
    assert.deepEqual(sockets.map(describe), seen)
    for (const socket of sockets) assert.equal(socket.getPeerCertificate().subject.CN, 'localhost')
    assert.ok(maxVersion === 'TLSv1.2' || sockets[1].isSessionReused())
  })
}

test('proxies: a forwarded CONNECT shows the status that the tunnel hides', async (t) => {
  const proxy = await serveRaw(t, 'HTTP/1.1 502 Bad Gateway\r\ncontent-length: 0\r\n\r\n')
  assert.deepEqual((await ask(BEHIND_PROXY, { proxy: proxy.url })).error.tunnel, { statusCode: 502 })
  assert.deepEqual(
    proxy.heads.map((head) => head.split('\r\n')[0]),
    Array(2).fill('CONNECT 127.0.0.1:1 HTTP/1.1'),
  )
})

test('proxies: reqwest offers a SOCKS proxy only the login', async (t) => {
  const greetings = []
  const refuse = (socket) =>
    socket.once('data', (bytes) => (greetings.push([...bytes]), socket.end(Buffer.from([5, 255]))))
  const { port } = await listen(t, net.createServer(refuse))
  await ask(BEHIND_PROXY, { proxy: `socks5://me:pw@127.0.0.1:${port}` })
  assert.deepEqual(greetings[0], [5, 1, 2])
})

test('flush: an upload that was accepted early has left TLS before the process ends', async (t) => {
  const LENGTH = 12_000_000
  let received = 0
  const server = require('node:tls').createServer(certificate('server'), (socket) => {
    socket.on('error', () => {}).once('data', () => socket.write('HTTP/1.1 200 OK\r\ncontent-length: 0\r\n\r\n'))
    // The reader is slow, so the sender's buffers are full when its last piece is taken.
    socket.on('data', (bytes) => {
      received += bytes.filter((byte) => byte === 0).length
      setTimeout(() => socket.resume(), 1, socket.pause())
    })
    socket.on('close', () => server.emit('done'))
  })
  const { url } = await listen(t, server, { scheme: 'https' })
  const options = `{ body: Buffer.alloc(${LENGTH}), strictSSL: false, transport: 'native' }`
  await Promise.all([runNode(`require('request-rs').put('${url}', ${options}, () => {})`), once(server, 'done')])
  assert.equal(received, LENGTH)
})

const failureOf = (answer) => async (t) => (await ask((await serveRaw(t, answer)).url)).error
const tunnelFailureOf = (answer, options) => async (t) => {
  const proxy = await serveRaw(t, answer, options)
  return Object.assign((await ask(BEHIND_PROXY, { proxy: proxy.url })).error, { asked: proxy.heads.length })
}

/** The relay joins the end of the handshake and the greeting, so that both are there before the request is written. */
async function greetedEarly(t) {
  const tls = { ...certificate('server'), maxVersion: 'TLSv1.2' }
  const greeter = await listen(
    t,
    require('node:tls').createServer(tls, (socket) => socket.write('220 mail\r\n')),
  )
  const relay = net.createServer((near) => {
    const far = net.connect(greeter.port, '127.0.0.1').on('error', () => {})
    near.pipe(far).on('data', (bytes) => {
      if (!near.writableCorked) setTimeout(() => near.uncork(), 200, near.cork())
      near.write(bytes)
    })
  })
  return (await ask((await listen(t, relay, { scheme: 'https' })).url)).error
}

/** For each `Message`, what provokes it, and the fields that the error has only if it was recognised. */
const MESSAGES = [
  [
    'SocksUnreachable',
    async () => (await ask(BEHIND_PROXY, { proxy: `socks5://127.0.0.1:${await freePort()}` })).error,
    { tunnel: { code: 'ECONNREFUSED' } },
  ],
  ['TunnelFailed', tunnelFailureOf('', { tls: certificate('server') }), { message: /^tunneling socket/ }],
  ['TunnelWantsLogin', tunnelFailureOf('HTTP/1.1 407 Login\r\n\r\n'), { tunnel: { statusCode: 407 }, asked: 1 }],
  ['TunnelRefused', tunnelFailureOf('HTTP/1.1 403 No\r\n\r\n'), { tunnel: { statusCode: 403 } }],
  [
    'TunnelRefused, for a long head',
    tunnelFailureOf(`HTTP/1.1 200 OK\r\na: ${'b'.repeat(10_000)}\r\n\r\n`),
    { message: /an odd answer to CONNECT/ },
  ],
  ['SpokeFirst', greetedEarly, { code: 'EPROTO', message: /spoke before it was asked/ }],
  ['HeadTooLarge', failureOf(`HTTP/1.1 200 OK\r\na: ${'b'.repeat(500_000)}\r\n\r\n`), { code: 'HPE_HEADER_OVERFLOW' }],
  [
    'BadContentLength',
    failureOf('HTTP/1.1 200 OK\r\ncontent-length: -2\r\n\r\n'),
    { code: 'HPE_INVALID_CONTENT_LENGTH' },
  ],
  ['BadTransferEncoding', failureOf(CHUNKED.replace('1.1', '1.0')), { code: 'HPE_INVALID_TRANSFER_ENCODING' }],
  ['BadHeader', failureOf('HTTP/1.1 200 OK\r\na b: c\r\n\r\n'), { code: 'HPE_INVALID_HEADER_TOKEN' }],
  ['BadChunkSize', failureOf(`${CHUNKED}zz\r\n`), { code: 'HPE_INVALID_CHUNK_SIZE', message: /^(?!.*transport)/ }],
]

for (const [name, provoke, expected] of MESSAGES) {
  test(`messages: ${name} is recognised`, (t) => assert.rejects(async () => Promise.reject(await provoke(t)), expected))
}

test('messages: each one has a test', () => {
  const source = require('node:fs').readFileSync(`${__dirname}/../../src/transport/native/gaps/messages.rs`, 'utf8')
  const matched = [...source.matchAll(/Self::(\w+) => &\[/g)].map(([, name]) => name)
  assert.deepEqual([...new Set(MESSAGES.map(([name]) => name.split(',')[0]))], matched)
})
