'use strict'

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { Readable } = require('node:stream')
const { test } = require('node:test')
const { Url } = require('node:url')
const request = require('request-rs')
const original = require('request-original')
const { serve, serveRaw, onBoth, outcome, temporaryFile, temporaryDirectory } = require('../../support')

const EMPTY = 'HTTP/1.1 200 OK\r\ncontent-length: 0\r\nconnection: close\r\n\r\n'

/** Each gives options for a server's URL. What we send for them must be what request sends. */
const CASES = {
  'a query merged with qs': (url) => ({ url: `${url}/p?a=1&b[c]=2`, qs: { a: 'x y', list: [1, 2], é: "!'()*" } }),
  'qs options': (url) => ({
    url: `${url}/?a=1;b=2`,
    qs: { c: [1, 2] },
    qsParseOptions: { delimiter: ';' },
    qsStringifyOptions: { arrayFormat: 'brackets' },
  }),
  useQuerystring: (url) => ({
    url: `${url}/?z=1`,
    qs: { c: [1, "'"] },
    useQuerystring: true,
    qsStringifyOptions: { sep: ';' },
  }),
  baseUrl: (url) => ({ baseUrl: `${url}/api/`, uri: '/v1?x=1' }),
  'a legacy Url, changed': (url) => ({ uri: Object.assign(new Url().parse(`${url}/old`), { path: '/new?x' }) }),
  'characters that are escaped': (url) => ({ url: `${url}/a b"<>^\`{|}'%zz%20[]\\c?q=a b'|#gone` }),
  'credentials in the URL': (url) => ({ url: url.replace('//', '//me%40x:p%3A%C3%A9@') }),
  'headers of every type': (url) => ({
    url,
    headers: { 'x-n': 5, 'x-list': ['a', 'b'], 'x-none': undefined, cookie: ['a=1', 'b=2'], 'x-latin': 'é' },
  }),
  'a Host of its own': (url) => ({ url, headers: { host: 'other.test' } }),
  'a bodiless DELETE': (url) => ({ url, method: 'DELETE' }),
  'a GET with a body': (url) => ({ url, body: 'é' }),
  'an array body': (url) => ({ url, method: 'PUT', body: ['a', Buffer.from('b')] }),
  'a typed array': (url) => ({ url, method: 'PUT', body: new Uint8Array([0, 255]) }),
  'a stream body': (url) => ({ url, method: 'POST', body: Readable.from(['a', 'b']) }),
  'a stream with a length': (url) => ({
    url,
    method: 'POST',
    body: Readable.from(['a', 'b']),
    headers: { 'content-length': 2 },
  }),
  json: (url) => ({
    url,
    method: 'POST',
    json: { a: [1, 'é'], b: 2 },
    jsonReplacer: (key, value) => (key === 'b' ? undefined : value),
  }),
  'json with a body': (url) => ({ url, method: 'POST', json: true, body: 'text' }),
  'circular json': (url) => {
    const json = { a: { list: [] } }
    json.a.list.push(json, json.a)
    return { url, method: 'POST', json }
  },
  form: (url) => ({ url, method: 'POST', form: { a: 'x y&z', list: [1, 2], deep: { b: '(é)' } }, json: true }),
  'a form as text': (url) => ({ url, method: 'POST', form: "a=b!'" }),
  formData: (url, file) => ({
    url,
    method: 'POST',
    formData: {
      text: 'é',
      number: 0,
      bytes: Buffer.from([0]),
      many: ['a', 'b'],
      file: fs.createReadStream(file),
      named: { value: 'x', options: { filename: 'n.png', contentType: 'a/b' } },
    },
  }),
  'formData without streams': (url) => ({ url, method: 'POST', formData: { a: '1', b: Buffer.from('2') } }),
  multipart: (url) => ({
    url,
    method: 'PUT',
    preambleCRLF: true,
    postambleCRLF: true,
    multipart: [{ 'content-type': 'a/b', body: 'é' }, { body: 0 }],
  }),
  'chunked multipart': (url) => ({
    url,
    method: 'PUT',
    headers: { 'content-type': 'multipart/mixed; boundary=XX' },
    multipart: { chunked: true, data: [{ body: 'a' }] },
  }),
  'multipart with a stream': (url, file) => ({
    url,
    method: 'PUT',
    multipart: [{ body: fs.createReadStream(file) }, { body: 'b' }],
  }),
  'a har form': (url) => ({
    har: {
      url,
      method: 'POST',
      headers: [{ name: 'x-a', value: '1' }],
      cookies: [{ name: 'c', value: '2' }],
      queryString: [{ name: 'q', value: '3' }],
      postData: {
        mimeType: 'application/x-www-form-urlencoded',
        params: [
          { name: 'f', value: '4' },
          { name: 'f', value: '5' },
        ],
      },
    },
  }),
  'har json': (url) => ({ har: { url, method: 'PUT', postData: { mimeType: 'application/json', text: '{"a": 1}' } } }),
  'a har file': (url, file) => ({
    har: {
      url,
      method: 'POST',
      postData: { mimeType: 'multipart/form-data', params: [{ name: 'f', fileName: file, contentType: 'a/b' }] },
    },
  }),
}

