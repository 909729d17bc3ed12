'use strict'
// Every odd server meets the default transport and Node's. The outcome must be the same, and the one that is listed.

const assert = require('node:assert/strict')
const { constants } = require('node:crypto')
const { once } = require('node:events')
const net = require('node:net')
const { Readable } = require('node:stream')
const { test } = require('node:test')
const request = require('request-rs')
const { listen, serve, serveRaw, outcome, runNode } = require('../support')
const { certificate, authority } = require('../support/certificates')

const OK = 'content-length: 2\r\n\r\nok'
const CHUNKED = 'HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n'
const extended = (bytes) =>
  `${CHUNKED}${[...bytes].map((x) => `1;sum=${'a'.repeat(64)}\r\n${x}\r\n`).join('')}0\r\n\r\n`
const LONG = 'abcdefghij'.repeat(40)
/** Whichever of its codes this release of Node's parser gives. */
const UNPARSABLE = /^HPE_/

const raw = (answer, options) => (t) => serveRaw(t, answer, options)
const tcp = (onConnection, scheme) => (t) => listen(t, net.createServer(onConnection), { scheme })
const secure = (settings, handler) => (t) => serve(t, handler, { tls: { ...certificate('rsa'), ...settings } })
const renegotiating = secure({ maxVersion: 'TLSv1.2' }, (req, res) =>
  req.socket.renegotiate({ requestCert: true, rejectUnauthorized: false }, () => res.end('ok')),
)

