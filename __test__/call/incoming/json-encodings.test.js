'use strict'
// `json: true` without `charset`, on answers that are not in UTF-8.

const assert = require('node:assert/strict')
const { serve, onBoth } = require('../../support')

const JSON_TYPE = 'application/json'
const latin1 = (text) => Buffer.from(text, 'latin1')
const utf16 = (text) => Buffer.from(text, 'utf16le')
const answering = (t, type, bytes, status = 200) =>
  serve(t, (req, res) => res.writeHead(status, { 'content-type': type }).end(bytes))

onBoth('JSON is read in the encoding that its bytes or its type show', async (t, { ok, rp, request }) => {
  for (const [type, bytes, expected] of [
    [JSON_TYPE, utf16('\ufeff["é"]'), ['é']],
    [`${JSON_TYPE}; charset=utf-8`, utf16('\ufeff["é"]').swap16(), ['é']],
    ['text/plain', utf16('\r\n["a"]'), ['a']],
    [JSON_TYPE, utf16('12').swap16(), 12],
    [`${JSON_TYPE}; charset=windows-1252`, latin1('["\x80"]'), ['€']],
    [`${JSON_TYPE}; charset=shift_jis`, latin1('["\x95\\"]'), ['表']],
    [`${JSON_TYPE}; charset=iso-2022-jp`, latin1('["\x1b$BF|\x1b(B"]'), ['日']],
    [`${JSON_TYPE}; charset=iso-8859-1`, Buffer.from('["é\ufffd"]'), ['é\ufffd']],
    [JSON_TYPE, Buffer.concat([Buffer.from('["日本語'), latin1('\xe6"]')]), ['日本語\ufffd']],
    ['text/html', latin1('<p>\xe9'), '<p>\ufffd'],
  ]) {
    const { url } = await answering(t, type, bytes)
    const chunks = []
    const besideStream = await new Promise((resolve) =>
      request(url, { json: true }, (error, response, body) => resolve(error ?? body)).on('data', (chunk) =>
        chunks.push(chunk),
      ),
    )
    const bodies = [(await ok(url, { json: true, encoding: null })).body, await rp(url, { json: true }), besideStream]
    assert.deepEqual(bodies, [type === 'text/html' ? bytes : expected, expected, expected], type)
    assert.deepEqual(Buffer.concat(chunks), bytes)
  }
})

onBoth(
  'JSON in an encoding that nothing names fails, unless the caller names it',
  async (t, { ask, ok, rp, request }) => {
    const code = 'ERR_ENCODING_INVALID_ENCODED_DATA'
    for (const type of [JSON_TYPE, `${JSON_TYPE}; charset=utf-8`, 'text/plain']) {
      const { url } = await answering(t, type, latin1('["caf\xe9"]'))
      assert.match((await ask(url, { json: true })).error.message, /JSON that is not UTF-8.*options.charset/)
      await assert.rejects(rp(url, { json: true }), (error) => error.cause.code === code)
      assert.equal(
        (await new Promise((resolve) => request(url, { json: true }, resolve).on('data', () => {}))).code,
        code,
      )
      for (const named of [{ charset: 'windows-1252' }, { encoding: 'latin1' }])
        assert.deepEqual((await ok(url, { json: true, ...named })).body, ['café'])
      assert.deepEqual((await ok(url, { json: true, charset: 'utf-8' })).body, ['caf\ufffd'])
    }
    const wide = await answering(t, JSON_TYPE, Buffer.from('31000000', 'hex'))
    assert.match((await ask(wide.url, { json: true })).error.message, /UTF-32/)
    const failing = await answering(t, JSON_TYPE, latin1('["\xe9"]'), 503)
    assert.equal((await ok(failing.url, { json: true })).statusCode, 503)
  },
)