function comparable({ method, url, headersDistinct, body }) {
  const boundary = /boundary=(.*)/.exec(headersDistinct['content-type'])?.[1] ?? 'no boundary'
  const { connection, accept = ['*/*'], ...headers } = headersDistinct
  const sorted = Object.entries({ ...headers, accept }).sort()
  return JSON.stringify([method, url, sorted, body.toString('latin1')]).replaceAll(boundary, 'BOUNDARY')
}

for (const [name, options] of Object.entries(CASES)) {
  onBoth(`sends what request sends: ${name}`, async (t, { ok }) => {
    const server = await serve(t)
    const file = temporaryFile(t, 'notes.txt', 'from a file')
    await ok(options(server.url, file))
    await outcome(original, options(server.url, file))
    assert.equal(comparable(server.seen[0]), comparable(server.seen[1]))
  })
}

onBoth('URLs are read as people type them', async (t, { ok }) => {
  const server = await serve(t)
  const { port } = server
  for (const [url, path] of [
    [`HTTP://LOCALHOST:${port}/A`, '/A'],
    [`  ${server.url}?x\n`, '/?x'],
    [`${server.url}/日本 語?é=%C3%A9`, '/%E6%97%A5%E6%9C%AC%20%E8%AA%9E?%C3%A9=%C3%A9'],
    [new URL(`${server.url}/whatwg?a=1`), '/whatwg?a=1'],
    [{ protocol: 'http:', hostname: '127.0.0.1', port, pathname: '/fields', search: '?b' }, '/fields?b'],
  ]) {
    await ok({ url })
    assert.equal(server.seen.at(-1).url, path)
  }
  await ok(new URL(server.url.replace('//', '//a:100%@')), { qs: new URLSearchParams('k=a b') })
  assert.deepEqual(
    [server.seen.at(-1).url, server.seen.at(-1).headers.authorization],
    ['/?k=a%20b', `Basic ${btoa('a:100%')}`],
  )
  const { dns, queries } = await require('../../support/network').serveDns(t, () => ['127.0.0.1'])
  await ok(`http://Bücher.test:${port}/`, { dns })
  assert.deepEqual([queries[0], server.seen.at(-1).headers.host], ['xn--bcher-kva.test', `xn--bcher-kva.test:${port}`])
})

onBoth('an IPv6 literal is dialled', async (t, { ok }) => {
  const server = await serve(t, undefined, { host: '::1' }).catch(() => t.skip('there is no IPv6 loopback'))
  if (!server) return
  assert.equal((await ok(server.url)).request.uri.hostname, '::1')
  assert.equal(server.seen[0].headers.host, `[::1]:${server.port}`)
})

