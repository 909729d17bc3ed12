'use strict'
// What the report counts for a call, and that watching a call does not change it.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const http = require('node:http')
const { PassThrough } = require('node:stream')
const { finished } = require('node:stream/promises')
const { test } = require('node:test')
const { gzipSync } = require('node:zlib')
const { addedTo, asFork, callsSoFar, differencesMetIn } = require('./recording')
const { freePort, onBoth, outcome, redirect, serve, serveRaw, sleep, temporaryFile } = require('../support')
const request = require('request-rs')

const auth = { user: 'me', pass: 'secret', sendImmediately: false }

/** `/to/302?<url>` redirects, and `/locked` challenges. */
const site = (t) =>
  serve(t, (req, res) => {
    const [, status, target] = /^\/to\/(\d+)\??(.*)/.exec(req.url) ?? []
    if (status) return redirect(res, Number(status), target || '/')
    if (req.url === '/locked' && !req.headers.authorization)
      return res.writeHead(401, { 'www-authenticate': 'Basic' }).end()
    if (req.url === '/gzip') return res.setHeader('content-encoding', 'gzip').end(gzipSync('zipped'))
    res.writeHead(req.url === '/missing' ? 404 : 200, { 'set-cookie': 'a=1; Max-Age=600' }).end('{"é":1}')
  })

onBoth('plain calls meet no difference', async (t, { request, rp, ask, ok }) => {
  const { url } = await site(t)
  const file = temporaryFile(t, 'body.txt', 'data')
  const jar = request.jar()
  const post = { url, method: 'POST' }
  const met = await differencesMetIn(async () => {
    for (const options of [
      { url: `${url}/?a=1`, qs: { b: [1, 2], c: 'é' }, timeout: 60_000 },
      { url, json: true, headers: { 'User-Agent': 'test' } },
      { url, headers: { 'x-a': '1' }, auth: { user: 'me', pass: 'secret' } },
      { url: url.replace('//', '//me:p%40ss@') },
      { url: `${url}/gzip`, gzip: true },
      { url: `${url}/missing` },
      { url, method: 'HEAD' },
      { url, jar },
      { url: `${url}/to/302`, jar, headers: { authorization: 'a' } },
      { url: `${url}/to/308` },
      { url, oauth: { consumer_key: 'k' }, qs: { a: 1 } },
      { url, qs: { a: [1] }, qsStringifyOptions: { arrayFormat: 'repeat' } },
      { har: { url, method: 'GET', queryString: [{ name: 'a', value: 'b' }] } },
      { ...post, json: { é: 1 } },
      { ...post, body: 'é', headers: { 'content-length': 2 } },
      { ...post, form: { a: 'b c' } },
      { ...post, formData: { a: 'b', file: fs.createReadStream(file) } },
      { ...post, body: fs.createReadStream(file) },
      { ...post, url: `${url}/to/307`, body: 'data', followAllRedirects: true },
      { ...post, url: `${url}/to/303`, body: 'data', followAllRedirects: true },
      { ...post, url: `${url}/to/308`, body: 'data' },
    ]) {
      await ok(options)
    }
    await ask(`http://127.0.0.1:${await freePort()}/?a=1`)
    await ask({})
    await rp(url)
    await rp(`${url}/missing`).catch(() => {})
    await finished(request(url).pipe(new PassThrough().resume()))
    await new Promise((done) =>
      request(url).on('response', (response) => response.on('data', () => {}).on('end', done)),
    )
    await new Promise((done) => request(url).pipe(request.put(url, done)))
    request(url).abort()
  })
  assert.deepEqual(met, [])
})

