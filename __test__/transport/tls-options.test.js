'use strict'
// Which TLS options stay native, and that they choose the versions that Node chooses. node:https is the oracle.

const assert = require('node:assert/strict')
const { constants } = require('node:crypto')
const https = require('node:https')
const { test } = require('node:test')
const tls = require('node:tls')
const request = require('request-rs')
const { outcome, serve } = require('../support')
const { authority, certificate, pfx } = require('../support/certificates')
const { serveProxy } = require('../support/network')

const ca = authority()

const isAcceptedByNode = (url, options) =>
  new Promise((resolve) => {
    try {
      https
        .get(url, { agent: false, ...options }, (response) => resolve(Boolean(response.resume())))
        .on('error', () => resolve(false))
    } catch {
      resolve(false)
    }
  })

/** Each row has the transport that the options need, and the defaults of the process beside them. */
const ROWS = [
  ['native', {}],
  ['native', { minVersion: 'TLSv1.3' }],
  ['native', { minVersion: 'TLSv1' }],
  ['native', { secureProtocol: 'TLS_method' }],
  ['native', { secureProtocol: 'TLSv1_2_method' }],
  ['native', { secureOptions: constants.SSL_OP_NO_TLSv1 }],
  ['native', { rejectUnauthorized: undefined, servername: undefined, ciphers: '' }],
  ['native', {}, { DEFAULT_MIN_VERSION: 'TLSv1.3' }],
  ['native', {}, { DEFAULT_MAX_VERSION: 'TLSv1.2' }],
  ['native', { secureProtocol: 'TLSv1_2_method' }, { DEFAULT_MIN_VERSION: 'TLSv1.3' }],
  ['native', { secureProtocol: 'TLS_method' }, { DEFAULT_MIN_VERSION: 'TLSv1.3' }],
  ['node', { secureProtocol: 'SSLv23_method' }, { DEFAULT_MIN_VERSION: 'TLSv1.3' }],
  ['node', { minVersion: 'TLSv1.3' }, { DEFAULT_MAX_VERSION: 'TLSv1.2' }],
  ['node', {}, { DEFAULT_MIN_VERSION: 'TLSv9' }],
  ['node', { ca: undefined }, { DEFAULT_MIN_VERSION: 'TLSv9' }],
  ['node', { ca: undefined }, { DEFAULT_MAX_VERSION: 'TLSv1.1' }],
  ['node', { minVersion: 'TLSv9' }],
  ['node', { minVersion: 'TLSv1.2', secureProtocol: 'TLS_method' }],
  ['node', { secureProtocol: 'TLSv1_1_method' }],
  ['node', { secureOptions: constants.SSL_OP_NO_TLSv1_2 }],
  ['node', { secureOptions: `${constants.SSL_OP_NO_TLSv1}` }],
  ['node', { ciphers: 'HIGH' }],
  ['node', { servername: '' }],
]

test('TLS options choose the versions that they choose in Node, natively where rustls can', async (t) => {
  const servers = await Promise.all(
    ['TLSv1.2', 'TLSv1.3'].map((only) =>
      serve(t, undefined, { tls: { ...certificate('server'), minVersion: only, maxVersion: only } }),
    ),
  )
  const { DEFAULT_MIN_VERSION, DEFAULT_MAX_VERSION } = tls
  const restore = () => Object.assign(tls, { DEFAULT_MIN_VERSION, DEFAULT_MAX_VERSION })
  t.after(restore)
  for (const [transport, given, defaults] of ROWS) {
    const [options, row] = [{ ca, ...given }, JSON.stringify([given, defaults])]
    Object.assign(restore(), defaults)
    for (const { url } of servers) {
      const { error } = await outcome(request, url, {
        ...options,
        transport: transport === 'node' ? 'auto' : transport,
      })
      assert.equal(!error, await isAcceptedByNode(url, options), row)
    }
    const { error } = await outcome(request, servers[0].url, { ...options, transport: 'native' })
    assert.equal(/cannot honour/.test(error?.message), transport === 'node', `${row}: ${error?.message}`)
  }
})

test('an https proxy gets no client certificate in any form, and is verified as before', async (t) => {
  const shown = []
  const proxy = await serveProxy(t, 0, {
    tls: { ...certificate('server'), requestCert: true, rejectUnauthorized: false },
  })
  proxy.on('secureConnection', (socket) => shown.push(socket.getPeerCertificate().subject))
  const { cert, key } = certificate('client')
  for (const identity of [{ cert, key }, { pfx: pfx('client', 'p'), passphrase: 'p' }, {}]) {
    const options = { proxy: proxy.url, transport: 'node', pool: {}, ...identity }
    assert.equal((await outcome(request, 'http://a.test/', { ...options, ca })).body, 'proxied')
  }
  assert.deepEqual(shown, [undefined, undefined, undefined])
})

test('an https proxy is verified with the settings of the global agent', async (t) => {
  const proxy = await serveProxy(t, 0, { tls: certificate('server') })
  const { globalAgent } = https
  t.after(() => (https.globalAgent = globalAgent))
  https.globalAgent = new https.Agent({ ca })
  assert.equal((await outcome(request, 'http://a.test/', { proxy: proxy.url, transport: 'node' })).body, 'proxied')
})

test('a key that only Node can read is still used, and a certificate without a key is not', async (t) => {
  const show = (req, res) => res.end(req.socket.getPeerCertificate().subject?.CN ?? 'nobody')
  const { url } = await serve(t, show, {
    tls: { ...certificate('server'), requestCert: true, rejectUnauthorized: false },
  })
  const { cert, key } = certificate('client')
  assert.equal((await outcome(request, url, { ca, cert, key: [{ pem: key }] })).body, 'client')
  assert.equal((await outcome(request, url, { ca, cert, transport: 'native' })).body, 'nobody')
})

test('an empty ca is blamed for an untrusted server only if extraCA gives no root either', async (t) => {
  const { url } = await serve(t, undefined, { tls: certificate('selfSigned') })
  const errorWith = async (extraCA) => (await outcome(request, url, { ca: 'ca.pem', extraCA, transport: 'node' })).error
  assert.equal((await errorWith(ca)).code, 'DEPTH_ZERO_SELF_SIGNED_CERT')
  const { message, cause } = await errorWith('extra.pem')
  assert.deepEqual([message.split(' ')[0], cause.code], ['options.ca', 'DEPTH_ZERO_SELF_SIGNED_CERT'])
})
