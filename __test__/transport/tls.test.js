'use strict'

const assert = require('node:assert/strict')
const crypto = require('node:crypto')
const { once } = require('node:events')
const { test } = require('node:test')
const request = require('request-rs')
const original = require('request-original')
const { serve, onBoth, outcome, runNode } = require('../support')
const { certificate, authority, pfx } = require('../support/certificates')

const serveTls = (t, kind = 'server', extra) =>
  serve(t, (req, res) => res.end(req.socket.getPeerCertificate().subject?.CN ?? 'ok'), {
    tls: { ...certificate(kind), ...extra },
  })
const byName = (server) => `https://localhost:${server.port}`

onBoth('ca is a string, a Buffer, an array, or in agentOptions', async (t, { ok, ask }) => {
  const server = await serveTls(t)
  const ca = authority()
  for (const options of [
    { ca },
    { ca: `${ca}` },
    { ca: [certificate('selfSigned').cert, ca] },
    { agentOptions: { ca } },
  ]) {
    assert.equal((await ok(server.url, options)).body, 'ok')
  }
  assert.equal((await ask(server.url)).error.code, 'UNABLE_TO_VERIFY_LEAF_SIGNATURE')
})

onBoth('a fingerprint can be checked before the body is read', async (t, { request }) => {
  const servers = { server: await serveTls(t), rsa: await serveTls(t, 'rsa') }
  for (const kind of ['server', 'rsa', 'server']) {
    const call = request(servers[kind].url, { ca: authority() })
    const seen = await new Promise((resolve) =>
      call.on('response', ({ socket }) =>
        resolve([socket.authorized, socket.remoteAddress, socket.getPeerCertificate().fingerprint256]),
      ),
    )
    call.abort()
    assert.deepEqual(seen, [true, '127.0.0.1', new crypto.X509Certificate(certificate(kind).cert).fingerprint256])
  }
})

onBoth('verification can be turned off, and that connection is lent to no strict call', async (t, { ok, ask }) => {
  const { url } = await serveTls(t, 'expired')
  for (const options of [
    { strictSSL: false },
    { rejectUnauthorized: false },
    { agentOptions: { rejectUnauthorized: false } },
  ]) {
    assert.equal((await ok(url, options)).body, 'ok')
  }
  assert.equal((await ask(url, { ca: authority() })).error.code, 'CERT_HAS_EXPIRED')
  assert.ok((await ask(url, { strictSSL: true, rejectUnauthorized: false })).error)
})

onBoth('a client certificate is sent, also with an encrypted key', async (t, { ok, ask }) => {
  const { url } = await serveTls(t, 'server', { ca: authority(), requestCert: true })
  const { cert, key } = certificate('client')
  const encrypted = crypto
    .createPrivateKey(key)
    .export({ type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'pw' })
  assert.equal((await ok(url, { ca: authority(), cert, key })).body, 'client')
  assert.equal((await ok(url, { ca: authority(), cert, key: encrypted, passphrase: 'pw' })).body, 'client')
  assert.match((await ask(url, { ca: authority() })).error.code, /CERTIFICATE_REQUIRED|ECONNRESET/)
  assert.ok((await ask(url, { ca: authority(), cert, key: encrypted, passphrase: 'wrong' })).error)
})

test('bad certificates fail with the code that Node gives', async (t) => {
  for (const [kind, ca] of [['expired', authority()], ['wrongName', authority()], ['selfSigned'], ['server']]) {
    const server = await serveTls(t, kind)
    const { error } = await outcome(original, byName(server), { ca })
    assert.equal((await outcome(request, byName(server), { ca })).error.code, error.code)
    assert.equal(server.seen.length, 0)
  }
  const plain = await serve(t)
  assert.equal((await outcome(request, byName(plain))).error.code, (await outcome(original, byName(plain))).error.code)
})

test('what only OpenSSL accepts goes by Node, which is remembered', async (t) => {
  for (const [kind, extra] of [
    ['selfSigned'],
    ['commonNameOnly'],
    ['version1'],
    ['rsa', { ciphers: 'ECDHE-RSA-AES128-SHA', maxVersion: 'TLSv1.2' }],
  ]) {
    const server = await serveTls(t, kind, extra)
    const options = { method: 'POST', ca: kind === 'selfSigned' ? certificate(kind).cert : authority(), pool: false }
    for (let count = 0; count < 2; count++) {
      const { error, response } = await outcome(request, byName(server), {
        ...options,
        body: require('node:stream').Readable.from(['once']),
      })
      assert.deepEqual([error, response?.transport, `${server.seen[count]?.body}`], [null, 'node', 'once'])
    }
    assert.equal(server.sockets.length, 3)
  }
})

test('an option that rustls lacks goes by Node, and native names it', async (t) => {
  const server = await serveTls(t, 'server', { ca: authority(), requestCert: true, rejectUnauthorized: false })
  const ask = (options) => outcome(request, server.url, { ca: authority(), ...options })
  assert.equal((await ask({ pfx: pfx('client', 'pw'), passphrase: 'pw' })).body, 'client')
  assert.equal((await ask({ agentOptions: { maxVersion: 'TLSv1.2' } })).response.transport, 'node')
  assert.equal(server.seen.at(-1).socket.getProtocol(), 'TLSv1.2')
  assert.equal((await ask({ checkServerIdentity: () => {} })).body, 'ok')
  assert.equal((await ask({ checkServerIdentity: () => new Error('pinned') })).error.message, 'pinned')
  await ask({ headers: { host: 'localhost' } })
  assert.equal(server.seen.at(-1).socket.servername, 'localhost')
  assert.match(
    (await ask({ ciphers: 'AES128-SHA', transport: 'native' })).error.message,
    /cannot honour options.ciphers/,
  )
})

test('trust follows the environment of Node', async (t) => {
  const { url } = await serveTls(t)
  const source = `require('request-rs')('${url}', (error, response) => console.log(error?.code ?? response.transport))`
  for (const env of [
    { NODE_EXTRA_CA_CERTS: certificate('authority').certPath },
    { NODE_TLS_REJECT_UNAUTHORIZED: '0' },
  ]) {
    assert.equal((await runNode(source, { env })).stdout, 'native\n')
  }
})

onBoth('a stalled handshake is a timeout on a connected socket', async (t, { request }) => {
  const silent = await require('../support').listen(t, require('node:net').createServer())
  const [error] = await once(request(`https://127.0.0.1:${silent.port}`, { timeout: 400, ca: authority() }), 'error')
  assert.equal(error.code, 'ESOCKETTIMEDOUT')
})