const SERVERS = {
  'chunks in HTTP/1.0': [raw('HTTP/1.0 200 OK\r\ntransfer-encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n'), '200 ok'],
  'HTTP/2.0 in a status line': [raw(`HTTP/2.0 200 OK\r\n${OK}`), '200 ok'],
  'HTTP/0.9 in a status line': [raw(`HTTP/0.9 200 OK\r\n${OK}`), '200 ok'],
  'blank lines first': [raw(`\r\n\r\nHTTP/1.1 200 OK\r\n${OK}`), '200 ok'],
  'a lone CR first': [raw(`\rHTTP/1.1 200 OK\r\n${OK}`), '200 ok'],
  'a status below 100': [raw(`HTTP/1.1 099 Odd\r\n${OK}`), '99 ok'],
  'a status above 599': [raw(`HTTP/1.1 999 Odd\r\n${OK}`), '999 ok'],
  'Latin-1 in the reason': [raw(`HTTP/1.1 200 tr\xe8s bien\r\n${OK}`), '200 ok'],
  'a control character in the reason': [raw(`HTTP/1.1 200 a\x01b\r\n${OK}`), '200 ok'],
  '1,500 headers': [raw(`HTTP/1.1 200 OK\r\ncontent-length: 2\r\n${'a:b\r\n'.repeat(1500)}\r\nok`), '200 ok'],
  'a head of 500 KB that is allowed': [
    raw(`HTTP/1.1 200 OK\r\na: ${'b'.repeat(500_000)}\r\n${OK}`),
    '200 ok',
    { maxHeaderSize: 1e6 },
  ],
  'a length with zeros and spaces': [raw('HTTP/1.1 200 OK\r\ncontent-length:  002 \r\n\r\nok'), '200 ok'],
  'an unknown transfer coding': [raw('HTTP/1.1 200 OK\r\ntransfer-encoding: identity\r\n\r\nok'), '200 ok'],
  'many chunk extensions': [raw(extended(LONG)), `200 ${LONG}`],
  'a chunk size with many zeros': [raw(`${CHUNKED}${'0'.repeat(30)}2\r\nok\r\n0\r\n\r\n`), '200 ok'],
  'many trailers': [raw(`${CHUNKED}2\r\nok\r\n0\r\n${'a:b\r\n'.repeat(1500)}\r\n`), '200 ok'],
  'many interim responses': [raw(`${'HTTP/1.1 102 Wait\r\n\r\n'.repeat(50)}HTTP/1.1 200 OK\r\n${OK}`), '200 ok'],
  'a body in answer to HEAD': [raw('HTTP/1.1 200 OK\r\ncontent-length: 2\r\n\r\n'), '200 ', { method: 'HEAD' }],
  'an answer before the request': [tcp((socket) => socket.resume().end(`HTTP/1.1 200 OK\r\n${OK}`)), '200 ok'],
  'a URL of 70 KB': [raw(`HTTP/1.1 200 OK\r\n${OK}`), '200 ok', { qs: { q: 'a'.repeat(70_000) } }],

  'no HTTP at all': [raw('SSH-2.0-OpenSSH_9.2\r\n'), 'HPE_INVALID_CONSTANT'],
  'a greeting of another protocol': [tcp((socket) => socket.resume().write('220 mail\r\n')), 'HPE_INVALID_CONSTANT'],
  'an unknown version': [raw(`HTTP/1.7 200 OK\r\n${OK}`), UNPARSABLE],
  'a status of four digits': [raw(`HTTP/1.1 2000 OK\r\n${OK}`), UNPARSABLE],
  'a space in a header name': [raw(`HTTP/1.1 200 OK\r\na b: c\r\n${OK}`), UNPARSABLE],
  'a control character in a value': [raw(`HTTP/1.1 200 OK\r\na: \x01\r\n${OK}`), UNPARSABLE],
  'a negative length': [raw('HTTP/1.1 200 OK\r\ncontent-length: -2\r\n\r\nok'), UNPARSABLE],
  'two lengths': [raw(`HTTP/1.1 200 OK\r\ncontent-length: 3\r\n${OK}`), UNPARSABLE],
  'a chunk size that is no number': [raw(`${CHUNKED}2\r\nok\r\nzz\r\n`), 'HPE_INVALID_CHUNK_SIZE'],
  'a chunk longer than its size': [raw(`${CHUNKED}1\r\nok\r\n0\r\n\r\n`), UNPARSABLE],
  'a head of 20 KB': [raw(`HTTP/1.1 200 OK\r\na: ${'b'.repeat(20_000)}\r\n${OK}`), 'HPE_HEADER_OVERFLOW'],
  'a head of 500 KB': [raw(`HTTP/1.1 200 OK\r\na: ${'b'.repeat(500_000)}\r\n${OK}`), 'HPE_HEADER_OVERFLOW'],

  'a close for an answer': [raw(''), 'ECONNRESET socket hang up'],
  'a reset for an answer': [raw((socket) => socket.resetAndDestroy()), 'ECONNRESET read ECONNRESET'],
  'half a head': [raw('HTTP/1.1 200 OK\r\na:'), 'ECONNRESET socket hang up'],
  'half a body': [raw('HTTP/1.1 200 OK\r\ncontent-length: 3\r\n\r\nok'), 'ECONNRESET aborted'],
  'no last chunk': [raw(`${CHUNKED}2\r\nok\r\n`), 'ECONNRESET aborted'],
  'only an interim response': [raw('HTTP/1.1 100 Continue\r\n\r\n'), 'ECONNRESET socket hang up'],
  'an upgrade that nobody asked for': [
    raw('HTTP/1.1 101 Switching Protocols\r\nconnection: upgrade\r\nupgrade: x\r\n\r\n'),
    /^ECONNRESET The server switched protocols/,
  ],
  silence: [raw(() => {}), 'ESOCKETTIMEDOUT', { timeout: 1000 }],

  'a renegotiation': [renegotiating, '200 ok'],
  'a CBC suite': [secure({ maxVersion: 'TLSv1.2', ciphers: 'ECDHE-RSA-AES128-SHA' }), '200 ok'],
  'no forward secrecy': [secure({ maxVersion: 'TLSv1.2', ciphers: 'AES128-GCM-SHA256' }), '200 ok'],
  'a curve that ring lacks': [secure({ ecdhCurve: 'secp521r1' }), '200 ok'],
  'no session tickets': [secure({ secureOptions: constants.SSL_OP_NO_TICKET }), '200 ok'],
  'plain HTTP for TLS': [tcp((socket) => socket.once('data', () => socket.end('HTTP/1.1 400 Bad')), 'https'), 'EPROTO'],
  'a close for a handshake': [
    tcp((socket) => socket.once('data', () => socket.end()), 'https'),
    /^ECONNRESET Client network socket disconnected/,
  ],
  'a close after the handshake': [raw('', { tls: certificate('server') }), 'ECONNRESET socket hang up'],
}

