'use strict'
// The call and its response as two views of one transfer.

const assert = require('node:assert/strict')
const { randomBytes } = require('node:crypto')
const { once } = require('node:events')
const http = require('node:http')
const { PassThrough, Writable, finished } = require('node:stream')
const { buffer } = require('node:stream/consumers')
const { pipeline } = require('node:stream/promises')
const { test } = require('node:test')
const zlib = require('node:zlib')
const original = require('request-original')
const { serve, serveRaw, onBoth, outcome, plateau, pour, runNode, until, sleep } = require('../../support')

const LARGE = randomBytes(6_000_000)
const serveLarge = (t) => serve(t, (req, res) => res.end(LARGE))
const responseOf = (call) => new Promise((resolve) => call.on('response', resolve))
const viewsOf = async (call) => ({ call, response: await responseOf(call) })
const SIDES = [
  ['call', 'response'],
  ['response', 'call'],
]

/** Reads by events, as old code does. */
function gather(stream, onChunk) {
  const chunks = []
  stream.on('data', (chunk) => (chunks.push(Buffer.from(chunk)), onChunk?.(chunks.length)))
  return once(stream, 'end').then(() => Buffer.concat(chunks))
}

for (const [read, other] of SIDES) {
  onBoth(`pausing the ${other} holds back a reader of the ${read}, and the server`, async (t, { request }) => {
    const total = 64 * 2 ** 20
    let sending
    const { url } = await serve(t, (req, res) => pour((sending = res), total))
    const views = await viewsOf(request(url))
    let received = 0
    views[read].once('data', () => views[other].pause()).on('data', (chunk) => (received += chunk.length))
    await plateau(() => received)
    assert.ok((await plateau(() => sending.written)) < total / 2 && received < 2 ** 21)
    assert.deepEqual([views.call.isPaused(), views.response.isPaused()], [true, true])
    views[other].resume()
    await once(views[read], 'end')
    assert.equal(received, total)
  })

  onBoth(`throttling the ${other} loses no byte of either`, async (t, { request }) => {
    const { url } = await serveLarge(t)
    for (const options of [{}, { callback() {} }]) {
      const views = await viewsOf(request(url, options))
      const throttle = () => (views[other].pause(), setTimeout(() => views[other].resume(), 1))
      assert.ok((await gather(views[read], throttle)).equals(LARGE))
      if (options.callback) assert.ok((await buffer(views[other])).equals(LARGE))
    }
  })

  onBoth(`a paused ${other} gives way to a reader of the ${read}`, async (t, { request }) => {
    const { url } = await serveLarge(t)
    for (const consume of [buffer, (stream) => buffer(stream.pipe(new PassThrough()))]) {
      const views = await viewsOf(request(url))
      views[other].pause()
      await sleep(20)
      assert.ok((await consume(views[read])).equals(LARGE))
    }
  })

  onBoth(`an encoding set on the ${other} shows on the ${read}, and in the body`, async (t, { request }) => {
    const { url } = await serve(t, (req, res) => res.end(Buffer.from('caf\xe9', 'latin1')))
    const call = request(url, { encoding: null }, () => {})
    const chunks = []
    call.on('response', (response) => {
      const views = { call, response }
      views[other].setEncoding('latin1')
      views[read].on('data', (chunk) => chunks.push(chunk))
    })
    const [, body] = await once(call, 'complete')
    assert.deepEqual([chunks, body], [['café'], 'café'])
  })
}

onBoth('a pause before the response, and a resume with no reader, keep every byte', async (t, { request }) => {
  const { url } = await serveLarge(t)
  const call = request(url).pause()
  const response = await responseOf(call)
  assert.equal(response.isPaused(), true)
  call.resume()
  await until(() => response.complete)
  assert.ok((await gather(response)).equals(LARGE) && (await gather(call)).equals(LARGE))
})

onBoth("a fast destination does not overrun the other view's slow one", async (t, { request }) => {
  const { url } = await serve(t, (req, res) => pour(res, 64 * 2 ** 20))
  const { call, response } = await viewsOf(request(url))
  let taken = 0
  const stuck = response.pipe(new Writable({ write() {} }))
  call.pipe(new Writable({ write: (chunk, encoding, done) => ((taken += chunk.length), setImmediate(done)) }))
  assert.ok((await plateau(() => taken)) < 8 * 2 ** 20 && stuck.writableLength < 2 ** 21)
  call.abort()
})

onBoth('a callback waits for a paused call, and not for a destination that has gone', async (t, { request }) => {
  const { url } = await serve(t, (req, res) => res.end(req.url === '/' ? 'short' : LARGE))
  let body
  const call = request(url, (error, response, text) => (body = text)).pause()
  await until(() => call.response?.complete)
  await sleep(20)
  assert.equal(body, undefined)
  await once(call.resume(), 'complete')
  assert.equal(body, 'short')
  const leaving = new Writable({ write: () => leaving.destroy() })
  const other = request(`${url}/large`, { encoding: null }, () => {})
  other.pipe(leaving)
  assert.ok((await once(other, 'complete'))[1].equals(LARGE))
})

