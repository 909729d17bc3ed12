'use strict'
// node:https is the oracle: no transport may accept a server that it refuses.

const assert = require('node:assert/strict')
const { X509Certificate, constants, createPrivateKey } = require('node:crypto')
const { once } = require('node:events')
const https = require('node:https')
const { test } = require('node:test')
const tls = require('node:tls')
const request = require('request-rs')
const { serve, onBoth, outcome, runNode, temporaryFile } = require('../support')
const { certificate } = require('../support/certificates')
const { issue, authority, leaf, showing, ext, dns, LOOPBACK, SERVER_NAMES } = require('../support/chains')
const { NULL, tagged, sequence, oid } = require('../support/der')
const { serveProxy, serveSocks } = require('../support/network')

const root = authority('root')
const middle = authority('middle', root)
const server = showing(leaf(root))
const client = issue('client', middle, [ext.purposes('client')])
const UNKNOWN_CRITICAL = ext.raw('1.2.3.4', NULL, true)

/** A row: what the server shows, and what the caller trusts. */
const under = (anchor, ...more) => [[leaf(anchor, ...more)], [anchor]]
const through = (between, anchor = root) => [[leaf(between), between], [anchor]]

function byNode(url, options) {
  return new Promise((resolve) => {
    const ask = () => https.get(url, { agent: false, ...options }, (response) => resolve(response.resume() && 'ok'))
    try {
      ask().on('error', (error) => resolve(error.code ?? error.message))
    } catch (error) {
      resolve(error.code)
    }
  })
}

async function verdicts(url, options) {
  const found = { oracle: await byNode(url, options) }
  for (const transport of ['auto', 'node', 'native']) {
    const { error } = await outcome(request, url, { ...options, transport, pool: false })
    found[transport] = error ? (error.code ?? error.message) : 'ok'
  }
  return found
}

function assertRefused({ oracle, auto, node, native }) {
  assert.notEqual(oracle, 'ok')
  assert.deepEqual([auto, node], [oracle, oracle])
  assert.notEqual(native, 'ok')
}

const ALL_ACCEPT = { oracle: 'ok', auto: 'ok', node: 'ok', native: 'ok' }

const ACCEPTED = {
  'a root': () => under(root),
  'a root and an intermediate': () => through(middle),
  'a chain that ends with its root': () => [[leaf(middle), middle, root], [root]],
  'a chain out of order, with a stranger': () => [[leaf(middle), authority('other'), root, middle], [root]],
  'an intermediate that only the caller has': () => [[leaf(middle)], [middle, root]],
  'a root of version 1': () => under(issue('old', null, null)),
  'a root whose key usage alone makes it one': () => under(issue('old', null, [ext.usage('certSign')])),
  'a root that has been renewed': () => [
    [leaf(root)],
    [authority('root', null, [], { keysOf: root, until: -1 }), root],
  ],
  'a root that is listed in two editions': () => [[leaf(root)], [authority('root', null, [], { keysOf: root }), root]],
  'a root whose cross-signed edition has expired': () => {
    const cross = authority('root', authority('elder'), [], { keysOf: root, until: -1 })
    return [[leaf(middle), middle, cross], [root]]
  },
  'roots of one name that key identifiers tell apart': () => {
    const [first, second] = ['a', 'b'].map((id) => authority('twin', null, [ext.keyId(id)]))
    return [[leaf(second, [ext.issuerKeyId('b')])], [first, second]]
  },
  "a server's own certificate": () => {
    const own = leaf(null, [ext.endEntity])
    return [[own], [own]]
  },
  'the usual extensions': () => {
    const usual = authority('usual', root, [ext.usage('certSign', 'crlSign'), ext.purposes('server', 'client')])
    return [[leaf(usual, [ext.usage('sign'), ext.purposes('server'), ext.raw('1.2.3.4', NULL)]), usual], [root]]
  },
  'a path as long as its root allows': () => {
    const short = issue('short', null, [ext.authority(1)])
    return through(authority('middle', short), short)
  },
  'names within their constraints': () => under(authority('bound', null, [ext.permits(dns('localhost'))])),
}

