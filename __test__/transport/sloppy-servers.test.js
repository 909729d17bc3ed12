'use strict'

const assert = require('node:assert/strict')
const { once } = require('node:events')
const { PassThrough } = require('node:stream')
const { text } = require('node:stream/consumers')
const zlib = require('node:zlib')
const original = require('request-original')
const { serve, serveRaw, onBoth, outcome, sleep, pour } = require('../support')
const { certificate, authority } = require('../support/certificates')

const framed = (headers, body = '', status = '200 OK') =>
  `HTTP/1.1 ${status}\r\n${headers}\r\ncontent-length: ${body.length}\r\nconnection: close\r\n\r\n${body.toString('latin1')}`
const gzipped = zlib.gzipSync('hello')

const ACCEPTED = {
  'deflate without its wrapper': framed('content-encoding: deflate', zlib.deflateRawSync('hello')),
  'gzip without its trailer': framed('content-encoding: gzip', gzipped.subarray(0, -8)),
  'gzip that was flushed and never finished': framed(
    'content-encoding: gzip',
    zlib.gzipSync('hello', { finishFlush: zlib.constants.Z_SYNC_FLUSH }),
  ),
  'gzip with padding after it': framed('content-encoding: gzip', Buffer.concat([gzipped, Buffer.from('\r\n')])),
  'x-gzip': framed('Content-Encoding: X-Gzip ', gzipped),
  'an unknown coding': framed('content-encoding: none', 'hello'),
  'interim responses': `HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Early Hints\r\nlink: </a>\r\n\r\n${framed('a: b', 'hello')}`,
  'HTTP/1.0 ended by close': 'HTTP/1.0 200 OK\r\n\r\nhello',
  'no reason phrase': framed('a: b', 'hello', '200'),
  'an unusual status': framed('a: b', 'hello', '999 Request denied'),
  'chunks with extensions': 'HTTP/1.1 200 OK\r\ntransfer-encoding: Chunked\r\n\r\n05;a=b\r\nhello\r\n0\r\n\r\n',
}

for (const [name, bytes] of Object.entries(ACCEPTED)) {
  onBoth(`accepts ${name}`, async (t, { ok }) => {
    assert.equal((await ok((await serveRaw(t, bytes)).url, { gzip: true })).body, 'hello')
  })
}

onBoth('accepts an encoding on an empty body', async (t, { ok }) => {
  for (const [method, status] of [
    ['HEAD', '200 OK'],
    ['GET', '204 No Content'],
    ['GET', '304 Not Modified'],
    ['GET', '200 OK'],
  ]) {
    const { url } = await serveRaw(t, framed('content-encoding: gzip', '', status))
    assert.equal((await ok(url, { method, gzip: true })).body, '')
  }
})

onBoth('headers are presented as request presents them', async (t, { ok }) => {
  const cookies = Array.from({ length: 150 }, (_, count) => `Set-Cookie: c${count}=1`).join('\r\n')
  const { url } = await serveRaw(
    t,
    framed(
      `X-Name: caf\xe9 \xc3\xa9\r\nETag: a\r\nETag: b\r\nX-Empty:\r\nx-list: 1\r\nX-List: 2\r\n${cookies}`,
      '',
      '200 Very well',
    ),
  )
  const [ours, theirs] = [await ok(url), (await outcome(original, url)).response]
  assert.deepEqual(
    [ours.headers, ours.statusMessage, ours.headers['set-cookie'].length],
    [theirs.headers, theirs.statusMessage, 150],
  )
})

onBoth('text survives a byte-order mark, split characters and legacy encodings', async (t, { ok, request }) => {
  const read = async (type, hex, options) => {
    const { url } = await serve(t, async (req, res) => {
      res.writeHead(200, { 'content-type': type })
      for (const byte of Buffer.from(hex, 'hex')) await new Promise((resolve) => res.write(Buffer.of(byte), resolve))
      res.end()
    })
    const { body } = await ok(url, options)
    if (!options.json) assert.equal((await request(url, options).toArray()).join(''), body)
    return body
  }
  const hex = (ascii) => Buffer.from(ascii).toString('hex')
  assert.deepEqual(await read('application/json', `efbbbf${hex('["é"]')}`, { json: true }), ['é'])
  assert.deepEqual(await read('application/json', 'fffe5b0031005d00', { json: true, charset: 'auto' }), [1])
  assert.equal(await read('text/plain', hex('😀'), { encoding: 'utf8' }), '😀')
  assert.equal(await read('text/plain; charset="ISO-8859-1"', 'e9', { charset: 'auto' }), 'é')
  assert.equal(await read('text/plain; charset=utf-8', '93fa967b', { charset: 'Shift_JIS' }), '日本')
  assert.equal(
    await read('text/html', `${hex('<meta charset=gbk>')}d6d0cec4`, { charset: 'auto' }),
    '<meta charset=gbk>中文',
  )
  assert.equal(await read('text/plain; charset=gbk', `efbbbf${hex('é')}`, { charset: 'auto' }), 'é')
})

onBoth('accepts TLS closed without close_notify after a complete body', async (t, { ok }) => {
  for (const bytes of [framed('a: b', 'hello'), 'HTTP/1.0 200 OK\r\n\r\nhello']) {
    const server = await serveRaw(t, (socket) => socket.write(bytes, () => server.sockets[0].destroy()), {
      tls: certificate('server'),
    })
    assert.equal((await ok(server.url, { ca: authority() })).body, 'hello')
  }
})

onBoth('a 413 sent before the upload was read is the response', async (t, { ok }) => {
  const { url } = await serveRaw(t, (socket) => socket.pause().write(framed('a: b', 'too large', '413 Too Large')))
  const endless = new PassThrough()
  pour(endless)
  for (const body of [Buffer.alloc(30_000_000), endless])
    assert.equal((await ok(url, { method: 'POST', body })).body, 'too large')
})

