'use strict'
// Text in the encodings that servers really use.

const assert = require('node:assert/strict')
const { once } = require('node:events')
const { gzipSync } = require('node:zlib')
const { serve, onBoth } = require('../../support')

const latin1 = (text) => Buffer.from(text, 'latin1')
const utf16 = (text) => Buffer.from(text, 'utf16le')
/** "Привет, как дела" in windows-1251, which no default would read rightly. */
const RUSSIAN = '\xcf\xf0\xe8\xe2\xe5\xf2, \xea\xe0\xea \xe4\xe5\xeb\xe0'
const META = '<meta charset=koi8-r>'
const XML = '<?xml version="1.0" encoding=\'KOI8-R\'?>'

/** Type, bytes, and the encoding in which they are to be read. */
const DOCUMENTS = [
  ['text/html; charset=koi8-r, text/html', latin1('\xe9'), 'koi8-r'],
  [['text/html', 'text/html; charset=koi8-r'], latin1('\xe9'), 'koi8-r'],
  ['text/plain; name="menü"; charset=koi8-r', latin1('\xe9'), 'koi8-r'],
  ['text/html; charset=iso-8859-2', latin1(`${META}\xb1`), 'iso-8859-2'],
  ['text/html; charset=unheard-of', latin1(`${META}\xe9`), 'koi8-r'],
  ...[
    `<title>\xe9</title>${META}`,
    `<!--${'x'.repeat(9000)}-->${META}\xe9`,
    `<!-- <meta charset=gbk> --><!-->${META}\xe9`,
    `<meta name=description content="about charset=gbk">${META}\xe9`,
    `<a title='<meta charset=gbk>'><metal charset=gbk><meta charset=unheard-of>${META}\xe9`,
    `<META\r\nCONTENT="text/html; charset = 'koi8-r'"\rHTTP-EQUIV=Content-Type>\xe9`,
    `<?xml version="1.0" encoding="gbk"?>${META}\xe9`,
    `${XML}\xe9`,
  ].map((page) => ['text/html', latin1(page), 'koi8-r']),
  ['text/html', Buffer.from('<meta charset=utf-16>é'), 'utf-8'],
  ['text/html', latin1('<meta charset=iso-2022-jp>\x1b$BF|K\\\x1b(B'), 'iso-2022-jp'],
  ['text/plain', Buffer.from(`${META}é`), 'utf-8'],
  ...['text/xml', 'application/rss+xml', 'text/plain'].map((type) => [type, latin1(`\r\n${XML}\xe9`), 'koi8-r']),
  ['application/xhtml+xml', latin1(`${XML}<meta charset=gbk>\xe9`), 'koi8-r'],
  ['text/xml; charset=iso-8859-2', latin1(`${XML}\xb1`), 'iso-8859-2'],
  ['text/xml', Buffer.from('<?xml version="1.0" encoding="UTF-16"?>é'), 'utf-8'],
  ['text/xml; charset=utf-8', utf16(`\ufeff${XML}é`), 'utf-16le'],
  ['text/xml', utf16(`${XML}é`).swap16(), 'utf-16be'],
  ['application/json', utf16('["é"]'), 'utf-16le'],
  ['text/html', Buffer.from(`\ufeff${META}é`), 'utf-8'],
  ['text/html', Buffer.from('<p>日本'), 'utf-8'],
  ['text/html', latin1('<p>caf\xe9'), 'latin1'],
  ['text/html', latin1(`<p>${'x'.repeat(300_000)} ${RUSSIAN}`), 'windows-1251'],
  ['text/csv', latin1(RUSSIAN), 'windows-1251'],
  ['text/plain', latin1('a'), 'utf-8'],
]

onBoth("charset: 'auto' finds the encoding as a browser does, however the bytes arrive", async (t, { ok, request }) => {
  const { url } = await serve(t, async (req, res) => {
    const [, index, way] = req.url.split('/')
    const [type, bytes] = DOCUMENTS[index]
    res.setHeader('content-type', type)
    if (way === 'zipped') return res.setHeader('content-encoding', 'gzip').end(gzipSync(bytes))
    const step = Math.ceil(bytes.length / 100)
    for (let at = 0; at < bytes.length; at += step)
      await new Promise((resolve) => res.write(bytes.subarray(at, at + step), resolve))
    res.end()
  })
  for (const [index, [type, bytes, encoding]] of DOCUMENTS.entries()) {
    const expected = new TextDecoder(encoding).decode(bytes)
    const whole = (await ok(`${url}/${index}/zipped`, { charset: 'auto', gzip: true })).body
    const streamed = (await request(`${url}/${index}/dripped`, { charset: 'auto' }).toArray()).join('')
    assert.deepEqual([whole, streamed], [expected, expected], `${type}: ${bytes.subarray(0, 80)}`)
  }
})

onBoth('a stream does not wait for the search to end', async (t, { request }) => {
  for (const [type, text] of [
    ['text/html', '<p>first'],
    ['text/event-stream', 'é\n\n'],
  ]) {
    const { url } = await serve(t, (req, res) => res.setHeader('content-type', type).write(text))
    const call = request(url, { charset: 'auto' })
    assert.deepEqual(await once(call, 'data'), [text])
    call.abort()
  }
})

onBoth('data in an encoding that nothing names is refused, not guessed at', async (t, { ask, ok }) => {
  for (const [type, bytes, message] of [
    ['application/json', latin1('["\xe9"]'), /JSON that is not UTF-8.*options.charset/],
    ['text/xml; charset=utf-8', latin1('<a>\xe9</a>'), /XML that is not UTF-8/],
    ['text/xml', latin1('<?xml version="1.0" encoding="UTF-8"?><a>\xe9</a>'), /XML that is not UTF-8/],
    ['text/html', Buffer.from('fffe00003c000000', 'hex'), /UTF-32/],
  ]) {
    const { url } = await serve(t, (req, res) => res.setHeader('content-type', type).end(bytes))
    const { error } = await ask(url, { charset: 'auto' })
    assert.deepEqual([error.code, message.test(error.message)], ['ERR_ENCODING_INVALID_ENCODED_DATA', true], type)
    if (type !== 'text/html') assert.equal((await ok(url, { charset: 'latin1' })).body, bytes.toString('latin1'))
  }
})

onBoth('a byte-order mark overrules a named charset', async (t, { ok }) => {
  const { url } = await serve(t, (req, res) => res.end(utf16('\ufeffé').swap16()))
  for (const charset of ['utf-16', 'windows-1252']) assert.equal((await ok(url, { charset })).body, 'é')
})