onBoth('a Unix socket is reached by URL or by option', async (t, { ok }) => {
  const path = process.platform === 'win32' ? t.skip('no Unix sockets') : `${temporaryDirectory(t)}/s.sock`
  if (!path) return
  const server = await serve(t, undefined, { path })
  await ok(`http://unix:${path}:/a:b`, { qs: { c: 1 } })
  await ok('http://name.test/d', { socketPath: path })
  assert.deepEqual(
    server.seen.map((req) => [req.url, req.headers.host]),
    [
      ['/a:b?c=1', 'localhost'],
      ['/d', 'name.test'],
    ],
  )
})

test('the target and the spelling of headers reach the wire unchanged', async (t) => {
  const server = await serveRaw(t, EMPTY)
  for (const [path, name, transport] of [
    ['/', 'x-lower', 'native'],
    ['/', 'X-Title-Case', 'native'],
    ['/', 'SOAPAction', 'node'],
    ['/a/../b/./%2e%2e/c', 'x-lower', 'node'],
  ]) {
    const { response } = await outcome(request, server.url + path, { headers: { [name]: '1' } })
    assert.equal(response.transport, transport)
    assert.ok(
      server.heads.at(-1).startsWith(`GET ${path} `) && server.heads.at(-1).includes(`\r\n${name}: 1\r\n`),
      server.heads.at(-1),
    )
  }
  assert.match(
    (await outcome(request, `${server.url}/a/../b`, { transport: 'native' })).error.message,
    /cannot honour a path/,
  )
})

onBoth('a wrong Content-Length is corrected for bytes', async (t, { ok }) => {
  const server = await serve(t)
  await ok(server.url, { method: 'POST', body: 'éé', headers: { 'content-length': 2 } })
  await ok(server.url, { method: 'POST', body: Buffer.alloc(0), headers: { 'content-length': 9 } })
  assert.deepEqual(
    server.seen.map((req) => `${req.body}`),
    ['éé', ''],
  )
})

onBoth('a line break never becomes protocol', async (t, { ask, ok }) => {
  const server = await serve(t)
  const text = 'a\r\nx-injected: 1'
  for (const [options, expected] of [
    [{ headers: { a: text } }, /Invalid character in header content \["a"\]/],
    [{ headers: { a: '日' } }, /Invalid character/],
    [{ headers: { [text]: '1' } }, /Header name must be a valid HTTP token/],
    [{ method: 'GET / HTTP/1.1\r\n' }, /Method must be a valid HTTP token/],
    [{ auth: { bearer: text } }, /Invalid character/],
    [{ multipart: [{ 'content-type': text, body: '' }] }, /line break/],
  ]) {
    assert.match((await ask(server.url, options)).error.message, expected)
  }
  assert.equal(server.sockets.length, 0)
  const formData = { [`"${text}`]: { value: 'v', options: { filename: `"${text}`, contentType: text } } }
  await ok(`${server.url}/${text}`, { method: 'POST', formData })
  assert.equal(server.seen[0].url, '/a%0D%0Ax-injected:%201')
  assert.doesNotMatch(`${server.seen[0].body}`, /\nx-injected|name=""/)
})

test('multipart boundaries do not depend on Math.random', (t) => {
  t.mock.method(Math, 'random', () => 0.5)
  const boundaries = Array.from({ length: 4 }, () => {
    const call = request.post('http://127.0.0.1:1/', { multipart: [{ body: 'a' }] })
    const pair = [call.headers['content-type'], call.form().getBoundary()]
    call.abort()
    return pair
  })
  assert.equal(new Set(boundaries.flat()).size, 8)
})

onBoth('jsonReviver shapes the parsed body', async (t, { ok }) => {
  const { url } = await serve(t, (req, res) => res.end('{"n":2}'))
  assert.deepEqual(
    (await ok(url, { json: true, jsonReviver: (key, value) => (key === 'n' ? value * 2 : value) })).body,
    { n: 4 },
  )
})
