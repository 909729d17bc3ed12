'use strict'

const assert = require('node:assert/strict')
const { randomBytes } = require('node:crypto')
const { once } = require('node:events')
const fs = require('node:fs')
const { PassThrough, Readable, Writable } = require('node:stream')
const { buffer, text } = require('node:stream/consumers')
const { pipeline } = require('node:stream/promises')
const zlib = require('node:zlib')
const { serve, serveRaw, onBoth, temporaryFile, plateau, pour, until, sleep } = require('../../support')

const LARGE = randomBytes(5_000_000)

const READERS = {
  pipe: (source) => buffer(source.pipe(new PassThrough())),
  'for await': buffer,
  pipeline: async (source) => {
    const sink = new PassThrough()
    return (await Promise.all([buffer(sink), pipeline(source, sink)]))[0]
  },
}

for (const [name, read] of Object.entries(READERS)) {
  onBoth(`no byte is lost to a late ${name}`, async (t, { request }) => {
    const { url } = await serve(t, (req, res) => res.end(LARGE.subarray(0, Number(req.url.slice(1)))))
    for (const size of [0, 10, LARGE.length]) {
      const expected = LARGE.subarray(0, size)
      const variants = [{}, { callback() {} }, { onEnd: true }].flatMap((options) =>
        ['call', 'response'].map((side) => [options, side]),
      )
      await Promise.all(
        variants.map(async ([options, side]) => {
          const call = request(`${url}/${size}`, options)
          if (options.onEnd) call.on('end', () => {})
          const [response] = await once(call, 'response')
          await sleep(60)
          assert.ok((await read(side === 'call' ? call : response)).equals(expected), `${side} of ${size}`)
        }),
      )
      assert.ok((await read(request(`${url}/${size}`))).equals(expected))
      const finished = await new Promise((resolve) => request(`${url}/${size}`, (error, response) => resolve(response)))
      assert.ok((await read(finished)).equals(expected) && (await read(finished.request)).equals(expected))
    }
  })
}

onBoth('a late reader hears of a body that was cut short', async (t, { request }) => {
  const { url } = await serveRaw(t, 'HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\nabc')
  for (const side of ['call', 'response']) {
    const call = request(url)
    const response = await new Promise((resolve) => call.on('response', resolve))
    await sleep(60)
    await assert.rejects(READERS.pipeline(side === 'call' ? call : response), { code: 'ECONNRESET' })
  }
})

onBoth('with gzip the response streams compressed bytes, and the call decoded ones', async (t, { request }) => {
  const compressed = zlib.gzipSync(LARGE)
  const { url } = await serve(t, (req, res) => res.writeHead(200, { 'content-encoding': 'gzip' }).end(compressed))
  const call = request(url, { gzip: true })
  const [response] = await once(call, 'response')
  const [raw, decoded] = await Promise.all([buffer(response), buffer(call)])
  assert.ok(raw.equals(compressed) && decoded.equals(LARGE))
})

onBoth('a listener for the end lets an unread body flow', async (t, { request }) => {
  const { url } = await serve(t, (req, res) => pour(res, Number(req.url.slice(1))))
  await once(request(`${url}/3000000`), 'end')
  await once((await once(request(`${url}/3000000`), 'response'))[0], 'end')
  const call = request(`${url}/30000000`)
  await once(call, 'complete')
  await assert.rejects(buffer(call), { code: 'ERR_BODY_DISCARDED' })
})

onBoth('a slow reader holds the server back, and trips no timeout', async (t, { request }) => {
  const total = 128 * 2 ** 20
  let sending
  const { url } = await serve(t, (req, res) => pour((sending = res), total))
  const call = request(url, { timeout: 1000 }).pause()
  assert.ok((await plateau(() => sending?.written ?? 0)) < total / 4)
  await sleep(1100)
  let received = 0
  for await (const chunk of call) received += chunk.length
  assert.equal(received, total)
})