onBoth('the body is what a replaced response.on makes of it', async (t, { request }) => {
  const { url } = await serve(t, (req, res) => res.end(zlib.gzipSync(LARGE)))
  const unzipping = (call) =>
    call.on('response', (response) => {
      const plain = response.pipe(zlib.createGunzip())
      const { on } = response
      response.on = (event, listener) => on.call(/^(data|end)$/.test(event) ? plain : response, event, listener)
    })
  assert.ok((await once(unzipping(request(url, { encoding: null }, () => {})), 'complete'))[1].equals(LARGE))
  assert.ok((await buffer(unzipping(request(url)).pipe(new PassThrough()))).equals(LARGE))
})

const LIMITED = {
  'a pool': () => ({ pool: { maxSockets: 2 } }),
  'an agent': () => ({ agent: new http.Agent({ maxSockets: 2 }) }),
  "an agent's total": () => ({ agent: new http.Agent({ maxTotalSockets: 1 }) }),
}
for (const [name, limit] of Object.entries(LIMITED)) {
  test(`unread bodies give way to calls that wait for ${name}, and can still be read`, async (t) => {
    const { url } = await serveLarge(t)
    const options = limit()
    const send = () => responseOf(require('request-rs')(url, options))
    const early = await send()
    await sleep(100)
    const responses = [early, ...(await Promise.all(Array.from({ length: 5 }, send)))]
    for (const response of responses) assert.ok((await buffer(response)).equals(LARGE))
  })
}

onBoth('a call is sent and ends, whatever it is listened to for', async (t, { request }) => {
  const { url } = await serveLarge(t)
  for (const event of ['drain', 'readable', 'finish', 'close', 'pause', 'resume', 'pipe']) {
    const listened = (call) => call.on(event, () => {})
    assert.equal(
      (await once(listened(request.put(url, { encoding: null }, () => {})), 'complete'))[1].length,
      LARGE.length,
    )
    await once(listened(request.put(url, { body: '' })), 'complete')
    assert.ok((await buffer(listened(request(url)).pipe(new PassThrough()))).equals(LARGE), event)
    assert.ok((await gather(listened(request(url)))).equals(LARGE), event)
  }
})

onBoth('a writer that was told to wait for drain can go on', async (t, { request }) => {
  const server = await serve(t)
  const call = request.put(server.url)
  const completed = once(call, 'complete')
  for (let at = 0; at < LARGE.length; at += 100_000) {
    if (!call.write(LARGE.subarray(at, at + 100_000))) await once(call, 'drain')
  }
  call.end()
  await completed
  assert.ok(server.seen[0].body.equals(LARGE))
})

const DESTROYERS = {
  call: (call) => call.destroy(),
  'req.abort': (call) => call.req.abort(),
  req: (call) => call.req.destroy(),
  socket: (call) => call.req.socket.destroy(),
  response: (call) => call.response.destroy(),
}
for (const [name, destroy] of Object.entries(DESTROYERS)) {
  onBoth(`destroying by ${name} gives one outcome, and sends nothing again`, async (t, { request, rp, ok }) => {
    const server = await serve(t, (req, res) => (req.url === '/' ? res.end() : req.url === '/body' && res.write('a')))
    for (const path of name === 'response' ? ['/body'] : ['/silent', '/body']) {
      await ok(server.url)
      const before = server.seen.length
      const errors = []
      const calls = [request(server.url + path, (error) => errors.push(error)), rp(server.url + path)]
      const rejected = assert.rejects(calls[1].promise(), { name: 'RequestError' })
      await (path === '/body' ? Promise.all(calls.map(responseOf)) : until(() => server.seen.length === before + 2))
      const closed = new Promise((resolve) => calls[0].on('close', resolve))
      calls.forEach(destroy)
      await Promise.all([closed, rejected, until(() => server.seen.slice(before).every((req) => req.socket.destroyed))])
      assert.deepEqual([errors.length, errors[0] instanceof Error, server.seen.length], [1, true, before + 2])
    }
  })
}

onBoth('a stream whose response the caller destroys ends as in request', async (t, { request }) => {
  const { url } = await serve(t, (req, res) => res.write('a'))
  for (const client of [original, request]) {
    const events = []
    const call = client(url).once('data', () => call.response.destroy())
    for (const name of ['error', 'end', 'complete']) call.on(name, () => events.push(name))
    await new Promise((resolve) => call.on('close', resolve))
    assert.deepEqual([events, call.response.complete], [['end', 'complete'], false])
  }
})