const REFUSED = {
  'an unknown root': () => [[leaf(authority('other'))], [root]],
  'an unknown root that is sent along': () => [[leaf(root), root], [authority('other')]],
  'a forged signature': () => [[leaf(authority('root'))], [root]],
  'a forged intermediate': () => through(authority('middle', authority('root'))),
  'an untrusted self-signed server': () => [[leaf(null)], [root]],
  'another edition of a self-signed server': () => {
    const own = leaf(null, [ext.endEntity])
    return [[leaf(null, [ext.endEntity], { keysOf: own })], [own]]
  },
  'a leaf that is trusted without its root': () => {
    const own = leaf(root)
    return [[own], [own]]
  },
  'a lone intermediate': () => under(middle),
  'a trusted intermediate whose root only the server has': () => [[leaf(middle), middle, root], [middle]],
  'an expired root': () => under(authority('expired', null, [], { until: -1 })),
  'a root that is not yet valid': () => under(authority('early', null, [], { from: 1 })),
  'an expired intermediate': () => through(authority('expired', root, [], { until: -1 })),
  'an expired intermediate in ca, though the server has a good one': () => [
    [leaf(middle), middle],
    [root, authority('middle', root, [], { keysOf: middle, until: -1 })],
  ],
  'an expired leaf': () => under(root, [], { until: -1 }),
  'a first path that leads nowhere': () => [
    [leaf(middle), authority('middle', authority('other'), [], { keysOf: middle }), middle],
    [root],
  ],
  'an anchor that is no authority': () => under(issue('host', null, [ext.endEntity])),
  'an anchor with no word on being one': () => under(issue('host', null, [SERVER_NAMES])),
  'an intermediate that is no authority': () => through(issue('host', root, [ext.endEntity])),
  'a root that may not sign certificates': () => under(authority('crl', null, [ext.usage('crlSign')])),
  'an intermediate that may not sign certificates': () => through(authority('crl', root, [ext.usage('sign')])),
  'a root for clients': () => under(authority('clients', null, [ext.purposes('client')])),
  'a root for any purpose but no named one': () => under(authority('any', null, [ext.purposes('any')])),
  'an intermediate for clients': () => through(authority('clients', root, [ext.purposes('client')])),
  'a leaf for clients': () => under(root, [ext.purposes('client')]),
  'a leaf whose key is only for certificates': () => under(root, [ext.usage('certSign')]),
  'a leaf that Netscape marks as a client': () => under(root, [ext.netscapeType(0x80)]),
  'a path longer than its root allows': () => {
    const short = issue('short', null, [ext.authority(0)])
    return through(authority('middle', short), short)
  },
  'an unknown critical extension in the root': () => under(authority('odd', null, [UNKNOWN_CRITICAL])),
  'an unknown critical extension in the leaf': () => under(root, [UNKNOWN_CRITICAL]),
  'a broken extension in the root': () => under(authority('odd', null, [ext.raw('2.5.29.15', NULL)])),
  'a proxy certificate': () => under(root, [ext.raw('1.3.6.1.5.5.7.1.14', sequence(sequence(oid('1.2.3'))))]),
  "another issuer's key identifier": () => under(authority('named', null, [ext.keyId('a')]), [ext.issuerKeyId('b')]),
  "another issuer's serial number": () => under(root, [ext.issuerSerial(7)]),
  'a name outside its constraints': () => under(authority('bound', null, [ext.permits(dns('other.test'))])),
  'a common name outside its constraints': () => {
    const bound = authority('bound', null, [ext.permits(dns('other.test'))])
    return [[issue('server.test', bound, [ext.names(LOOPBACK)])], [bound]]
  },
  'an e-mail address outside its constraints': () =>
    under(authority('bound', null, [ext.permits(tagged(0x81, 'a.test'))]), [], { email: 'me@b.test' }),
  'another name': () => [[issue('server', root, [ext.names(dns('other.test'))])], [root]],
  'a root after a broken one in its bundle': () => {
    const broken = '-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n'
    return [[leaf(root)], [{ cert: middle.cert + broken + root.cert }]]
  },
  'a root that is commented out': () => [[leaf(root)], [{ cert: `${middle.cert}# ${root.cert}` }]],
}

