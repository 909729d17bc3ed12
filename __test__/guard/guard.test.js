'use strict'

const assert = require('node:assert/strict')
const http = require('node:http')
const { BlockList } = require('node:net')
const { text } = require('node:stream/consumers')
const { test } = require('node:test')
const zlib = require('node:zlib')
const safe = require('request-rs/safe')
const {
  serve,
  serveRaw,
  onBoth,
  outcome,
  redirect,
  pour,
  sendRanges,
  temporaryDirectory,
  temporaryFile,
  freePort,
  until,
  runNode,
} = require('../support')
const { certificate, authority } = require('../support/certificates')
const { serveDns, serveProxy } = require('../support/network')

// 127.0.0.1 plays the public server, and 127.0.0.2 the internal one. Nothing but loopback is ever dialled.
const allow = ['127.0.0.1']
const hasSecondAddress = process.platform === 'linux'

function guarded(name, body) {
  onBoth(name, (t, { transport }) => {
    const client = safe.defaults({ transport })
    const ask = (...args) => outcome(client, ...args)
    return body(t, { ask, client, transport, codeOf: async (...args) => (await ask(...args)).error?.code })
  })
}

/** An allowed server, and a refused one on the same port. */
async function servePair(t, handler) {
  const open = await serve(t, handler)
  return { open, internal: await serve(t, undefined, { host: '127.0.0.2', port: open.port }) }
}

const withTwoAddresses = (name, body) => hasSecondAddress && guarded(name, body)

test('both edges of every special range are refused, and their neighbours are not', () => {
  const ranges = `0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 192.0.2.0/24
    192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/4 240.0.0.0/4`.split(/\s+/)
  const special = new BlockList()
  for (const range of ranges) special.addSubnet(range.split('/')[0], Number(range.split('/')[1]))
  const dotted = (number) => [24, 16, 8, 0].map((shift) => (number >>> shift) & 255).join('.')
  for (const range of ranges) {
    const first = range.split(/[./]/, 4).reduce((sum, octet) => sum * 256 + Number(octet), 0)
    const last = first + 2 ** (32 - range.split('/')[1]) - 1
    for (const number of [first - 1, first, last, last + 1]) {
      const [address, hex] = [dotted(number), (number >>> 0).toString(16).padStart(8, '0').replace(/^..../, '$&:')]
      for (const form of [address, `::ffff:${address}`, `::FFFF:${hex}`, `64:ff9b::${hex}`, `2002:${hex}::1`]) {
        assert.equal(safe.isPublicAddress(form), !special.check(address), form)
      }
    }
  }
  const top = (start) => `${start}${':ffff'.repeat(8 - start.split(':').length)}`
  const refused = [
    '::',
    '::1',
    '::8.8.8.8',
    '64:ff9b:1::',
    top('64:ff9b:1'),
    '100::',
    top('100:0:0:1'),
    top('1fff'),
    '2001::',
    top('2001:0'),
    '2001:2::',
    top('2001:1ff'),
    '2001:db8::',
    top('2001:db8'),
    '3fff::',
    top('3fff:fff'),
    '4000::',
    '5f00::',
    'fc00::',
    top('fdff'),
    'fe80::1%eth0',
    top('febf'),
    'fec0::',
    'ff00::',
    top('ffff'),
  ]
  const accepted = [
    '2000::',
    top('2000'),
    '2001:200::',
    top('2001:db7'),
    '2001:db9::',
    '2003::',
    '3fff:1000::',
    '[2606:4700::1]',
    '0x8.010.2056',
    '134744072',
  ]
  assert.deepEqual(refused.filter(safe.isPublicAddress), [])
  assert.deepEqual(accepted.filter(safe.isPublicAddress), accepted)
  assert.deepEqual(['', 'example.com', '8.8.8.8/32', '8.8.8.8.8', 5, undefined].filter(safe.isPublicAddress), [])
})

guarded('loopback is refused however it is spelled, with no connection', async (t, { ask, codeOf }) => {
  const server = await serve(t)
  for (const host of [
    '127.0.0.1',
    '127.1',
    '0177.0.0.1',
    '0X7F000001',
    '2130706433',
    '127.0.0.1.',
    '%31%32%37.1',
    '１２７.０.０.１',
    'LocalHost.',
    'a.localhost',
    '[::ffff:7f00:1]',
    '[::1]',
    'a.test@127.0.0.1',
  ]) {
    const url = `http://${host}:${server.port}/`
    assert.match((await ask(url)).error.message, /^BadUri: /, host)
    assert.equal(await codeOf({ checkUri: false }, url), 'BadAddress', host)
  }
  for (const url of ['file:///etc/hosts', 'gopher://127.0.0.1/', 'http://[::1%25lo]/', 'nothing'])
    assert.equal(await codeOf(url), 'BadUri')
  assert.equal(await codeOf({ uri: server.url, restrictions: false }), 'BadUri')
  assert.equal(server.sockets.length, 0)
})