onBoth('a slow server holds the source back', async (t, { request }) => {
  const total = 128 * 2 ** 20
  const server = await serve(t, () => {}, { streaming: true })
  const call = request.put(server.url)
  const source = new PassThrough()
  pour(source, total)
  source.pipe(call)
  assert.ok((await plateau(() => server.seen.length && source.written)) < total / 4)
  let received = 0
  for await (const chunk of server.seen[0]) received += chunk.length
  assert.equal(received, total)
  call.abort()
})

onBoth('a piped file names the content type', async (t, { request }) => {
  const server = await serve(t)
  const call = fs.createReadStream(temporaryFile(t, 'data.json', LARGE)).pipe(request.put(server.url))
  await once(call, 'complete')
  assert.equal(server.seen[0].headers['content-type'], 'application/json')
  assert.ok(server.seen[0].body.equals(LARGE) && call.req.connection.bytesWritten >= LARGE.length)
})

onBoth('a body can be written by hand, or by a generator in a pipeline', async (t, { request }) => {
  const server = await serve(t)
  const call = request.post(server.url)
  call.write('61', 'hex')
  call.end(Buffer.from('b'))
  await once(call, 'complete')
  await pipeline(async function* () {
    for (const part of 'cd') yield sleep(20, part)
  }, request.post(server.url))
  await until(() => server.seen.length === 2)
  assert.deepEqual(
    server.seen.map((req) => `${req.body}`),
    ['ab', 'cd'],
  )
})

onBoth('a server can proxy by piping in and out', async (t, { request, ok }) => {
  const body = zlib.gzipSync('a'.repeat(500))
  const origin = await serve(t, (req, res) =>
    res.writeHead(418, { 'x-back': '1', 'content-encoding': 'gzip', 'content-length': body.length }).end(body),
  )
  const relay = await serve(t, (req, res) => req.pipe(request(origin.url, { gzip: true })).pipe(res), {
    streaming: true,
  })
  const response = await ok(relay.url, { method: 'PATCH', body: 'sent', headers: { 'x-forth': '1' } })
  assert.deepEqual(
    [response.statusCode, response.headers['x-back'], response.headers['content-encoding'], response.body],
    [418, '1', undefined, 'a'.repeat(500)],
  )
  await ok(relay.url)
  const seen = origin.seen.map(({ method, headers, body }) => [
    method,
    headers['x-forth'],
    headers['transfer-encoding'],
    `${body}`,
  ])
  assert.deepEqual(seen, [
    ['PATCH', '1', undefined, 'sent'],
    ['GET', undefined, undefined, ''],
  ])
})

onBoth('one call can be the body of another, or a part of its form', async (t, { request }) => {
  const from = await serve(t, (req, res) =>
    res.writeHead(200, { 'content-type': 'image/png', 'content-length': LARGE.length }).end(LARGE),
  )
  const to = await serve(t)
  const source = request(from.url, { auth: { bearer: 'for the first server' } })
  source.pipefilter = (response, destination) => destination.setHeader('x-filtered', response.statusCode)
  await once(source.pipe(request.put(to.url)), 'complete')
  const { headers, body } = to.seen[0]
  assert.deepEqual(
    [headers['content-type'], headers['x-filtered'], headers.authorization, body.equals(LARGE)],
    ['image/png', '200', undefined, true],
  )
  const call = request.post(to.url)
  call.form().append('remote', request(`${from.url}/a.png`))
  await once(call, 'complete')
  assert.ok(to.seen[1].body.includes(LARGE) && to.seen[1].body.includes('filename="a.png"'))
  assert.equal(Number(to.seen[1].headers['content-length']), to.seen[1].body.length)
})