async function judge(t, row, maxVersion) {
  const [shown, trusted] = row()
  const { url, seen } = await serve(t, undefined, { tls: { ...showing(...shown), maxVersion } })
  return [await verdicts(url, { ca: trusted.map(({ cert }) => cert) }), seen]
}

for (const version of ['TLSv1.2', 'TLSv1.3']) {
  for (const [name, row] of Object.entries(ACCEPTED)) {
    test(`accepts ${name}, natively too [${version}]`, async (t) => {
      assert.deepEqual((await judge(t, row, version))[0], ALL_ACCEPT)
    })
  }
  for (const [name, row] of Object.entries(REFUSED)) {
    test(`refuses ${name} [${version}]`, async (t) => {
      const [found, seen] = await judge(t, row, version)
      assertRefused(found)
      assert.equal(seen.length, 0)
    })
  }
}

const ONLY_12 = { maxVersion: 'TLSv1.2', ciphers: 'ECDHE-ECDSA-AES128-GCM-SHA256' }
const ONLY_13 = { minVersion: 'TLSv1.3' }
const { createSecureContext } = tls

for (const [name, value, settings] of [
  ['DEFAULT_MIN_VERSION', 'TLSv1.3', ONLY_12],
  ['DEFAULT_MAX_VERSION', 'TLSv1.2', ONLY_13],
  ['DEFAULT_MAX_VERSION', 'TLSv1.1', {}],
  ['DEFAULT_CIPHERS', 'ECDHE-ECDSA-AES256-GCM-SHA384', ONLY_12],
  ['DEFAULT_CIPHERS', `${tls.DEFAULT_CIPHERS}:!AES128`, ONLY_12],
  ['DEFAULT_CIPHERS', `${tls.DEFAULT_CIPHERS}:@SECLEVEL=4`, {}],
  ['DEFAULT_ECDH_CURVE', 'secp384r1', { ecdhCurve: 'X25519' }],
  ['checkServerIdentity', () => new Error('pinned'), {}],
]) {
  test(`tls.${name} = …${String(value).slice(-20)} holds from the next call on`, async (t) => {
    const { url } = await serve(t, undefined, { tls: { ...server, ...settings } })
    const options = { ca: root.cert }
    const pooled = () =>
      Promise.all(['auto', 'node'].map((transport) => outcome(request, url, { ...options, transport })))
    assert.deepEqual(
      (await pooled()).map(({ body }) => body),
      ['ok', 'ok'],
    )
    const before = tls[name]
    t.after(() => (tls[name] = before))
    tls[name] = value
    assertRefused(await verdicts(url, options))
    assert.deepEqual(
      (await pooled()).map(({ body }) => body),
      [undefined, undefined],
    )
    tls[name] = before
    assert.deepEqual(await verdicts(url, options), ALL_ACCEPT)
  })
}

test('Node judges a TLS 1.2 server that may be too old for secure renegotiation', async (t) => {
  const SSL_OP_NO_EXTENDED_MASTER_SECRET = 1
  for (const [secureOptions, transport] of [
    [0, 'native'],
    [SSL_OP_NO_EXTENDED_MASTER_SECRET, 'node'],
  ]) {
    const { url } = await serve(t, undefined, { tls: { ...server, ...ONLY_12, secureOptions } })
    assert.equal((await outcome(request, url, { ca: root.cert })).response.transport, transport)
  }
})

test('a patched createSecureContext decides what is trusted', async (t) => {
  const { url } = await serve(t, undefined, { tls: server })
  t.mock.method(tls, 'createSecureContext', (options) => createSecureContext({ ...options, ca: middle.cert }))
  const { oracle, auto } = await verdicts(url, { ca: root.cert })
  assert.deepEqual([oracle, auto], Array(2).fill('UNABLE_TO_VERIFY_LEAF_SIGNATURE'))
})

