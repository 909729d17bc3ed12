'use strict'
// restrictions.maxSize and restrictions.truncate.

const assert = require('node:assert/strict')
const { randomBytes } = require('node:crypto')
const { buffer } = require('node:stream/consumers')
const zlib = require('node:zlib')
const { MemoryCache } = require('request-rs')
const cachedPromise = require('request-rs/cached-promise')
const plus = require('request-rs/plus')
const { serve, onBoth, pour, redirect, sendRanges, until } = require('../support')

const PAGE = Buffer.from(randomBytes(100_000).toString('hex'))
const FRESH = { 'cache-control': 'max-age=600' }
const limited = (limits) => ({ restrictions: { allow: ['127.0.0.1'], ...limits } })
const cut = (limits) => limited({ truncate: true, ...limits })
const sendPage = (req, res) => res.writeHead(200, { ...FRESH, 'content-length': PAGE.length }).end(PAGE)
const isStartOfPage = (body) => PAGE.subarray(0, body.length).equals(Buffer.from(body))

onBoth('maxSize sets the three limits, and a limit of its own name wins', async (t, { ask }) => {
  const { url } = await serve(t, (req, res) => res.end(Buffer.alloc(2 ** 21)))
  const limitOf = async (limits) => (await ask(url, limited(limits))).error?.limit
  assert.equal(await limitOf({}), 'networkLimit')
  assert.equal(await limitOf({ maxSize: 2 ** 22 }), undefined)
  for (const name of ['networkLimit', 'encodedLimit', 'decodedLimit'])
    assert.equal(await limitOf({ maxSize: 2 ** 22, [name]: 1000 }), name)
  assert.equal(await limitOf({ maxSize: 1000, networkLimit: 2 ** 22, encodedLimit: 2 ** 22 }), 'decodedLimit')
})

onBoth('every style of call gets the bytes up to the limit', async (t, { request, rp, ok }) => {
  const { url } = await serve(t, sendPage)
  for (const name of ['encodedLimit', 'decodedLimit']) {
    for (const limit of [0, 1, 70_000, PAGE.length - 1, PAGE.length]) {
      const options = { url, encoding: null, ...cut({ [name]: limit }) }
      const expected = [PAGE.subarray(0, limit), limit < PAGE.length]
      for (const { body, truncated } of [await ok(options), await rp({ ...options, resolveWithFullResponse: true })])
        assert.deepEqual([body, truncated], expected)
      const call = request(options)
      assert.deepEqual([await buffer(call), call.response.truncated], expected)
    }
  }
  // The head counts towards networkLimit.
  const { body, truncated } = await ok(url, cut({ maxSize: 5000 }))
  assert.ok(truncated && isStartOfPage(body) && body.length > 4500 && body.length < 5000)
})

onBoth('the transfer stops, and the length that a server claims is no cause for refusal', async (t, { ok }) => {
  const server = await serve(t, (req, res) => pour(res.setHeader('content-length', 2 ** 40)))
  assert.equal((await ok(server.url, { ...cut({ decodedLimit: 100 }), retry: { resume: true } })).body.length, 100)
  await until(() => server.sockets[0].destroyed)
  assert.equal(server.seen.length, 1)
})

onBoth('a compressed body is truncated at either limit', async (t, { ok }) => {
  const packed = { gzip: zlib.gzipSync(PAGE), deflate: zlib.deflateSync(PAGE), br: zlib.brotliCompressSync(PAGE) }
  for (const [coding, bytes] of Object.entries(packed)) {
    const { url } = await serve(t, (req, res) => res.setHeader('content-encoding', coding).end(bytes))
    const decoded = await ok(url, { gzip: true, brotli: true, ...cut({ decodedLimit: 40_000 }) })
    assert.ok(decoded.truncated && decoded.body.length === 40_000 && isStartOfPage(decoded.body), coding)
    const encoded = await ok(url, { gzip: true, brotli: true, ...cut({ encodedLimit: 10_000 }) })
    assert.ok(encoded.truncated && encoded.body.length > 10_000 && isStartOfPage(encoded.body), coding)
  }
})

