'use strict'
// Options as request read them, and the warnings about those that have no effect.

const assert = require('node:assert/strict')
const { once } = require('node:events')
const { text } = require('node:stream/consumers')
const { test } = require('node:test')
const url = require('node:url')
const zlib = require('node:zlib')
const original = require('request-original')
const request = require('request-rs')
const { serve, onBoth, outcome, redirect, runNode } = require('../support')

const serveHop = (t) =>
  serve(t, (req, res) => (req.url.startsWith('/end') ? res.end('ok') : redirect(res, 302, '/end')))

/** Makes each call twice in a new process, and gives the outcomes and the warnings. */
async function warningsOf(target, sources, entry = 'request-rs/promise') {
  const { stdout, stderr } = await runNode(`(async () => {
    const [outcomes, warnings] = [new Set(), []]
    process.on('warning', ({ message }) => warnings.push(message))
    for (let round = 0; round < 2; round++) {
      for (const options of [${sources}]) outcomes.add(await require('${entry}')('${target}', options).catch(String))
      for (const path in require.cache) if (!path.endsWith('.node')) delete require.cache[path]
    }
    console.log(JSON.stringify({ outcomes: [...outcomes], warnings }))
  })()`)
  assert.ok(stdout, stderr)
  return JSON.parse(stdout)
}

const TOLERATED = {
  timeout: ["'10s'", '{ connect: 100 }', 'true', 'NaN'],
  maxRedirects: ['NaN', "'many'"],
  qs: ["'a=1'", '5'],
  headers: ["'Accept: */*'", 'true'],
  formData: ['true'],
  agentOptions: ["'none'"],
  hawk: ['true'],
  auth: ['() => {}'],
  multipart: ['() => {}'],
  proxyHeaderWhiteList: ['5'],
  cache: ["'no-cache'", '300', '{ maxAge: 5 }', "{ ttl: '5m' }", '() => {}'],
  retry: ["'3'", '{ retries: 2 }', '-1', '[1, 2]'],
  transport: ["'http'", '{}'],
  dns: ['true', "'google'", '{ cache: 5 }'],
  charset: ["'utf8mb4'", 'true'],
  http2: ['1'],
}

test('a value that request put up with fails no call, and is named once', async (t) => {
  const server = await serveHop(t)
  const sources = Object.entries(TOLERATED).flatMap(([name, values]) => values.map((value) => `{ ${name}: ${value} }`))
  for (const source of sources) {
    const options = () => new Function(`return ${source}`)()
    for (const client of [original, request])
      assert.equal((await outcome(client, server.url, options())).body, 'ok', source)
  }
  const { outcomes, warnings } = await warningsOf(server.url, sources)
  assert.deepEqual(outcomes, ['ok'])
  assert.deepEqual(
    warnings.map((message) => /^options\.(\w+) is ignored: \S/.exec(message)?.[1]),
    Object.keys(TOLERATED),
  )
})

test("someone else's value under our name stays on the call, and changes nothing", async (t) => {
  const server = await serve(t, (req, res) => res.writeHead(503).end('é'))
  const options = { retry: { attempts: 3, interval: 1 }, cache: 'mine', charset: 'utf8mb4', encoding: 'hex' }
  const { response } = await outcome(request, server.url, options)
  assert.deepEqual([response.body, server.seen.length], ['c3a9', 1])
  assert.deepEqual([response.request.retry, response.request.cache], [options.retry, 'mine'])
  const [chunk] = await once(request(server.url, { charset: 'utf8mb4' }), 'data')
  assert.deepEqual(chunk, Buffer.from('é'))
})

test('the entry points that own our names refuse such values', async (t) => {
  const { url: target } = await serve(t)
  const clients = [require('request-rs/caching'), request.safe.defaults({ restrictions: { allow: ['127.0.0.1'] } })]
  for (const options of [
    { retry: { attemps: 2 } },
    { cache: 5 },
    { transport: 'fast' },
    { dns: 'google' },
    { charset: 'klingon' },
  ]) {
    const expected = new RegExp(`options\\.${Object.keys(options)[0]}`)
    for (const client of clients) assert.match((await outcome(client, target, options)).error.message, expected)
  }
})