test('options that choose among the versions of rustls stay native', async (t) => {
  const [old, recent] = await Promise.all(
    [ONLY_12, ONLY_13].map((only) => serve(t, undefined, { tls: { ...server, ...only } })),
  )
  for (const [options, accepted, refused] of [
    [{ minVersion: 'TLSv1.3' }, [recent], [old]],
    [{ minVersion: 'TLSv1' }, [old, recent], []],
    [{ secureProtocol: 'TLSv1_2_method' }, [old], [recent]],
    [{ secureProtocol: 'SSLv23_client_method' }, [old], [recent]],
    [{ secureProtocol: 'TLS_method' }, [old, recent], []],
    [{ secureOptions: constants.SSL_OP_NO_SSLv3 | constants.SSL_OP_NO_TLSv1 }, [old, recent], []],
    [{ secureOptions: constants.SSL_OP_NO_TLSv1_2 }, [], [old]],
  ]) {
    for (const { url } of accepted) assert.deepEqual(await verdicts(url, { ca: root.cert, ...options }), ALL_ACCEPT)
    for (const { url } of refused) assertRefused(await verdicts(url, { ca: root.cert, ...options }))
  }
})

/** Prints Node's verdict and then ours, for each step. */
const program = (url, steps, options = {}) => `
  const tls = require('tls')
  const ask = (get) => new Promise((done) => get().on('response', (r) => r.resume().on('end', () => done('ok'))).on('error', () => done('refused')))
  ;(async () => {
    for (const step of [${steps.map((step) => `() => { ${step} }`)}]) {
      step()
      console.log(await ask(() => require('https').get('${url}', { agent: false })), await ask(() => require('request-rs')('${url}', ${JSON.stringify(options)})))
    }
  })()`

test("Node's flags and variables count, and nothing that Node ignores", async (t) => {
  const { url } = await serve(t, undefined, { tls: { ...server, ...ONLY_12 } })
  const [rootFile, otherFile] = [root, middle].map(({ cert }) => temporaryFile(t, 'ca.pem', cert))
  const configuration =
    'nodejs_conf = a\n[a]\nssl_conf = b\n[b]\nsystem_default = c\n[c]\nSignatureAlgorithms = RSA+SHA256\n'
  const trusting = { NODE_EXTRA_CA_CERTS: rootFile }
  const rows = [
    ['ok', { env: trusting }],
    ['refused', { env: trusting, flags: ['--tls-min-v1.3'] }],
    ['refused', { env: { ...trusting, NODE_OPTIONS: '--tls-cipher-list=ECDHE-ECDSA-AES256-GCM-SHA384' } }],
    ['refused', { env: { ...trusting, OPENSSL_CONF: temporaryFile(t, 'openssl.cnf', configuration) } }],
    ['refused', { env: trusting }, "tls.checkServerIdentity = () => new Error('pinned')"],
    ['ok', { env: { SSL_CERT_FILE: rootFile }, flags: ['--use-openssl-ca'] }],
    ['refused', { env: { SSL_CERT_FILE: otherFile }, flags: ['--use-openssl-ca'] }],
  ]
  const late = `process.env.NODE_EXTRA_CA_CERTS = ${JSON.stringify(rootFile)}`
  if (process.platform === 'linux' || tls.getCACertificates) rows.push(['refused', {}, late])
  for (const [verdict, options, step = ''] of rows) {
    const { stdout } = await runNode(program(url, [step]), options)
    assert.equal(stdout, `${verdict} ${verdict}\n`, JSON.stringify([options, step]))
  }
})