onBoth('charset drops a character that the limit splits, and is not misled by it', async (t, { ok }) => {
  for (const [type, bytes, limit, expected] of [
    ['text/html', Buffer.from('<p>é€€'), 7, '<p>é'],
    ['text/html', Buffer.from('<p>€€'), 5, '<p>'],
    ['application/json', Buffer.from('["é€€'), 6, '["é'],
    ['text/html; charset=shift_jis', Buffer.from('93fa967b8cea', 'hex'), 5, '日本'],
    ['text/html', Buffer.from('<meta charset=koi8-r>\xc4\xc1!!', 'latin1'), 23, '<meta charset=koi8-r>да'],
  ]) {
    const { url } = await serve(t, (req, res) => res.setHeader('content-type', type).end(bytes))
    const { body, truncated } = await ok(url, { charset: 'auto', ...cut({ decodedLimit: limit }) })
    assert.deepEqual([body, truncated], [expected, true])
  }
})

onBoth('JSON that is truncated inside a character comes as text', async (t, { ok }) => {
  const { url } = await serve(t, (req, res) => res.setHeader('content-type', 'application/json').end('["€€"]'))
  assert.equal((await ok(url, { json: true, ...cut({ decodedLimit: 6 }) })).body, '["€\ufffd')
})

onBoth('a long redirect body and padding leave the limit to the page', async (t, { ok }) => {
  const { url } = await serve(t, (req, res) =>
    req.url === '/' ? res.writeHead(302, { location: '/page' }).end(PAGE) : sendRanges(req, res, PAGE),
  )
  for (const padding of [false, true]) {
    for (const encodedLimit of [500, 30_000]) {
      const { body, truncated } = await ok(url, { padding, ...cut({ encodedLimit }) })
      assert.deepEqual([body.length, isStartOfPage(body), truncated], [encodedLimit, true, true])
    }
  }
})

onBoth('a truncated body is not stored, and a stored body is truncated', async (t, { ok }) => {
  for (const name of ['networkLimit', 'encodedLimit', 'decodedLimit']) {
    const [server, cache] = [
      await serve(t, (req, res) => res.writeHead(200, FRESH).end('x'.repeat(3000))),
      new MemoryCache(),
    ]
    const seen = async (options) => {
      const { body, fromCache, truncated } = await ok(server.url, { cache, ...options })
      return [body.length === 3000, fromCache, truncated]
    }
    assert.deepEqual(await seen(cut({ [name]: 1000 })), [false, false, true])
    assert.deepEqual(await seen(cut({})), [true, false, false])
    assert.deepEqual(await seen(cut({ maxSize: 1000 })), [false, true, true])
    assert.deepEqual(await seen(cut({})), [true, true, false])
  }
})

onBoth('plus and cached-promise keep a value only if its body is whole', async (t, { transport }) => {
  const valueCache = (values = new Map()) => ({
    wrap: async (key, load) => values.get(key) ?? values.set(key, await load()).get(key),
  })
  for (const [decodedLimit, requests] of [
    [1000, 2],
    [PAGE.length, 1],
  ]) {
    for (const client of [plus({ cache: { cache: valueCache() } }), cachedPromise.bindToCache(valueCache())]) {
      const { url, seen } = await serve(t, sendPage)
      for (let count = 0; count < 2; count++)
        assert.equal((await client({ url, transport, ...cut({ decodedLimit }) })).length, decodedLimit)
      assert.equal(seen.length, requests)
    }
  }
})

onBoth('a relay promises no more bytes than it gets', async (t, { request, ok }) => {
  const origin = await serve(t, sendPage)
  const relay = await serve(t, (req, res) => request(origin.url, cut({ decodedLimit: 1000 })).pipe(res))
  const { body, headers } = await ok(relay.url)
  assert.deepEqual([body.length, headers['content-length']], [1000, undefined])
})

onBoth('truncate hides no other failure, and cannot go with integrity', async (t, { ask }) => {
  const server = await serve(t, (req, res) =>
    req.url === '/'
      ? redirect(res, 302, '/broken')
      : res.setHeader('content-length', 99).write('a', () => res.destroy()),
  )
  const { error } = await ask(server.url, { ...cut({}), integrity: `sha256-${'A'.repeat(43)}=` })
  assert.match(error.message, /options\.restrictions\.truncate .* options\.integrity/)
  assert.equal(server.seen.length, 0)
  assert.equal((await ask(server.url, cut({}))).error.code, 'ECONNRESET')
  assert.equal((await ask(server.url, cut({ networkLimit: 10 }))).error.code, 'PayloadTooBig')
})