onBoth('an upload fails when its source fails, closes early, or has the wrong length', async (t, { ask, request }) => {
  const server = await serve(t)
  const broken = (error) => {
    const source = new PassThrough()
    source.write('abc')
    setTimeout(() => source.destroy(error), 30)
    return source
  }
  const failure = new Error('disk on fire')
  assert.equal((await ask(server.url, { method: 'PUT', body: broken(failure) })).error, failure)
  assert.equal((await ask(server.url, { method: 'PUT', body: broken() })).error.code, 'ERR_STREAM_PREMATURE_CLOSE')
  assert.equal((await ask(server.url, { method: 'PUT', multipart: [{ body: broken(failure) }] })).error, failure)
  assert.match(
    (await ask(server.url, { method: 'PUT', formData: { f: fs.createReadStream('/no/such/file') } })).error.message,
    /^form-data: ENOENT/,
  )
  await assert.rejects(pipeline(broken(failure), request.put(server.url)), failure)
  for (const length of [2, 3, 9]) {
    const { error } = await ask(server.url, {
      method: 'PUT',
      body: Readable.from(['abc', 'd']),
      headers: { 'content-length': length },
    })
    assert.equal(error?.code, 'ERR_HTTP_CONTENT_LENGTH_MISMATCH')
  }
  assert.equal(server.seen.length, 0)
})

onBoth('an upload goes on after an early success', async (t, { ok }) => {
  let received
  const { url } = await serve(t, (req, res) => ((received = text(req)), res.end('accepted')), { streaming: true })
  const body = new PassThrough()
  body.write('first ')
  assert.equal((await ok(url, { method: 'PUT', body })).body, 'accepted')
  body.end('second')
  assert.equal(await received, 'first second')
})

onBoth('the connection is closed when its reader goes away', async (t, { request }) => {
  const server = await serve(t, (req, res) => pour(res))
  const closing = () =>
    new Writable({
      write() {
        this.destroy()
      },
    })
  request(server.url).pipe(closing())
  await assert.rejects(pipeline(request(server.url), closing()), { code: 'ERR_STREAM_PREMATURE_CLOSE' })
  for await (const chunk of request(server.url)) if (chunk) break
  request(server.url).on('response', (response) => response.destroy())
  await until(() => server.sockets.length === 4 && server.sockets.every((socket) => socket.destroyed))
})

onBoth('a destination is not left waiting, nor told that a cut body was whole', async (t, { request }) => {
  const { url } = await serveRaw(t, 'HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\nabc')
  const sink = request(url)
    .on('error', () => {})
    .pipe(new PassThrough())
  await assert.rejects(buffer(sink), { code: 'ERR_STREAM_PREMATURE_CLOSE' })
})

onBoth('abort emits only abort, in every phase', async (t, { request }) => {
  const server = await serve(t, (req, res) => req.url === '/body' && res.write('a'), { streaming: true })
  const reached = (path) => until(() => server.seen.some((req) => req.url === path))
  const phases = {
    '/unsent': () => {},
    '/connecting': (call) => once(call, 'request'),
    '/uploading': (call) => (new PassThrough().pipe(call).write('a'), reached('/uploading')),
    '/waiting': () => reached('/waiting'),
    '/body': (call) => once(call, 'data'),
  }
  const events = []
  for (const [path, reach] of Object.entries(phases)) {
    const call = request.post(server.url + path, () => events.push('callback'))
    for (const name of ['abort', 'end', 'complete', 'close']) call.on(name, () => events.push(name))
    await reach(call)
    call.abort()
    call.abort()
  }
  await until(() => server.sockets.every((socket) => socket.destroyed))
  assert.deepEqual(events, Array(5).fill('abort'))
})

onBoth('progress is reported in both directions', async (t, { request }) => {
  const { url } = await serve(t, (req, res) => res.end(req.body))
  const call = request.post(url, { body: LARGE }, () => {})
  const reports = { uploadProgress: [], downloadProgress: [] }
  for (const name in reports) call.on(name, (progress) => reports[name].push(progress))
  await once(call, 'complete')
  for (const list of Object.values(reports)) {
    assert.ok(list.length > 2 && list.every((report, at) => at === 0 || report.transferred > list[at - 1].transferred))
    assert.deepEqual(list.at(-1), { transferred: LARGE.length, total: LARGE.length, percent: 1 })
  }
})