test('options that protect stay strict, and NaN switches none of them off', async (t) => {
  const server = await serve(t)
  const guarded = { restrictions: { allow: ['127.0.0.1'] } }
  for (const options of [
    ...['restrictions', 'padding', 'integrity', 'deadline', 'maxResponseSize', 'maxHeaderSize'].flatMap((name) => [
      { [name]: NaN },
      { [name]: ['other'] },
    ]),
    ...['networkLimit', 'encodedLimit', 'decodedLimit'].map((name) => ({ restrictions: { [name]: NaN } })),
    { restrictions: Object.create({ decodedLimit: NaN }) },
    { retry: { attempts: NaN } },
    { timeout: NaN, ...guarded },
    { maxRedirects: 'many', ...guarded },
  ]) {
    const { error } = await outcome(request, server.url, options)
    assert.match(error.message, new RegExp(`^options\\.${Object.keys(options)[0]}`))
  }
  assert.match((await outcome(request.safe, server.url, { timeout: NaN })).error.message, /options\.timeout/)
  assert.equal(server.seen.length, 0)
})

test('a near miss of an option that protects gets a warning, and other names get none', async (t) => {
  const server = await serve(t)
  const misses = [
    'Restrictions',
    'restriction',
    'restirctions',
    'max_response_size',
    'maxResponseSze',
    'deadLine',
    'dealdine',
    'pading',
    'Integrity',
    'decodedLimit',
  ]
  const others = ['json', 'simple', 'maxAttempts', 'description', 'responseSize', 'pending', 'integration']
  const { warnings } = await warningsOf(
    server.url,
    [...misses, ...others].map((name) => `{ ${name}: true }`),
  )
  assert.deepEqual(
    warnings.map((message) => /^options\.(\w+)/.exec(message)[1]),
    misses,
  )
  assert.match(warnings[0], /did you mean options\.restrictions\?/)
})

const withFields = (fields) => Object.assign([], fields)
const oauth = { consumer_key: 'k', consumer_secret: 's', nonce: 'n', timestamp: '1' }
const hawk = { credentials: { id: 'i', key: 'k', algorithm: 'sha1' }, nonce: 'n', timestamp: 1, ext: 'e' }
const NESTED = {
  qs: { a: '1' },
  auth: { user: 'u', pass: 'p' },
  oauth,
  hawk,
  aws: { key: 'k', secret: 's', sign_version: 4 },
  agentOptions: { keepAlive: true },
}

onBoth('inherited fields, and named fields of an array, count inside options too', async (t, { request: ours }) => {
  const server = await serve(t)
  const cases = Object.entries(NESTED).flatMap(([name, value]) => [
    { [name]: Object.create(value) },
    { [name]: withFields(value) },
  ])
  for (const options of [...cases, { headers: withFields({ authorization: 'named' }) }]) {
    const given = { headers: { 'x-amz-date': '20200101T000000Z' }, ...options }
    for (const client of [original, ours]) assert.ifError((await outcome(client, server.url, given)).error)
    const [theirs, mine] = server.seen.slice(-2).map((req) => [req.url, req.headers.authorization])
    assert.deepEqual(mine, theirs, Object.keys(options)[0])
  }
  await outcome(ours, server.url, { headers: Object.assign([['a', '1'], 'stray'], { b: '2' }) })
  assert.deepEqual([server.seen.at(-1).headers.a, server.seen.at(-1).headers.b], ['1', '2'])
})

test('agentOptions that the engine honours, or that are undefined, stay native', async (t) => {
  const server = await serve(t)
  const transportWith = async (agentOptions) =>
    (await outcome(request, server.url, { agentOptions })).response.transport
  const usual = {
    keepAlive: true,
    keepAliveMsecs: 500,
    maxFreeSockets: 2,
    scheduling: 'lifo',
    lookup: undefined,
    other: null,
  }
  assert.deepEqual(
    [
      await transportWith(usual),
      await transportWith({ scheduling: 'fifo' }),
      await transportWith(Object.create({ noDelay: false })),
    ],
    ['native', 'node', 'node'],
  )
})

