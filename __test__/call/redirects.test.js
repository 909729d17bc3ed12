'use strict'

const assert = require('node:assert/strict')
const fs = require('node:fs')
const http = require('node:http')
const { Readable } = require('node:stream')
const { test } = require('node:test')
const request = require('request-rs')
const { serve, serveRaw, onBoth, outcome, redirect, temporaryFile, temporaryDirectory } = require('../support')
const { certificate, authority } = require('../support/certificates')

/** `/302` redirects to `/end` with that status, or to the query's URL. */
const serveRedirects = (t, options) =>
  serve(
    t,
    (req, res) => {
      const [, status, to = '/end'] = /^\/(\d+)(?:\?(.*))?/.exec(req.url) ?? []
      return status ? redirect(res, Number(status), to) : res.end(`${req.method} ${req.body}`)
    },
    options,
  )

onBoth('a redirect is followed, and recorded', async (t, { ok }) => {
  const server = await serveRedirects(t)
  const { request: call, body } = await ok(`${server.url.replace('//', '//me:pw@')}/301?/302`)
  assert.deepEqual(
    [body, call.uri.href, call._redirect.redirects.map((hop) => hop.statusCode)],
    ['GET ', `${server.url}/end`, [301, 302]],
  )
  assert.deepEqual(
    server.seen.map((req) => req.headers.referer),
    [undefined, `${server.url}/301?/302`, `${server.url}/302`],
  )
  assert.equal(server.sockets.length, 1)
  await ok(`${server.url}/302`, { removeRefererHeader: true })
  assert.equal(server.seen.at(-1).headers.referer, undefined)
})

onBoth('the options decide what is followed, and how', async (t, { ok, ask }) => {
  const { url } = await serveRedirects(t)
  const post = { method: 'POST', body: 'b' }
  const all = { ...post, followAllRedirects: true }
  for (const [status, options, expected] of [
    [302, { followRedirect: false }, 302],
    [302, { followRedirect: (response) => response.headers.location !== '/end' }, 302],
    [302, { followRedirect: async () => true }, 'GET '],
    [302, post, 302],
    [302, all, 'GET '],
    [302, { ...all, followOriginalHttpMethod: true }, 'POST '],
    [307, all, 'POST b'],
    [308, all, 'POST b'],
  ]) {
    const response = await ok(`${url}/${status}`, options)
    assert.equal(response.body || response.statusCode, expected)
  }
  assert.equal((await ok(`${url}/302?/302`, { maxRedirects: 2 })).statusCode, 200)
  assert.match((await ask(`${url}/302?/302`, { maxRedirects: 1 })).error.message, /^Exceeded maxRedirects/)
  const failure = new Error('no')
  assert.equal((await ask(`${url}/302`, { followRedirect: () => assert.fail(failure) })).error, failure)
})

onBoth('a loop ends after ten redirects', async (t, { ask }) => {
  const server = await serve(t, (req, res) => redirect(res, 302, '/'))
  assert.equal((await ask(server.url)).error.code, 'ERR_TOO_MANY_REDIRECTS')
  assert.equal(server.seen.length, 11)
})

onBoth('307 sends a file again, and refuses by name to resend a stream', async (t, { ok, ask }) => {
  const { url } = await serveRedirects(t)
  const file = temporaryFile(t, 'a.txt', '0123456789')
  const options = { uri: `${url}/307`, method: 'PUT', followAllRedirects: true }
  assert.equal((await ok({ ...options, body: fs.createReadStream(file, { start: 2, end: 4 }) })).body, 'PUT 234')
  assert.match(
    (await ok({ ...options, formData: { a: '1', file: fs.createReadStream(file) } })).body,
    /name="a"[^]*0123456789/,
  )
  assert.match((await ok({ ...options, multipart: [{ body: fs.createReadStream(file) }] })).body, /0123456789/)
  assert.equal((await ask({ ...options, body: Readable.from(['x']) })).error.code, 'ERR_BODY_NOT_REPLAYABLE')
})

onBoth('credentials stay with their origin, or its upgrade', async (t, { ok }) => {
  const [first, other, secure] = [
    await serveRedirects(t),
    await serveRedirects(t),
    await serveRedirects(t, { tls: certificate('server') }),
  ]
  const sent = ({ seen }) => [seen.at(-1).headers.authorization?.split(' ')[0], seen.at(-1).headers.cookie]
  for (const [credentials, scheme] of [
    [{ auth: { user: 'u' } }, 'Basic'],
    [{ oauth: { consumer_key: 'k' } }, 'OAuth'],
    [{ aws: { key: 'k', secret: 's' } }, 'AWS'],
  ]) {
    const options = { ...credentials, headers: { cookie: 'a=1' }, ca: authority() }
    for (const status of [302, 307]) {
      await ok(`${first.url}/${status}?${other.url}/302?${first.url}/end`, options)
      assert.deepEqual([sent(other), sent(first)], Array(2).fill([undefined, undefined]))
      await ok(`${first.url}/${status}?${secure.url}/end`, options)
      assert.deepEqual(sent(secure), [scheme, 'a=1'])
      await ok(`${secure.url}/${status}?${first.url}/end`, options)
      assert.deepEqual(sent(first), [undefined, undefined])
    }
  }
})

onBoth('a redirect listener can set the next headers', async (t, { request }) => {
  const [first, other] = [await serveRedirects(t), await serveRedirects(t)]
  await new Promise((resolve) => {
    request(`${first.url}/302?${other.url}/end`, resolve).on('redirect', function () {
      this.setHeader('authorization', `${this.response.statusCode} to ${this.uri.port}`)
    })
  })
  assert.equal(other.seen[0].headers.authorization, `302 to ${other.port}`)
})

onBoth('a Location with raw non-ASCII bytes is encoded once', async (t, { ok }) => {
  const server = await serveRaw(t, (socket, head, count) => {
    const location = ['/caf\xc3\xa9 %20', '/caf\xe9'][count - 1]
    socket.end(
      `HTTP/1.1 ${location ? `302 Found\r\nlocation: ${location}` : '200 OK'}\r\nconnection: close\r\n\r\n`,
      'latin1',
    )
  })
  await ok(server.url)
  assert.deepEqual(
    server.heads.map((head) => head.split(' ')[1]),
    ['/', '/caf%C3%A9%20%20', '/caf%E9'],
  )
})

onBoth('a redirect never reaches a Unix socket or another protocol', async (t, { ask }) => {
  const { url } = await serveRedirects(t)
  const path = `${temporaryDirectory(t)}/s.sock`
  for (const to of [`http://unix:${path}:/`, `HTTP://UNIX:${path}:/`])
    assert.equal((await ask(`${url}/302?${to}`)).error.code, 'ERR_UNSAFE_REDIRECT')
  assert.match((await ask(`${url}/302?file://${path}`)).error.message, /Invalid protocol: file:/)
})

test('a change of protocol does not drop an agent silently', async (t) => {
  const [plain, secure] = [await serveRedirects(t), await serveRedirects(t, { tls: certificate('server') })]
  const options = { uri: `${plain.url}/302?${secure.url}/end`, agent: new http.Agent(), ca: authority() }
  assert.match((await outcome(request, options)).error.message, /allowInsecureRedirect/)
  assert.equal(secure.sockets.length, 0)
  assert.equal((await outcome(request, { ...options, allowInsecureRedirect: true })).body, 'GET ')
})
