'use strict'
// resume and padding join only parts that are known to be of the same bytes.

const assert = require('node:assert/strict')
const { randomBytes } = require('node:crypto')
const { buffer } = require('node:stream/consumers')
const { gzipSync } = require('node:zlib')
const { serve, onBoth, sendRanges, sleep } = require('../support')
const { serveDns } = require('../support/network')

const CONTENT = randomBytes(40_000)
const [EARLIER, NOW] = ['Tue, 01 Jan 2019 00:00:00 GMT', 'Tue, 01 Jan 2019 00:00:01 GMT']
const resumed = { retry: { resume: true, delay: 0 }, encoding: null }

/** The headers of a response, and the If-Range that RFC 9110 lets a client make of them. */
const VALIDATORS = [
  [{ etag: '"v1"' }, '"v1"'],
  [{ etag: '"v1"', 'last-modified': NOW, date: NOW }, '"v1"'],
  [{ 'last-modified': EARLIER, date: NOW }, EARLIER],
  [{ etag: 'unquoted', 'last-modified': EARLIER, date: NOW }, EARLIER],
  [{ etag: 'W/"v1"', 'last-modified': EARLIER, date: NOW }],
  [{ etag: 'w/"v1"' }],
  [{ etag: '' }],
  [{ etag: '"v1", "v2"' }],
  [{ 'last-modified': NOW, date: NOW }],
  [{ 'last-modified': NOW, date: EARLIER }],
  [{ 'last-modified': EARLIER }],
  [{ 'last-modified': 'yesterday', date: NOW }],
]

/** Breaks the connection once the client has some of the body. */
function cutShort(res, content, headers) {
  res.writeHead(200, { ...headers, 'content-length': content.length })
  res.write(content.subarray(0, 10_000), () => res.socket.end())
}

const ifRangesOf = ({ seen }) => [...new Set(seen.map((req) => req.headers['if-range']).filter(Boolean))]

onBoth('resume needs a strong validator, and otherwise starts again', async (t, { ok }) => {
  for (const [headers, ifRange] of VALIDATORS) {
    const server = await serve(t, (req, res, count) => {
      res.sendDate = false
      return count === 1 ? cutShort(res, CONTENT, headers) : sendRanges(req, res, CONTENT, headers)
    })
    assert.ok((await ok(server.url, resumed)).body.equals(CONTENT))
    assert.deepEqual([headers, ifRangesOf(server)], [headers, ifRange ? [ifRange] : []])
  }
})

onBoth('padding needs a strong validator', async (t, { ok }) => {
  for (const [headers, ifRange] of VALIDATORS) {
    const server = await serve(t, (req, res) =>
      sendRanges(req, Object.assign(res, { sendDate: false }), CONTENT, headers),
    )
    const { body, padded } = await ok(server.url, { padding: true, encoding: null })
    assert.ok(body.equals(CONTENT))
    assert.deepEqual([headers, padded, ifRangesOf(server)], [headers, Boolean(ifRange), ifRange ? [ifRange] : []])
  }
})

onBoth('parts in different encodings are never joined, though their validators agree', async (t, { request, ok }) => {
  // Of one length, so that nothing but the encoding tells them apart.
  const zipped = gzipSync(CONTENT)
  const plain = [randomBytes(zipped.length), { etag: '"v1"' }]
  const compressed = [zipped, { etag: '"v1"', 'content-encoding': 'gzip' }]
  for (const [first, rest] of [
    [compressed, plain],
    [plain, compressed],
  ]) {
    const resuming = () =>
      serve(t, (req, res, count) =>
        count === 1 ? cutShort(res, ...first) : sendRanges(req, res, ...(req.headers.range ? rest : first)),
      )
    const padding = await serve(t, (req, res, count) => sendRanges(req, res, ...(count === 1 ? first : rest)))
    await assert.rejects(buffer(request((await resuming()).url, resumed)), { code: 'ERR_RESOURCE_CHANGED' })
    await assert.rejects(buffer(request(padding.url, { padding: true })), { code: 'ERR_RESOURCE_CHANGED' })
    assert.ok((await ok((await resuming()).url, resumed)).body.equals(first[0]))
  }
})

onBoth('another spelling of the same encoding is no change', async (t, { request }) => {
  const { url } = await serve(t, (req, res, count) =>
    count === 1
      ? cutShort(res, CONTENT, { etag: '"v1"' })
      : sendRanges(req, res, CONTENT, { etag: '"v1"', 'content-encoding': 'Identity' }),
  )
  assert.ok((await buffer(request(url, resumed))).equals(CONTENT))
})

onBoth("a reader that pauses is not the silence of a padded download's segments", async (t, { request }) => {
  const [content, timeout] = [Buffer.alloc(12 * 2 ** 20, 'pad'), 3000]
  const server = await serve(t, (req, res, count) => setTimeout(sendRanges, 30 * Math.min(count, 6), req, res, content))
  // One lost query keeps the fifth segment under way until the reader's buffers are full.
  let isLost = false
  const { dns } = await serveDns(t, () =>
    server.seen.length >= 5 && !isLost ? ((isLost = true), 'silence') : ['127.0.0.1'],
  )
  const restrictions = { allow: ['127.0.0.1'], networkLimit: 1e9, encodedLimit: 1e9, decodedLimit: 1e9 }
  const chunks = []
  let [length, hasPaused] = [0, false]
  for await (const chunk of request(`http://a.test:${server.port}`, { padding: true, timeout, restrictions, dns })) {
    chunks.push(chunk)
    length += chunk.length
    if (length < 2 ** 20 || hasPaused) continue
    hasPaused = true
    await sleep(timeout + 500)
  }
  assert.ok(Buffer.concat(chunks).equals(content))
})