const CUTTABLE = {
  plain: framed('a: b', 'hello'),
  chunked: 'HTTP/1.1 200 OK\r\nconnection: close\r\ntransfer-encoding: chunked\r\n\r\n2\r\nhe\r\n3\r\nllo\r\n0\r\n\r\n',
  compressed: framed('content-encoding: gzip', gzipped),
  'compressed, unframed': `HTTP/1.0 200 OK\r\ncontent-encoding: gzip\r\n\r\n${gzipped.toString('latin1')}`,
}

for (const [name, bytes] of Object.entries(CUTTABLE)) {
  onBoth(`a ${name} response cut at any byte is one error`, async (t, { request }) => {
    const { url } = await serveRaw(t, (socket, head) => socket.end(bytes.slice(0, Number(/\d+/.exec(head))), 'latin1'))
    for (let length = 0; length <= bytes.length; length++) {
      // With no framing and no byte of body, nothing tells a cut from an empty response.
      if (name.endsWith('unframed') && length === bytes.length - gzipped.length) continue
      const isWhole = length === bytes.length
      const events = []
      const call = request(`${url}/${length}`, { gzip: true }, (error, response, body) =>
        events.push(error?.code ? 'error' : body),
      )
      for (const event of ['end', 'complete']) call.on(event, () => events.push(event))
      await new Promise((resolve) => call.on('close', resolve))
      assert.deepEqual(events, isWhole ? ['end', 'hello', 'complete'] : ['error'], `cut at ${length}`)
      assert.equal(
        await text(request(`${url}/${length}`, { gzip: true })).catch(() => 'error'),
        isWhole ? 'hello' : 'error',
      )
    }
  })
}

onBoth('conflicting lengths, corrupt data and too many codings are errors', async (t, { ask }) => {
  for (const [bytes, code] of [
    [framed('content-length: 3', 'hello'), /^HPE_/],
    ['HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\nzz\r\n', /^HPE_INVALID_CHUNK_SIZE$/],
    [framed('content-encoding: gzip', 'not gzip'), /^Z_DATA_ERROR$/],
    [framed('content-encoding: gzip', gzipped.subarray(0, 13)), /^Z_BUF_ERROR$/],
    [framed('content-encoding: br', zlib.brotliCompressSync('hello').subarray(0, -2)), /^Z_BUF_ERROR$/],
    [framed('content-encoding: gzip, gzip, gzip, gzip', gzipped), /^ERR_TOO_MANY_ENCODINGS$/],
    [framed(`x: ${'a'.repeat(17_000)}`), /^HPE_HEADER_OVERFLOW$/],
  ]) {
    const options = { gzip: true, headers: { 'accept-encoding': 'gzip, br' } }
    assert.match((await ask((await serveRaw(t, bytes)).url, options)).error.code, code)
  }
  assert.equal(
    (await ask((await serveRaw(t, framed(`x: ${'a'.repeat(17_000)}`))).url, { maxHeaderSize: 20_000 })).error,
    null,
  )
})

onBoth('a Content-Length beside chunks never shortens the body', async (t, { ask, transport }) => {
  const { url } = await serveRaw(
    t,
    'HTTP/1.1 200 OK\r\ncontent-length: 1\r\ntransfer-encoding: chunked\r\n\r\n3\r\nabc\r\n0\r\n\r\n',
  )
  const { error, body } = await ask(url)
  // RFC 9112 lets the chunks overrule the length, as hyper does; Node refuses.
  assert.match(error?.code ?? body, transport === 'native' ? /^abc$/ : /^HPE_/)
})

onBoth('a body too large to hold is refused at its headers, and can still be streamed', async (t, { ask, request }) => {
  const { url } = await serveRaw(t, (socket) =>
    socket.write('HTTP/1.1 200 OK\r\ncontent-length: 3000000000\r\n\r\nabc'),
  )
  assert.deepEqual(
    [(await ask(url)).error.limit, (await ask(url, { encoding: null })).error.limit],
    ['maxStringLength', 'maxBufferLength'],
  )
  const call = request(url)
  assert.equal(`${await once(call, 'data')}`, 'abc')
  call.abort()
})

onBoth('a deadline ends a dripping body, and a body that never starts', async (t, { ask }) => {
  const { url } = await serve(t, async (req, res) => {
    while (!res.destroyed) await sleep(20, res.write('a'))
  })
  for (const options of [{ timeout: 5000 }, { method: 'PUT', body: new PassThrough() }]) {
    const { error } = await ask(url, { deadline: 200, ...options })
    assert.deepEqual([error.code, error.deadline], ['ETIMEDOUT', 200])
  }
})

onBoth('a pooled connection that closes as it is reused costs an idempotent call nothing', async (t, { ok, ask }) => {
  const server = await serve(t, (req, res) =>
    req.socket.wasUsed || req.url === '/never'
      ? req.socket.destroy()
      : ((req.socket.wasUsed = true), res.end(req.body)),
  )
  await Promise.all([ok(server.url), ok(server.url)])
  assert.equal((await ok(server.url, { method: 'PUT', body: 'again' })).body, 'again')
  await ok(server.url).then(() => ok(server.url))
  server.seen.length = 0
  await ok(server.url, { forever: true })
  assert.equal((await ask(server.url, { method: 'POST', forever: true })).error.code, 'ECONNRESET')
  await ok(server.url, { forever: true })
  assert.equal((await ask(`${server.url}/never`, { forever: true })).error.code, 'ECONNRESET')
  assert.equal(server.seen.map((req) => req.method + req.url).join(' '), 'GET/ POST/ GET/ GET/never GET/never')
})
