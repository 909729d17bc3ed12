'use strict'
// HAR entries as browsers export them.

const assert = require('node:assert/strict')
const { gzipSync } = require('node:zlib')
const { serve, onBoth, temporaryFile } = require('../support')

const FORM = 'application/x-www-form-urlencoded'
const MULTIPART = 'multipart/form-data; boundary=X'
const list = (...pairs) => pairs.map(([name, value]) => ({ name, value }))
const part = (disposition, content) =>
  `--X\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n--X--\r\n`

/** An archive of one POST. */
function archive(url, postData, size, ...headers) {
  const request = {
    method: 'POST',
    url,
    headers: list(
      [':authority', 'a.test'],
      ['content-type', postData.mimeType],
      ['content-length', `${size}`],
      ...headers,
    ),
    bodySize: size,
    postData,
  }
  return { log: { entries: [{ request }] } }
}

onBoth('the URL is sent as it was recorded, however the query is listed', async (t, { ok }) => {
  const server = await serve(t)
  for (const [path, queryString, expected = path] of [
    ['/?q=a%20b&i=1&i=2&flag', list(['q', 'a%20b'], ['i', '1'], ['i', '2'], ['flag', ''])],
    ['/?q%5B%5D=a+b%2B&t=a=b&old=%E9', list(['q[]', 'a b+'], ['t', 'a=b'], ['old', 'é'])],
    ['/?a=1', list(['a', '1'], ['b', 'c d']), '/?a=1&b=c%20d'],
    ['/?a=1', list(['a', '2']), '/?a=2'],
  ]) {
    await ok({ har: { url: server.url + path, queryString } })
    assert.equal(server.seen.at(-1).url, expected)
  }
})

onBoth('the body is sent as it was recorded', async (t, { ok }) => {
  const server = await serve(t)
  for (const [postData, bytes = Buffer.from(postData.text)] of [
    [{ mimeType: FORM, text: "to=a%40b+(c)'&to=2", params: list(['to', 'a%40b+(c)']) }],
    [{ mimeType: FORM, text: 'a=1', params: [] }],
    [{ mimeType: MULTIPART, text: part('name="a"', 'é'), params: list(['a', 'é']) }],
    [{ mimeType: MULTIPART, text: part('name="a"; filename="empty"', '') }],
    ...['{ "id": 9007199254740993, "id": 1.0 }\r\n', '{"a": 1}', 'null', '\ufeff"é"', '{broken'].map((text) => [
      { mimeType: 'application/json;charset=UTF-8', text },
    ]),
    [{ mimeType: 'a/b', text: '/wA=', encoding: 'base64' }, Buffer.of(255, 0)],
    [{ mimeType: 'a/b', text: '\xff\0' }, Buffer.of(255, 0)],
  ]) {
    for (const json of [undefined, true]) {
      await ok({ har: archive(server.url, postData, bytes.length), json })
      const { body, headers } = server.seen.at(-1)
      assert.deepEqual([body, headers['content-type']], [bytes, postData.mimeType])
    }
  }
  await ok({ har: archive(server.url, { mimeType: 'a/b', text: 'edited' }, 99) })
  await ok({ har: { url: server.url, method: 'POST', postData: { mimeType: 'text/json', text: '[ 1e999 ]' } } })
  assert.deepEqual(
    server.seen.slice(-2).map(({ body }) => `${body}`),
    ['edited', '[ 1e999 ]'],
  )
})

onBoth('the headers are sent as they were recorded, and the answer can be read', async (t, { ok, rp }) => {
  const server = await serve(t, (req, res) => res.setHeader('content-encoding', 'gzip').end(gzipSync('{"a":1}')))
  const headers = [
    ['accept-encoding', 'gzip, br'],
    ['x-a', '1'],
    ['X-A', '日'],
    ['cookie', 'a=%20'],
    ['cookie', 'b=2'],
  ]
  const har = archive(server.url, { mimeType: 'application/json', text: '1' }, 1, ...headers)
  har.log.entries[0].request.cookies = list(['a', ' '], ['b', '2'])
  assert.deepEqual([(await ok({ har })).body, await rp({ har })], [{ a: 1 }, { a: 1 }])
  const sent = server.seen[0].headers
  assert.deepEqual(
    [sent['accept-encoding'], Buffer.from(sent['x-a'], 'latin1').toString(), sent.cookie],
    ['gzip, br', '1, 日', 'a=%20; b=2'],
  )
})

onBoth('an entry that lacks some of its request is an error', async (t, { ask, ok }) => {
  const server = await serve(t)
  const withoutFile = { mimeType: MULTIPART, text: part('name="f"; filename="a.png"\r\nContent-Type: image/png', '') }
  for (const [har, message] of [
    [archive(server.url, { ...withoutFile, params: list(['f', '(binary)']) }, 5000), /does not hold the 5000 bytes/],
    [archive(server.url, { mimeType: 'a/b' }, 7), /does not hold the 7 bytes/],
    [archive(server.url, { mimeType: 'a/b', text: '\ufffdPNG' }, 4), /does not hold the 4 bytes/],
    [{ log: { entries: [] } }, /holds no request/],
    [Buffer.from('{}'), /parse it as JSON/],
  ])
    assert.match((await ask({ url: server.url, har })).error.message, message)
  assert.equal(server.seen.length, 0)
  const params = [{ name: 'f', fileName: temporaryFile(t, 'a.png', 'from the disk') }]
  await ok({ har: archive(server.url, { ...withoutFile, params }, 5000) })
  assert.match(`${server.seen[0].body}`, /from the disk/)
})

onBoth('text is sent in UTF-8, or in the charset that the entry names', async (t, { ok, ask }) => {
  const server = await serve(t)
  // Firefox's bodySize counts characters.
  const entry = (mimeType, text, headers) => ({
    har: { url: server.url, method: 'POST', headers, postData: { mimeType, text }, bodySize: text.length },
  })
  for (const [mimeType, text, bytes = Buffer.from(text), headers] of [
    ...['application/json', 'text/plain; charset=utf-8', 'a/b', FORM].map((type) => [type, '"Zürich"']),
    [MULTIPART, part('name="town"', 'Zürich')],
    ['application/json', '"é"', undefined, list(['content-length', '3'])],
    ['application/json; charset=iso-8859-1', '"é"', Buffer.from('"é"', 'latin1')],
    [
      'text/plain',
      '日本',
      Buffer.of(0x93, 0xfa, 0x96, 0x7b),
      list(['Content-Type', 'text/plain; charset="Shift_JIS"']),
    ],
    ['text/xml; charset=utf-16le', '<é/>', Buffer.from('<é/>', 'utf16le')],
    ['image/png', '\x89PNG\r\n\x1a', Buffer.from('\x89PNG\r\n\x1a', 'latin1')],
  ]) {
    await ok(entry(mimeType, text, headers))
    assert.deepEqual(server.seen.at(-1).body, bytes, mimeType)
  }
  assert.match((await ask(entry('text/plain; charset=iso-8859-1', '日'))).error.message, /charset of its type/)
})
