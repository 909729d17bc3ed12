'use strict'
// A value for every row of the options table, and the servers that those values need. A new row needs a sample here.

const { createHash, createPrivateKey, generateKeyPairSync } = require('node:crypto')
const dns = require('node:dns')
const https = require('node:https')
const { join } = require('node:path')
const { Readable } = require('node:stream')
const tls = require('node:tls')
const url = require('node:url')
const request = require('request-rs')
const { freePort, serve, temporaryDirectory } = require('../support')
const { authority, certificate, pfx } = require('../support/certificates')
const { serveDns, serveProxy } = require('../support/network')

const BODY = '{"answer":42}'

/** Starts the servers. `seen` has every request that reached an origin. */
async function startServers(t) {
  const seen = []
  const answer = (req, res) => {
    seen.push(Object.assign(req, { certificate: req.socket.getPeerCertificate?.().fingerprint }))
    res.writeHead(200, { 'cache-control': 'max-age=600', 'content-length': BODY.length }).end(BODY)
  }
  const secure = { ...certificate('server'), requestCert: true, rejectUnauthorized: false }
  const origin = await serve(t, answer, { tls: secure })
  const folder = process.platform === 'win32' ? `\\\\.\\pipe\\request-rs-${Math.random()}` : temporaryDirectory(t)
  const paths = ['a', 'b'].map((name) => join(folder, name))
  for (const path of paths) await serve(t, answer, { path })
  const proxies = [await serveProxy(t, origin.port), await serveProxy(t, origin.port)]
  const resolvers = [await serveDns(t, () => ['127.0.0.1']), await serveDns(t, () => ['127.0.0.1'])]
  return { seen, origin, paths, proxies, resolvers, ports: [await freePort(), await freePort()] }
}

/**
 * For each option, `values` makes one value anew, or two that stand for different callers.
 * `beside` has the other options that it needs, and `fails` marks a value that no test can make valid.
 */