function summary(error, status, body) {
  if (!error) return `${status} ${body}`
  return error.code === 'ECONNRESET' ? `${error.code} ${error.message}` : error.code
}

const STYLES = {
  async callback(url, options) {
    const { error, response, body } = await outcome(request, url, options)
    return summary(error, response?.statusCode, body)
  },
  async stream(url, options) {
    const call = request(url, options)
    let body = ''
    call.on('data', (chunk) => (body += chunk))
    return once(call, 'end').then(() => summary(null, call.response.statusCode, body), summary)
  },
}

for (const [name, [start, expected, options]] of Object.entries(SERVERS)) {
  test(`both transports agree on ${name}`, async (t) => {
    const { url } = await start(t)
    for (const ask of Object.values(STYLES)) {
      const byDefault = await ask(url, { ...options, ca: authority(), pool: false })
      assert.equal(byDefault, await ask(url, { ...options, ca: authority(), pool: false, transport: 'node' }))
      assert[expected instanceof RegExp ? 'match' : 'equal'](byDefault, expected)
    }
  })
}

for (const name of ['chunks in HTTP/1.0', 'many chunk extensions', '1,500 headers', 'a renegotiation']) {
  test(`a call that cannot be repeated is sent once, and told the remedy for ${name}`, async (t) => {
    const [start, expected] = SERVERS[name]
    for (const options of [
      { method: 'POST' },
      { method: 'PUT', body: Readable.from(['once']) },
      { transport: 'native' },
    ]) {
      const server = await start(t)
      const { error } = await outcome(request, server.url, { ...options, ca: authority() })
      assert.match(error.message, /transport: 'node'/)
      assert.equal(server.sockets.length, 1)
      assert.equal(await STYLES.callback(server.url, { method: 'POST', ca: authority(), transport: 'node' }), expected)
    }
  })
}

test('nothing is sent again for an answer that Node refuses too', async (t) => {
  for (const name of ['no HTTP at all', 'two lengths', 'a space in a header name', 'a chunk size that is no number']) {
    const server = await SERVERS[name][0](t)
    const { error } = await outcome(request, server.url)
    assert.deepEqual([server.heads.length, /transport/.test(error.message)], [1, false], name)
  }
})

test('an odd answer on a reused connection is judged as on a new one', async (t) => {
  for (const [odd, expected, requests] of [
    ['not http at all\r\n\r\n', 'HPE_INVALID_CONSTANT', 2],
    ['SSH-2.0-OpenSSH_9.2\r\n', 'HPE_INVALID_CONSTANT', 2],
    [`HTTP/2.0 200 OK\r\n${OK}`, '200 ok', 3],
    [`\rHTTP/1.1 200 OK\r\n${OK}`, '200 ok', 3],
  ]) {
    const server = await serveRaw(t, (socket, head, count) =>
      count === 1 ? socket.write(`HTTP/1.1 200 OK\r\n${OK}`) : socket.end(odd),
    )
    await STYLES.callback(server.url)
    assert.deepEqual([await STYLES.callback(server.url), server.heads.length], [expected, requests], odd)
  }
})

test('--insecure-http-parser makes the default transport as lenient as Node', async (t) => {
  const { url } = await SERVERS['a control character in a value'][0](t)
  const source = `require('request-rs').post('${url}', (error, response, body) => console.log(error?.code ?? body))`
  assert.equal((await runNode(source, { flags: ['--insecure-http-parser'] })).stdout, 'ok\n')
})

test('a body that is read again by Node is never joined to another', async (t) => {
  for (const second of [
    extended(LONG.toUpperCase()),
    extended('abc'),
    extended(LONG).replace('200 OK', '500 Failed'),
    extended(LONG).replace('OK', 'OK\r\netag: "new"'),
  ]) {
    const { url } = await serveRaw(t, (socket, head, count) => socket.end(count === 1 ? extended(LONG) : second))
    assert.equal(await STYLES.stream(url), 'HPE_INVALID_CHUNK_SIZE')
  }
})