const skip = !tls.setDefaultCACertificates && 'this Node cannot change its roots'
test('a root that is withdrawn takes its pooled connections with it', { skip }, async (t) => {
  const { url } = await serve(t, undefined, { tls: server })
  const steps = [root, authority('other'), root].map(
    ({ cert }) => `tls.setDefaultCACertificates([${JSON.stringify(cert)}])`,
  )
  for (const options of [{}, { transport: 'node', forever: true }]) {
    assert.equal((await runNode(program(url, steps, options))).stdout, 'ok ok\nrefused refused\nok ok\n')
  }
})

onBoth('NODE_TLS_REJECT_UNAUTHORIZED, once unset, leaves no connection behind', async (t, { ask }) => {
  const { url } = await serve(t, undefined, { tls: server })
  t.mock.method(process, 'emitWarning', () => {})
  process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0'
  const { body } = await ask(url, { forever: true })
  delete process.env.NODE_TLS_REJECT_UNAUTHORIZED
  assert.deepEqual([body, (await ask(url, { forever: true })).error?.code], ['ok', 'UNABLE_TO_VERIFY_LEAF_SIGNATURE'])
})

onBoth('extraCA adds to ca, or to the roots of Node', async (t, { ask }) => {
  const other = authority('other')
  const [first, second] = await Promise.all([root, other].map((by) => serve(t, undefined, { tls: showing(leaf(by)) })))
  const bodies = (options) => Promise.all([first, second].map(async ({ url }) => (await ask(url, options)).body))
  assert.deepEqual(await bodies({ ca: root.cert, extraCA: other.cert }), ['ok', 'ok'])
  assert.deepEqual(await bodies({ agentOptions: { extraCA: Buffer.from(other.cert) } }), [undefined, 'ok'])
})

const serveMutual = (t, settings) =>
  serve(t, (req, res) => res.end(req.socket.getPeerCertificate().subject.CN), {
    tls: { ...server, ca: root.cert, requestCert: true, ...settings },
  })

onBoth("a client certificate's chain is completed from ca", async (t, { ok, ask }) => {
  for (const settings of [ONLY_12, ONLY_13]) {
    const { url } = await serveMutual(t, settings)
    for (const options of [
      { ...showing(client), ca: [root.cert, middle.cert] },
      { ...showing(client), ca: middle.cert, strictSSL: false },
      { ...showing(client, middle), ca: root.cert },
    ]) {
      assert.equal((await ok(url, options)).body, 'client')
    }
    assert.ok((await ask(url, { ...showing(client), ca: root.cert })).error)
  }
})

onBoth('an https proxy is not shown the client certificate', async (t, { ok }) => {
  for (const settings of [ONLY_12, ONLY_13]) {
    const origin = await serveMutual(t)
    const proxy = await serveProxy(t, origin.port, {
      tls: { ...server, ...settings, requestCert: true, rejectUnauthorized: false },
    })
    const shown = []
    proxy.on('secureConnection', (socket) => shown.push(socket.getPeerCertificate().subject?.CN))
    const options = { ...showing(client, middle), ca: root.cert, proxy: proxy.url, pool: false }
    for (const [url, body] of [
      [origin.url, 'client'],
      [origin.url, 'client'],
      [`http://127.0.0.1:${origin.port}`, 'proxied'],
    ]) {
      assert.equal((await ok(url, options)).body, body)
    }
    assert.deepEqual(shown, [undefined, undefined, undefined])
  }
})

onBoth('the socket tells of the server through every tunnel, and after resumption', async (t, { request }) => {
  const origin = await serve(t, undefined, { tls: server })
  const other = showing(issue('proxy', root, [SERVER_NAMES]))
  const proxies = [
    undefined,
    (await serveProxy(t, origin.port)).url,
    (await serveProxy(t, origin.port, { tls: other })).url,
    `socks5://me:pw@127.0.0.1:${(await serveSocks(t, origin.port)).port}`,
  ]
  for (const proxy of [...proxies, ...proxies]) {
    const call = request(origin.url, { ca: root.cert, proxy, pool: false })
    let facts
    call.on('response', ({ socket }) => {
      facts = [socket.encrypted, socket.authorized, socket.getPeerCertificate().subject?.CN]
    })
    await once(call.resume(), 'end')
    assert.deepEqual(facts, [true, true, 'server'], proxy)
  }
})