guarded('every form of call works, and reports its byte counts', async (t, { client, ask }) => {
  const compressed = zlib.gzipSync(JSON.stringify({ a: 'x'.repeat(999) }))
  const server = await serve(t, (req, res) => res.writeHead(200, { 'content-encoding': 'gzip' }).end(compressed))
  const { url } = server
  const target = Object.freeze({ url, json: true })
  const { body, counts } = await ask({ allow }, target)
  assert.deepEqual(
    [body.a.length, counts.encoded, counts.decoded, counts.network > compressed.length + 40],
    [999, compressed.length, 1007, true],
  )
  assert.equal((await ask(url, { restrictions: { allow }, encoding: null })).body.length, 1007)
  assert.equal((await outcome(client.bind(null, { allow }), url)).body.length, 1007)
  assert.equal((await outcome(client.put, { allow }, url)).response.request.method, 'PUT')
  assert.equal((await client.defaults({ restrictions: { allow } }).promise(url, { restrictions: true })).length, 1007)
  assert.equal((await text(client({ allow }, url))).length, 1007)
  await assert.rejects(client.promise(url).promise(), { code: 'BadUri', message: /^BadUri/ })
  await assert.rejects(text(client(url)), { code: 'BadUri' })
  assert.equal((await outcome(require('request-rs'), url, { restrictions: true })).error.code, 'BadUri')
})

test('the defaults are applied, and bad restrictions are named', async () => {
  const call = safe('http://127.0.0.1:1/', { timeout: undefined }, () => {})
  call.abort()
  assert.deepEqual([call.gzip, call.timeout, call.deadline], [true, 20_000, 60_000])
  for (const [restrictions, expected] of [
    [{ alow: [] }, /restrictions.alow is unknown/],
    [{ checkUri: true }, /checkUri/],
    [{ decodedLimit: null }, /decodedLimit/],
    [{ deny: ['10.0.0.0/99'] }, /10.0.0.0\/99/],
  ]) {
    assert.match((await outcome(safe, restrictions, 'http://127.0.0.1:1/')).error.message, expected)
  }
  const { error } = await outcome(safe, { allow }, `http://127.0.0.1:${await freePort()}`)
  assert.deepEqual(
    [error.code, error.message.split(':')[0], error.reason.code],
    ['RequestError', 'RequestError', 'ECONNREFUSED'],
  )
})

guarded('only true passes a check, and a check that throws fails its call', async (t, { ask, codeOf }) => {
  const server = await serve(t, (req, res) => (req.url === '/' ? redirect(res, 302, '/next') : res.end()))
  const seen = []
  const checks = { checkUri: (uri) => seen.push(uri.path) > 0, checkAddress: (...args) => seen.push(args) > 0 }
  assert.equal(await codeOf(checks, server.url), undefined)
  assert.deepEqual(seen, ['/', ['127.0.0.1', 4, '127.0.0.1'], '/next', ['127.0.0.1', 4, '127.0.0.1']])
  for (const answer of [1, 'true', Promise.resolve(true), undefined]) {
    assert.equal(await codeOf({ allow, checkUri: () => answer }, server.url), 'BadUri')
    assert.equal(await codeOf({ allow, checkAddress: () => answer }, server.url), 'BadAddress')
  }
  assert.equal(await codeOf({ checkUri: false, checkAddress: false }, server.url), undefined)
  assert.equal((await ask({ checkUri: () => assert.fail('thrown') }, server.url)).error.reason.message, 'thrown')
})

guarded('allow and deny take networks and names, and deny wins', async (t, { codeOf }) => {
  const { port } = await serve(t)
  const { dns } = await serveDns(t, () => ['127.0.0.1'])
  for (const [restrictions, expected] of [
    [{}, 'BadAddress'],
    [{ allow: ['127.0.0.0/8'] }, undefined],
    [{ allow: ['*.Site.test'] }, undefined],
    [{ allow: ['site.test'] }, 'BadAddress'],
    [{ allow: ['www.site.test'], deny: ['127.0.0.0/24'] }, 'BadAddress'],
    [{ allow, deny: ['www.site.test'] }, 'BadUri'],
    [{ checkUri: false, checkAddress: () => true, deny: ['.site.test'] }, 'BadAddress'],
  ]) {
    assert.equal(
      await codeOf(restrictions, { url: `http://WWW.site.test.:${port}/`, dns }),
      expected,
      JSON.stringify(restrictions),
    )
  }
  assert.equal(await codeOf({ allow: ['localhost'] }, `http://localhost:${port}/`), undefined)
})

