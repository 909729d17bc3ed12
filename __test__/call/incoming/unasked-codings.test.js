'use strict'

const assert = require('node:assert/strict')
const { buffer, text } = require('node:stream/consumers')
const { brotliCompressSync } = require('node:zlib')
const { serve, onBoth } = require('../../support')

const PACKED = { br: brotliCompressSync('hello'), zstd: Buffer.from('KLUv/QRYKQAAaGVsbG+jbZ+I', 'base64') }

for (const [coding, bytes] of Object.entries(PACKED)) {
  onBoth(
    `with gzip, ${coding} that was not asked for is decoded when it is read as text`,
    async (t, { request, rp, ok }) => {
      const { url } = await serve(t, (req, res) => res.setHeader('content-encoding', coding).end(bytes))
      for (const options of [
        {},
        { encoding: 'latin1' },
        { json: true },
        { json: true, encoding: null },
        { charset: 'auto' },
      ]) {
        const { body, headers } = await ok(url, { gzip: true, ...options })
        assert.deepEqual([String(body), headers['content-encoding']], ['hello', undefined])
      }
      assert.equal(await rp(url, { gzip: true }), 'hello')
      assert.equal(await text(request(url, { gzip: true, encoding: 'utf8' })), 'hello')
      assert.equal(await text(request(url, { gzip: true }).setEncoding('utf8')), 'hello')

      // Code that takes bytes may decode them itself, as it had to with request.
      assert.deepEqual(await buffer(request(url, { gzip: true })), bytes)
      assert.deepEqual(await buffer(await rp(url, { gzip: true, resolveWithStream: true })), bytes)
      assert.deepEqual(await rp(url, { gzip: true, encoding: null }), bytes)
      assert.equal(await rp(url, { encoding: 'hex' }), bytes.toString('hex'))
    },
  )
}