const SAVED_AS = {
  'a byte-order mark': (pem) => Buffer.from(`\ufeff${pem}`),
  'UTF-16': (pem) => Buffer.from(`\ufeff${pem}`, 'utf16le'),
  'big-endian UTF-16': (pem) => Buffer.from(`\ufeff${pem}`, 'utf16le').swap16(),
  'UTF-16 that was read as UTF-8': (pem) => `${Buffer.from(`\ufeff${pem}`, 'utf16le')}`,
  'CRLF line ends': (pem) => pem.replaceAll('\n', '\r\n'),
  'CR line ends': (pem) => pem.replaceAll('\n', '\r'),
  'escaped line ends, in quotes': (pem) => JSON.stringify(pem.replaceAll('\n', '\r\n')),
  'spaces for line ends': (pem) => pem.replaceAll('\n', ' '),
  indentation: (pem) => pem.replace(/^/gm, '    '),
  'a comment in a legacy code page': (pem) => Buffer.from(`Zertifikat f\xfcr B\xfcro\n${pem}`, 'latin1'),
  'base64 round the whole': (pem) => btoa(pem),
  'no armour': (pem) => pem.replace(/-----.*-----/g, ''),
  DER: (pem) => Buffer.from(pem.replace(/-----.*-----/g, ''), 'base64'),
  'a view of a larger buffer': (pem) => new Uint8Array(Buffer.from(`--${pem}`)).subarray(2),
}

onBoth('ca, cert and key are read in the forms that people save them in', async (t, { ask }) => {
  const { url } = await serveMutual(t)
  for (const [name, save] of Object.entries(SAVED_AS)) {
    const options = { ca: [root.cert, middle.cert].map(save), cert: save(client.cert), key: save(client.key) }
    const { error, body } = await ask(url, options)
    assert.equal(error?.message ?? body, 'client', name)
  }
  const locked = (format, type) =>
    createPrivateKey(client.key).export({ format, type, cipher: 'aes-128-cbc', passphrase: 'pw' })
  for (const key of [locked('der', 'pkcs8'), SAVED_AS['UTF-16'](locked('pem', 'sec1'))]) {
    const options = { ca: Buffer.concat([middle.der, root.der]), cert: client.cert, key, passphrase: 'pw' }
    assert.equal((await ask(url, options)).body, 'client')
  }
})

onBoth('a key in DER is read in each of its formats', async (t, { ask }) => {
  const { url } = await serve(t, (req, res) => res.end(req.socket.getPeerCertificate().fingerprint), {
    tls: { ...server, requestCert: true, rejectUnauthorized: false },
  })
  for (const [{ cert, key }, type] of [
    [certificate('rsa'), 'pkcs1'],
    [certificate('rsa'), 'pkcs8'],
    [client, 'sec1'],
  ]) {
    const der = createPrivateKey(key).export({ format: 'der', type })
    const { error, body } = await ask(url, { ca: root.cert, cert, key: der })
    assert.equal(error?.message ?? body, new X509Certificate(cert).fingerprint, type)
  }
})

onBoth('an option that holds no certificate or key is named, where it matters', async (t, { ask, ok }) => {
  const { url } = await serveMutual(t)
  const good = { ca: root.cert, ...showing(client, middle) }
  for (const [name, wrong] of [
    ['ca', '/etc/ssl/ca.pem'],
    ['ca', [client.key]],
    ['ca', Buffer.alloc(0)],
    ['cert', 'client.crt'],
    ['cert', client.key],
    ['key', client.cert],
  ]) {
    assert.match((await ask(url, { ...good, [name]: wrong })).error.message, new RegExp(`^options.${name} holds no`))
  }
  await ok(url, { ...good, ca: 'ca.pem', strictSSL: false })
  await ok((await serve(t)).url, { ca: 'ca.pem', cert: 'client.crt', key: 'client.key' })
})