withTwoAddresses('a redirect is checked, whatever followRedirect says', async (t, { codeOf }) => {
  const { open, internal } = await servePair(t, (req, res) => redirect(res, 302, req.url.slice(2)))
  const { dns } = await serveDns(t, () => ['127.0.0.2'])
  assert.equal(await codeOf({ allow }, { url: `${open.url}/?${internal.url}`, followRedirect: () => true }), 'BadUri')
  assert.equal(await codeOf({ allow }, { url: `${open.url}/?http://inside.test:${open.port}`, dns }), 'BadAddress')
  assert.equal(await codeOf({ allow }, `${open.url}/?http://unix:/s.sock:/`), 'BadUri')
  assert.equal(internal.sockets.length, 0)
})

withTwoAddresses('the address that was checked is the one dialled', async (t, { ask, codeOf }) => {
  const { open, internal } = await servePair(t)
  const { dns, queries } = await serveDns(t, (name, count) =>
    name === 'both.test' ? ['127.0.0.2', '127.0.0.1'] : [count === 1 ? '127.0.0.1' : '127.0.0.2'],
  )
  const target = { url: `http://turncoat.test:${open.port}/`, dns }
  assert.equal((await ask({ allow }, target)).body, 'ok')
  assert.equal(queries.length, 1)
  assert.equal(await codeOf({ allow }, target), 'BadAddress')
  assert.equal((await ask({ allow }, { url: `http://both.test:${open.port}/`, dns })).body, 'ok')
  assert.equal(internal.sockets.length, 0)
})

withTwoAddresses('retries and segments are checked too', async (t, { codeOf }) => {
  const { open, internal } = await servePair(t, (req, res) =>
    req.headers.range ? sendRanges(req, res, Buffer.alloc(50_000)) : res.writeHead(503).end(),
  )
  for (const options of [{ retry: { delay: 0 } }, { padding: true }]) {
    const { dns } = await serveDns(t, (name, count) => [count === 1 ? '127.0.0.1' : '127.0.0.2'])
    assert.equal(await codeOf({ allow }, { url: `http://turncoat.test:${open.port}/`, dns, ...options }), 'BadAddress')
  }
  assert.deepEqual([open.seen.length, internal.sockets.length], [2, 0])
})

withTwoAddresses("another policy's connection or cache entry is not used", async (t, { ask, transport }) => {
  const open = await serve(t, (req, res) => res.end('open'))
  await serve(t, (req, res) => res.setHeader('cache-control', 'max-age=99').end('internal'), {
    host: '127.0.0.2',
    port: open.port,
  })
  let address = '127.0.0.2'
  const { dns } = await serveDns(t, () => [address])
  const target = {
    url: `http://moving.test:${open.port}/`,
    dns,
    cache: new (require('request-rs').MemoryCache)(),
    transport,
  }
  assert.equal((await outcome(require('request-rs'), target)).body, 'internal')
  for (const lenient of [{ allow: ['127.0.0.0/8'] }, { checkAddress: () => true }])
    assert.equal((await ask(lenient, target)).body, 'internal')
  address = '127.0.0.1'
  for (const strict of [{ allow }, { checkAddress: (given) => given === '127.0.0.1' }])
    assert.equal((await ask(strict, target)).body, 'open')
})

test('the fallback to Node keeps the guard', { skip: !hasSecondAddress }, async (t) => {
  const open = await serve(t, undefined, { tls: certificate('commonNameOnly') })
  const internal = await serve(t, undefined, { host: '127.0.0.2', port: open.port })
  const { dns, queries } = await serveDns(t, (name, count) => [count === 1 ? '127.0.0.1' : '127.0.0.2'])
  const { error } = await outcome(safe, { allow }, { url: `https://turncoat.test:${open.port}/`, dns, ca: authority() })
  assert.deepEqual(
    [error.reason.code, open.sockets.length, internal.sockets.length, queries.length],
    ['ERR_TLS_CERT_ALTNAME_INVALID', 2, 0, 1],
  )
})