onBoth('a call that has taken the remedy meets no difference', async (t, { request, ok }) => {
  const [{ url, seen }, other] = [await site(t), await site(t)]
  const away = { url: `${url}/to/307?${other.url}`, headers: { authorization: 'a' } }
  const met = await differencesMetIn(async () => {
    await ok({ ...away, followAuthorizationHeader: true })
    await new Promise((done) => {
      const call = request(away, done).on('redirect', () => call.setHeader('authorization', 'a'))
    })
    const edited = (options, edit) =>
      new Promise((done) => {
        const call = request(options, done).on('redirect', () => edit(call))
      })
    await edited({ ...away, headers: { host: 'custom.test' } }, (call) => call.setHeader('host', 'custom.test'))
    assert.equal(other.seen.at(-1).headers.host, 'custom.test')
    const headers = { host: 'custom.test', authorization: 'a' }
    await edited({ url: `${url}/to/302`, headers }, (call) => call.removeHeader('authorization'))
    assert.equal(seen.at(-1).headers.authorization, undefined)
    await ok({ url, method: 'POST', formData: { 'a"b': { value: '1', options: { header: 'a"b\r\n\r\n' } } } })
    assert.match(String(seen.at(-1).body), /^a"b/)
    const cut = await serveRaw(t, 'HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\nhalf')
    const destination = new PassThrough().resume()
    await new Promise((done) => request(cut.url).on('error', done).pipe(destination, { end: false }))
    await sleep(0)
    assert.equal(destination.destroyed, false)
    await ok({ url: `${url}/locked`, auth, removeRefererHeader: true })
    await ok({ url, oauth: { consumer_key: 'k' }, qs: { a: [1] }, useQuerystring: true })
    const paused = request(url).pause()
    await new Promise((done) => paused.on('response', done))
    await sleep(20)
    await finished(paused.pipe(new PassThrough().resume()))
  })
  assert.deepEqual(met, [])
})

onBoth('a difference counts once for each call, in any of its forms', async (t, { ask }) => {
  const [{ url }, other] = [await site(t), await site(t)]
  const garbled = await serve(t, (req, res) => (req.url === '/' ? redirect(res, 302, '/é') : res.end()))
  const put = { method: 'PUT', followAllRedirects: true }
  const added = await addedTo('differences', async () => {
    await ask({ ...put, url: `${url}/to/308?/to/308` })
    await ask({ url: `${url}/to/308`, body: 'data' })
    await ask({ ...put, url: `${url}/to/307`, body: new PassThrough().end('data') })
    await ask({ ...put, url: `${url}/to/307`, formData: { a: 'b' } })
    await ask({ ...put, url, body: new PassThrough().end('data'), headers: { 'content-length': 2 } })
    await ask({ url: `${url}/to/302?${other.url}`, headers: { cookie: 'c=1' } })
    await ask({ url: `${url}/to/302?${other.url}/locked`, auth })
    await ask(garbled.url)
    await ask('nowhere?token=secret')
  })
  assert.deepEqual(added, {
    'redirect-308-keeps-method': 2,
    'stream-body-sent-again': 2,
    'content-length-corrected': 1,
    'redirect-drops-credentials': 2,
    'non-ascii-url-encoded': 1,
    'url-redacted-in-error': 1,
  })
})

test('postman-request drops Authorization for another host on a 307 too, so its callers meet no difference', async (t) => {
  const { url, port } = await site(t)
  const options = { url: `${url}/to/307?http://localhost:${port}/`, family: 4, headers: { authorization: 'a' } }
  const met = () => differencesMetIn(() => new Promise((done) => request(options, done)))
  assert.deepEqual(await met(), ['redirect-drops-credentials'])
  assert.deepEqual(await asFork('postman-request', met), [])
})

test('a call of our fetch is not compared with request', async (t) => {
  const { url } = await site(t)
  const { fetch } = require('request-rs/fetch')
  const met = await differencesMetIn(async () => {
    assert.equal((await fetch(`${url}/to/308`, { method: 'POST', body: 'data' })).status, 200)
  })
  assert.deepEqual(met, [])
})

test('each call that goes by Node is counted under its cause, and no other goes that way', async (t) => {
  const { url } = await site(t)
  const transports = []
  const added = await addedTo('causes', async () => {
    for (const options of [
      { url: `${url}/to/302` },
      { url: `${url}/to/302`, agent: new http.Agent() },
      { url, agent: new http.Agent() },
      { url, transport: 'node' },
      { url, headers: { SOAPAction: 'a' } },
    ]) {
      transports.push((await outcome(request, options)).response.transport)
    }
  })
  assert.deepEqual(transports, ['native', 'node', 'node', 'node', 'node'])
  assert.deepEqual(added, { 'options.agent': 2, 'options.transport': 1, 'header-spelling': 1 })
})

test('a call that goes by Node because of the environment names the variable', async (t) => {
  const { url } = await site(t)
  process.env.REQUEST_RS_TRANSPORT = 'node'
  t.after(() => delete process.env.REQUEST_RS_TRANSPORT)
  assert.deepEqual(await addedTo('causes', () => outcome(request, url)), { REQUEST_RS_TRANSPORT: 1 })
})

test('a value without effect is counted each time, though it is warned about once', async (t) => {
  const { url } = await site(t)
  t.mock.method(process, 'emitWarning', () => {})
  const added = await addedTo('ignored', async () => {
    for (let count = 0; count < 3; count++) await outcome(request, { url, timeout: {}, deadlin: 5, mine: 1 })
    await outcome(request.post, { url, body: 'data', formData: { a: 'b' } })
    await new Promise((done) => request(url, done).on('response', ({ socket }) => socket.setNoDelay(false)))
  })
  assert.deepEqual(added, { 'options.timeout': 3, 'options.deadlin': 3, 'options.body': 1, 'req.socket.setNoDelay': 1 })
})

test('a signature that request/lib/hawk makes is no call', async (t) => {
  const { url } = await site(t)
  const credentials = { id: 'me', key: 'key', algorithm: 'sha256' }
  const before = callsSoFar()
  assert.match(require('request-rs/lib/hawk').header(new URL(url), 'GET', { credentials }), /^Hawk /)
  await outcome(request, { url, hawk: { credentials } })
  assert.equal(callsSoFar(), before + 1)
})

test('watching a call adds no listener to it, and leaves Error as it was', async (t) => {
  const { url } = await site(t)
  const settings = () => [Error.stackTraceLimit, Error.prepareStackTrace]
  const before = settings()
  const call = request(url)
  assert.deepEqual(settings(), before)
  assert.deepEqual(call.eventNames(), [])
  call.abort()
})

test('values that the checks cannot read fail no call', async (t) => {
  const { url } = await site(t)
  const jar = {
    getCookieString: () => 'a=1',
    setCookie() {},
    _jar: { store: { idx: { '127.0.0.1': { '/': { a: 1 } } } } },
  }
  assert.equal((await outcome(request, { url, jar })).response.statusCode, 200)
})