function samplesFor({ origin, paths, proxies, resolvers, ports }) {
  const ca = authority()
  const two = (make) => ['ann', 'bob'].map(make)
  const copy = (bytes) => Buffer.from(bytes)
  const fresh = (values, more) => ({ values, ...more })
  const fixed = (values, more) => fresh(() => values, more)
  const same = (names, value) => Object.fromEntries(names.split(' ').map((name) => [name, fixed([value])]))
  const post = { beside: { method: 'POST' } }
  const [client, other] = [certificate('client'), certificate('server')]
  const locked = (passphrase) =>
    createPrivateKey(client.key).export({ type: 'pkcs8', format: 'pem', cipher: 'aes-256-cbc', passphrase }) // prettier-ignore
  const agents = two(() => new https.Agent({ ca, keepAlive: true }))
  const signingKeys = two(() => generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ type: 'pkcs8', format: 'pem' })) // prettier-ignore
  const jarOf = (name) => {
    const jar = request.jar()
    jar.setCookie(`id=${name}`, 'https://localhost')
    return jar
  }
  return {
    uri: fresh(() => [url.parse(`${origin.url}/a`)]),
    url: fresh(() => [url.parse(`${origin.url}/a`)], { beside: { uri: undefined } }),
    baseUrl: fixed([origin.url], { beside: { uri: '/a' } }),
    method: fixed(['PUT']),
    headers: fresh(() => two((name) => ({ authorization: name, 'x-list': ['a', 'b'] }))),
    qs: fresh(() => [{ a: { b: [1] } }]),
    form: fresh(() => [{ a: { b: [1] } }], post),
    json: fresh(() => [{ a: { b: [1] } }], post),
    body: fresh(() => [[copy('a'), copy('b')]], post),
    formData: fresh(() => [{ a: [{ value: copy('a'), options: { filename: 'f' } }] }], post),
    multipart: fresh(() => [{ data: [{ body: copy('a'), 'x-part': 'b' }] }], post),
    har: fresh(() => [{ headers: [{ name: 'a', value: 'b' }], postData: { mimeType: 'a/b', text: 'c' } }], post),
    qsParseOptions: fresh(() => [{ delimiter: ';' }], { beside: { uri: `${origin.url}/?a=1;b=2`, qs: { c: 3 } } }),
    qsStringifyOptions: fresh(() => [{ arrayFormat: 'repeat' }], { beside: { qs: { a: [1] } } }),
    jsonReplacer: fixed([(key, value) => (key ? 'replaced' : value)], { beside: { json: { a: 1 } } }),
    requestBodyStream: fresh(() => [Readable.from(['a'])], post),
    ...same('useQuerystring preambleCRLF postambleCRLF', true),

    auth: fresh(() => two((user) => ({ user, pass: 'p' }))),
    oauth: fresh(() => two((token) => ({ consumer_key: 'k', token, nonce: 'n', timestamp: '1' }))),
    hawk: fresh(() => two((id) => ({ credentials: { id, key: 'k', algorithm: 'sha256' }, nonce: 'n', timestamp: 1 }))),
    aws: fresh(() => two((key) => ({ key, secret: 's' }))),
    httpSignature: fresh(() => signingKeys.map((key, index) => ({ keyId: `${index}`, key, headers: ['host'] }))),
    jar: fixed(two(jarOf)),

    ...same('callback pipefilter', () => {}),
    ...same('simple resolveWithFullResponse transform2xxOnly gzip brotli time', true),
    ...same('resolveWithStream debug', false),
    ...same('timeout deadline maxHeaderSize maxResponseSize maxRedirects', 60_000),
    transform: fixed([(body) => body]),
    encoding: fixed(['hex']),
    jsonReviver: fixed([(key, value) => (key ? 'revived' : value)], { beside: { json: true } }),
    charset: fixed(['auto']),
    signal: fixed([new AbortController().signal]),
    integrity: fixed([`sha256-${createHash('sha256').update(BODY).digest('base64')}`]),
    ...same('followRedirect followAllRedirects followOriginalHttpMethod followAuthorizationHeader', true),
    ...same('removeRefererHeader allowInsecureRedirect', true),

    restrictions: fresh(() => [{ allow: ['127.0.0.1'], deny: ['a.test'], ports: [origin.port], maxSize: 5000 }]),
    retry: fresh(() => [{ attempts: 2, methods: ['GET'] }]),
    cache: fresh(() => [{ store: new request.MemoryCache(), mode: 'reload' }]),
    padding: fresh(() => [{ required: false, concurrency: 2 }]),

    transport: fixed(['node']),
    protocolVersion: fixed(['http1']),
    ...same('http2 forever tunnel', true),
    pool: fixed([{ maxSockets: 2 }]),
    proxy: fresh(() => proxies.map((proxy) => url.parse(proxy.url))),
    proxyHeaderWhiteList: fresh(() => [['x-a']], { beside: { proxy: proxies[0].url, headers: { 'x-a': 'a' } } }),
    proxyHeaderExclusiveList: fresh(() => [['x-a']], { beside: { proxy: proxies[0].url, headers: { 'x-a': 'a' } } }),
    blacklistHeaders: fresh(() => [['x-a']], { beside: { headers: { 'x-a': 'a' } } }),
    dns: fresh(() => resolvers.map((resolver) => structuredClone(resolver.dns))),
    localAddress: fixed(process.platform === 'linux' ? ['127.0.0.2', '127.0.0.3'] : ['127.0.0.1']),
    family: fixed([4]),
    socketPath: fixed(paths, { beside: { uri: 'http://localhost/', socketPath: paths[0] } }),
    agent: fixed(agents),
    agents: fresh(() => agents.map((agent) => ({ https: agent }))),
    agentClass: fixed(two(() => class extends https.Agent {})),
    lookup: fixed(two(() => (...args) => dns.lookup(...args))), // prettier-ignore
    createConnection: fixed(two(() => () => tls.connect({ host: '127.0.0.1', port: origin.port, ca }))),
    httpModules: fixed(two(() => ({ 'https:': { ...https, request: (...args) => https.request(...args) } }))),
    hostname: fixed(['127.0.0.1']),
    agentOptions: fresh(() => [{ keepAlive: true, cert: copy(client.cert), key: [copy(client.key)] }]),
    ...same('insecureHTTPParser joinDuplicateHeaders autoSelectFamily strictSSL', true),
    hints: fixed([dns.ADDRCONFIG]),
    localPort: fixed(ports, { isSingleUse: true }),

    ca: fresh(() => [[copy(ca), copy(client.cert)], [copy(ca), copy(other.cert)]]), // prettier-ignore
    extraCA: fresh(() => [[copy(client.cert)], copy(other.cert)]),
    cert: fresh(() => [copy(client.cert), Buffer.concat([client.cert, ca])], { beside: { key: client.key } }),
    key: fresh(() => [copy(client.key)], { beside: { cert: client.cert } }),
    passphrase: fixed(['secret'], { beside: { cert: client.cert, key: locked('secret') } }),
    pfx: ((bundles) => fresh(() => bundles.map(copy), { beside: { passphrase: 'p' } }))([pfx('client', 'p'), pfx('server', 'p')]), // prettier-ignore
    rejectUnauthorized: fixed([false]),
    minVersion: fixed(['TLSv1.2', 'TLSv1.3']),
    maxVersion: fixed(['TLSv1.2', 'TLSv1.3']),
    secureProtocol: fixed(['TLSv1_2_method', 'TLS_method']),
    secureOptions: fixed([0x04000000, 0x10000000]),
    ciphers: fixed(['TLS_AES_128_GCM_SHA256', 'TLS_AES_256_GCM_SHA384']),
    ...Object.fromEntries(
      ['checkServerIdentity', 'pskCallback'].map((name) => [name, fixed(two(() => () => undefined))]),
    ),
    servername: fixed(['localhost']),
    ecdhCurve: fixed(['P-256', 'X25519']),
    sigalgs: fixed(['ecdsa_secp256r1_sha256']),
    minDHSize: fixed([1024, 2048]),
    ALPNProtocols: fresh(() => [['http/1.1'], ['http/1.1', 'other']]),
    allowPartialTrustChain: fixed([true]),
    secureContext: fixed(two(() => tls.createSecureContext({ ca }))),
    session: fresh(() => two(copy)),
    crl: fresh(() => two(copy), { fails: true }),
    clientCertEngine: fixed(['none'], { fails: true }),
    privateKeyEngine: fixed(['none']),
    privateKeyIdentifier: fixed(['none'], { fails: true }),

    ...same('allowContentTypeOverride disableUrlEncoding verbose', true),
    agentIdleTimeout: fixed([1000]),
    ...Object.fromEntries(['bindOn', 'bindOnce'].map((name) => [name, fresh(() => [{ end: [] }])])),
    sslKeyLogFile: fixed([`${paths[0]}.log`]),
    statusMessageEncoding: fixed(['utf8']),
    urlParser: fixed([{ parse: url.parse, resolve: url.resolve }]),
  }
}

module.exports = { samplesFor, startServers }