onBoth("a Url object's auth is decoded as in request", async (t, { request: ours }) => {
  const server = await serve(t, (req, res) => res.end(req.headers.authorization))
  const { hostname, port } = url.parse(server.url)
  for (const auth of ['ann:p%40ss%20word%3A', 'a%3Ab:100%', 'plain:p@ss']) {
    for (const uri of [
      () => Object.assign(url.parse(server.url), { auth }),
      () => ({ protocol: 'http:', hostname, port, host: `${hostname}:${port}`, path: '/', auth }),
    ]) {
      assert.equal((await outcome(ours, { uri: uri() })).body, (await outcome(original, { uri: uri() })).body, auth)
    }
  }
})

onBoth('a method in lower case follows redirects, as in request', async (t, { request: ours }) => {
  const server = await serveHop(t)
  for (const method of ['post', 'Put', 'delete', 'POST']) {
    for (const more of [{}, { followRedirect: false }, { followAllRedirects: true }]) {
      const exchanges = async (client) => {
        await outcome(client, server.url, { method, body: 'a', ...more })
        return server.seen.splice(0).map((req) => `${req.method} ${req.url} ${req.body}`)
      }
      assert.deepEqual(await exchanges(ours), await exchanges(original))
    }
  }
})

onBoth(
  "a request listener's methods change what is sent, and its writing to headers does not",
  async (t, { request: ours }) => {
    const server = await serve(t)
    for (const client of [original, ours]) {
      const call = client(server.url, { auth: { bearer: 'secret' } }, () => {})
      call.on('request', (req) => {
        call.headers.authorization = 'masked for the log'
        req.setHeader('x-added', '1')
      })
      await once(call, 'complete')
      const { headers } = server.seen.at(-1)
      assert.deepEqual([headers.authorization, headers['x-added']], ['Bearer secret', '1'])
    }
  },
)

onBoth('request.headers shows the Content-Length that was sent', async (t, { ok }) => {
  const server = await serveHop(t)
  for (const [path, options] of [
    ['/end', {}],
    ['/end', { method: 'get' }],
    ['/end', { method: 'POST' }],
    ['/end', { method: 'PUT', formData: { a: 'é' } }],
    ['/end', { method: 'PUT', body: 'four', headers: { 'Content-Length': 2 } }],
    ['/', { method: 'POST', body: 'a', followAllRedirects: true }],
    ['/', { method: 'POST', body: 'a', followAllRedirects: true, followOriginalHttpMethod: true, oauth }],
  ]) {
    const shown = (await ok(server.url + path, options)).request.getHeader('content-length')
    assert.equal(shown?.toString(), server.seen.at(-1).headers['content-length'], JSON.stringify(options))
  }
})

const PACKED = { br: zlib.brotliCompressSync('hello'), zstd: Buffer.from('KLUv/QRYKQAAaGVsbG+jbZ+I', 'base64') }

for (const [coding, bytes] of Object.entries(PACKED)) {
  onBoth(
    `${coding} is decoded only when it is asked for, and a gathered body then no longer names it`,
    async (t, { ok, request: ours }) => {
      const server = await serve(t, (req, res) => res.setHeader('content-encoding', coding).end(bytes))
      const asking = (value, gzip = true) => ({ gzip, encoding: null, headers: { 'Accept-Encoding': value } })
      const shown = ({ body, headers }) => [body, headers['content-encoding']]
      for (const options of [asking(undefined), asking('gzip'), asking(`*, ${coding};q=0`), asking(coding, false)])
        assert.deepEqual(shown(await ok(server.url, options)), [bytes, coding])
      for (const options of [asking(`gzip, ${coding.toUpperCase()};q=0.5`), asking('*')]) {
        assert.deepEqual(shown(await ok(server.url, options)), [Buffer.from('hello'), undefined])
        const [watched] = await once(
          ours(server.url, options, () => {}).on('response', () => {}),
          'complete',
        )
        assert.deepEqual(shown(watched), [Buffer.from('hello'), undefined])
        // The response streams the bytes as they came.
        const streamed = ours(server.url, options)
        assert.deepEqual([await text(streamed), streamed.response.headers['content-encoding']], ['hello', coding])
      }
    },
  )
}
