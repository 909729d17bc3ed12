'use strict'
// What request-rs/safe reports when a limit has stopped the call.

const assert = require('node:assert/strict')
const { randomBytes } = require('node:crypto')
const { brotliCompressSync, gzipSync } = require('node:zlib')
const safe = require('request-rs/safe')
const { serve, onBoth, outcome, sendRanges } = require('../support')

const LIMIT = 2000
const ROOMY = { allow: ['127.0.0.1'], networkLimit: 1e8, encodedLimit: 1e8, decodedLimit: 1e8 }
const NOISE = randomBytes(60_000)
const ZEROS = Buffer.alloc(3e6)

const chunked = (bytes, headers) => (req, res) => res.writeHead(200, headers).end(bytes)

onBoth('the count of the limit that tripped has passed it, and the others agree', async (t, { transport }) => {
  for (const [names, handler, options] of [
    ['network encoded decoded', chunked(NOISE)],
    ['network encoded decoded', chunked(gzipSync(NOISE), { 'content-encoding': 'gzip' })],
    ['decoded', chunked(gzipSync(ZEROS), { 'content-encoding': 'gzip' })],
    [
      'decoded',
      chunked(brotliCompressSync(gzipSync(ZEROS, { level: 0 })), { 'content-encoding': 'gzip, br' }),
      { headers: { 'accept-encoding': 'gzip, br' } },
    ],
    [
      'network encoded',
      (req, res) => sendRanges(req, res, NOISE.subarray(0, LIMIT - 1)),
      { padding: { rng: () => 0 } },
    ],
  ]) {
    const server = await serve(t, handler)
    for (const name of names.split(' ')) {
      const restrictions = { ...ROOMY, [`${name}Limit`]: LIMIT }
      const { error, counts } = await outcome(safe, restrictions, { url: server.url, transport, ...options })
      const sent = server.sockets.reduce((sum, socket) => sum + socket.bytesWritten, 0)
      const shown = `${name}: ${JSON.stringify(counts)}`
      assert.equal(error.limit, `${name}Limit`)
      assert.ok(counts[name] > LIMIT, shown)
      assert.ok(counts.encoded < counts.network && counts.network <= sent, shown)
    }
  }
})

onBoth('a body that is refused by its length counts as unread', async (t, { transport }) => {
  const { url } = await serve(t, (req, res) => res.end(NOISE))
  const { error, counts } = await outcome(safe, { ...ROOMY, encodedLimit: LIMIT }, { url, transport })
  assert.deepEqual([error.limit, counts.encoded, counts.decoded, counts.network > 0], ['encodedLimit', 0, 0, true])
})