test('what cannot be enforced is refused', async (t) => {
  const server = await serve(t)
  const proxy = await serveProxy(t, server.port)
  const ask = (options, restrictions) => outcome(safe, { allow, ...restrictions }, { url: server.url, ...options })
  const socketPath = `${temporaryDirectory(t)}/s.sock`
  for (const options of [
    { proxy: proxy.url },
    { agent: new http.Agent() },
    { agentClass: http.Agent },
    { lookup: assert.fail },
    { createConnection: assert.fail },
    { httpModules: {} },
    { hostname: 'localhost' },
    { agentOptions: { host: 'localhost' } },
    { socketPath },
    { agentOptions: { socketPath } },
  ]) {
    assert.equal((await ask(options)).error?.code, 'BadAddress', Object.keys(options)[0])
  }
  assert.equal((await ask({ url: `http://unix:${socketPath}:/` })).error.code, 'BadUri')
  const postData = {
    mimeType: 'multipart/form-data',
    params: [{ name: 'f', fileName: temporaryFile(t, 'secret', 'x') }],
  }
  assert.match((await ask({ har: { method: 'POST', postData } })).error.message, /^BadUri: a har fileName/)
  process.env.HTTP_PROXY = proxy.url
  t.after(() => delete process.env.HTTP_PROXY)
  assert.match((await ask({})).error.message, /^BadAddress: a proxy .*trustProxy/)
  assert.equal(server.sockets.length + proxy.sockets.length, 0)
  assert.equal((await ask({}, { trustProxy: true })).body, 'proxied')
  assert.equal((await ask({}, { trustProxy: true, allow: [], checkUri: false })).error.code, 'BadAddress')
})

test('a patched http.request that swaps the agent is refused', async (t) => {
  const server = await serve(t)
  const { stdout } = await runNode(`
    const http = require('http'), { request } = http
    http.request = (options) => request({ ...options, agent: new http.Agent() })
    require('request-rs/safe')({ allow: ['127.0.0.1'] }, '${server.url}', (error) => console.log(error?.code))`)
  assert.deepEqual([stdout, server.seen.length], ['BadAddress\n', 0])
})

guarded('each limit stops an endless body, and is named', async (t, { ask }) => {
  const server = await serve(t, (req, res) => pour(res))
  const unlimited = { allow, networkLimit: Infinity, encodedLimit: Infinity, decodedLimit: Infinity }
  for (const limit of ['networkLimit', 'encodedLimit', 'decodedLimit']) {
    const { error } = await ask({ ...unlimited, [limit]: undefined }, server.url)
    assert.deepEqual(
      [error.code, error.limit, error.message],
      ['PayloadTooBig', limit, `PayloadTooBig: the response exceeds ${limit} (1048576 bytes)`],
    )
  }
  await until(() => server.sockets.every((socket) => socket.destroyed))
})

guarded('limits are exact, and count across redirects', async (t, { ask, codeOf }) => {
  const { url } = await serve(t, (req, res) =>
    res.writeHead(req.url === '/' ? 200 : 302, { location: '/' }).end('x'.repeat(100)),
  )
  assert.equal(await codeOf({ allow, encodedLimit: 100, decodedLimit: 100 }, url), undefined)
  assert.equal(await codeOf({ allow, decodedLimit: 99 }, url), 'PayloadTooBig')
  assert.equal((await ask({ allow, encodedLimit: 199 }, `${url}/first`)).error.limit, 'encodedLimit')
  assert.equal((await ask({ allow, networkLimit: 150 }, url)).error.limit, 'networkLimit')
})

guarded('bombs and oversized headers are refused', async (t, { ask }) => {
  const gibibyte = Buffer.concat(Array(64).fill(zlib.gzipSync(Buffer.alloc(2 ** 24), { level: 9 })))
  const nothingAtLength = Buffer.concat(Array(100_000).fill(zlib.gzipSync('')))
  for (const [coding, body] of [
    ['gzip', gibibyte],
    ['gzip, gzip', zlib.gzipSync(gibibyte)],
    ['gzip, gzip', zlib.gzipSync(nothingAtLength)],
  ]) {
    const { url } = await serve(t, (req, res) => res.writeHead(200, { 'content-encoding': coding }).end(body))
    const { error, counts } = await ask({ allow }, url)
    assert.deepEqual([error.limit, counts.decoded <= 2 ** 21], ['decodedLimit', true])
  }
  for (const size of [20_000, 900_000]) {
    const { error } = await ask({ allow }, (await serveRaw(t, `HTTP/1.1 200 OK\r\nx: ${'a'.repeat(size)}\r\n\r\n`)).url)
    assert.deepEqual([error.code, error.reason.code], ['PayloadTooBig', 'HPE_HEADER_OVERFLOW'])
  }
})

onBoth('maxResponseSize and the dns option work without the guard', async (t, { ask, ok }) => {
  const { url, port } = await serve(t, (req, res) => res.end('12345'))
  assert.equal((await ask(url, { maxResponseSize: 4 })).error.limit, 'maxResponseSize')
  for (const dns of ['system', 'hickory'])
    assert.equal((await ok(`http://localhost:${port}`, { dns, maxResponseSize: 5 })).body, '12345')
})