onBoth("pipeline and for await see a failure's own code", async (t, { request }) => {
  const { url } = await serve(t, (req, res) => req.url === '/body' && res.write('a'))
  const failures = [
    [{ timeout: 1000 }, 'ESOCKETTIMEDOUT'],
    [{ deadline: 300 }, 'ETIMEDOUT'],
  ]
  const sink = () => new PassThrough().resume()
  const uses = [
    buffer,
    (call) => pipeline(call, sink()),
    (call) => pipeline(['a'], call),
    (call) => pipeline(['a'], call, sink()),
  ]
  for (const [options, code] of failures) {
    const attempts = ['/head', '/body'].flatMap((path) => uses.map((use) => use(request.put(url + path, options))))
    await Promise.all(attempts.map((attempt) => assert.rejects(attempt, { code })))
  }
  await assert.rejects(buffer(await responseOf(request(`${url}/body`, { timeout: 1000 }))), { code: 'ESOCKETTIMEDOUT' })
})

onBoth('a body that cannot be presented fails the call, though a reader has had its end', async (t, { request }) => {
  const { url } = await serve(t, (req, res) =>
    res.writeHead(200, { 'content-type': 'application/json' }).end('"caf\xe9"', 'latin1'),
  )
  const expected = (await outcome(request, url, { json: true })).error
  const error = await new Promise((resolve) => request(url, { json: true }, resolve).resume())
  assert.equal(error.message, expected.message)
})

onBoth('the response closes however its body is read', async (t, { request, ok }) => {
  const { url } = await serve(t)
  const isFinished = (response) =>
    new Promise((resolve, reject) => finished(response, (error) => (error ? reject(error) : resolve())))
  for (const read of [(call) => call.resume(), buffer, (call) => call.on('response', buffer), () => {}]) {
    const call = request(url)
    const closed = new Promise((resolve) =>
      call.on('response', (response) => resolve(Promise.all([once(response, 'close'), isFinished(response)]))),
    )
    read(call)
    await closed
  }
  await isFinished(await ok(url))
})

onBoth("the call's close waits until its destinations have taken the last chunk", async (t, { request }) => {
  const { url } = await serve(t, (req, res) => res.end(LARGE.subarray(0, 200_000)))
  for (const end of [true, false]) {
    const taken = [0, 0]
    const call = request(url)
    taken.forEach((_, at) => {
      const write = (chunk, encoding, done) => setTimeout(() => ((taken[at] += chunk.length), done()), 10 + at * 20)
      call.pipe(new Writable({ write, highWaterMark: 1 }), { end })
    })
    await once(call, 'close')
    assert.deepEqual(taken, [200_000, 200_000])
  }
})

onBoth(
  'a visitor who leaves, or a source that is given up, ends the call and not the process',
  async (t, { transport }) => {
    const upstream = await serve(t, (req, res) => req.url === '/endless' && res.write('a'), { streaming: true })
    const { stdout, stderr } = await runNode(`
    const http = require('node:http'), { once } = require('node:events'), { PassThrough } = require('node:stream')
    const request = require('request-rs').defaults({ transport: '${transport}' })
    const url = '${upstream.url}'
    const closed = (call) => new Promise((resolve) => call.on('close', resolve))
    const soon = (call, act) => (call.on('request', () => setTimeout(act, 50)), closed(call))
    const relay = http.createServer().listen(0, '127.0.0.1', async () => {
      const visitor = http.request({ port: relay.address().port, host: '127.0.0.1', method: 'POST' }).on('error', () => {})
      visitor.write('a')
      const [req] = await once(relay, 'request')
      await soon(req.pipe(request(url)), () => visitor.destroy())
      const source = new PassThrough()
      source.write('a')
      await soon(source.pipe(request.put(url)), () => source.destroy())
      const download = request(url + '/endless')
      await soon(download.pipe(request.put(url)), () => download.abort())
      relay.close()
      console.log('alive')
    })`)
    assert.deepEqual([stdout, stderr], ['alive\n', ''])
  },
)

onBoth('a body of single bytes waits for a late reader in few pieces', async (t, { request }) => {
  const body = LARGE.subarray(0, 30_000)
  const wire = Buffer.from('1\r\n.\r\n'.repeat(body.length))
  body.forEach((byte, at) => (wire[at * 6 + 3] = byte))
  const { url } = await serveRaw(
    t,
    `HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n${wire.toString('latin1')}0\r\n\r\n`,
  )
  const response = await responseOf(request(url))
  await until(() => response.complete)
  let pieces
  assert.ok((await gather(response, (count) => (pieces = count))).equals(body))
  assert.ok(pieces < body.length / 100, `${pieces} pieces`)
  assert.ok((await outcome(request, url, { encoding: null })).body.equals(body))
})
