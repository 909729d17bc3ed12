'use strict'
// Where request loses data or leaks credentials.

const { createHook } = require('node:async_hooks')
const { createHmac } = require('node:crypto')
const fs = require('node:fs')
const http = require('node:http')
const { join } = require('node:path')
const { PassThrough } = require('node:stream')
const { gzipSync } = require('node:zlib')
const { authority, certificate } = require('../../support/certificates')
const support = require('../../support')
const { arrival, ending, event, redirecting, outcome } = require('./tools')

const { freePort, pour, redirect, serve, serveRaw, sleep, temporaryDirectory, temporaryFile, until } = support

const withLogin = (server, login) => server.url.replace('//', `//${login}@`)

module.exports = {
  'late-reader-gets-body': {
    async run(request, t) {
      const { response } = await outcome(request, (await serve(t)).url)
      let text = ''
      response.on('data', (chunk) => (text += chunk))
      await sleep(0)
      return text
    },
    original: '',
    ours: 'ok',
  },

  'unread-body-waits': {
    async run(request, t) {
      const server = await serve(t, (req, res) => pour(res, 24 * 1024 * 1024))
      let waits = false
      // A wait shows as a timer of its length, whatever the speed of the machine.
      const hook = createHook({
        init: (_id, type, _trigger, timer) => (waits ||= type === 'Timeout' && timer._idleTimeout === 3000),
      })
      hook.enable()
      let hasEnded = false
      const call = request(server.url).on('end', () => (hasEnded = true))
      await until(() => waits || hasEnded)
      hook.disable()
      call.abort()
      return waits
    },
    original: false,
    ours: true,
  },

  'cut-body-fails': {
    async run(request, t) {
      const cut = gzipSync('some text '.repeat(100)).subarray(0, -12)
      const server = await serve(t, (req, res) => res.setHeader('content-encoding', 'gzip').end(cut))
      return ending(request, { url: server.url, gzip: true })
    },
    original: 200,
    ours: 'Z_BUF_ERROR',
  },

  'close-after-error': {
    async run(request) {
      let isClosed = false
      await event(
        request(`http://127.0.0.1:${await freePort()}`).on('close', () => (isClosed = true)),
        'error',
      )
      await sleep(0)
      return isClosed
    },
    original: false,
    ours: true,
  },

  'failed-call-destroys-destination': {
    async run(request, t) {
      const server = await serveRaw(t, (socket) => socket.write('HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\nhalf'))
      const destination = new PassThrough({ autoDestroy: false }).once('data', () => server.sockets[0].destroy())
      await new Promise((done) => request(server.url).on('error', done).on('end', done).pipe(destination))
      await sleep(0)
      return destination.destroyed
    },
    original: false,
    ours: true,
  },

  'redirect-308-keeps-method': {
    async run(request, t) {
      const options = { method: 'POST', body: 'data', followAllRedirects: true }
      const { method, body } = await arrival(request, await redirecting(t, 308), options)
      return `${method} ${body}`
    },
    original: 'GET ',
    ours: 'POST data',
  },

  'stream-body-sent-again': {
    async run(request, t) {
      const server = await redirecting(t, 307)
      const done = new Promise((resolve) => {
        const call = request.put({ url: server.url, followAllRedirects: true }, resolve)
        fs.createReadStream(temporaryFile(t, 'body.txt', 'data')).pipe(call)
      })
      await done
      return String(server.seen.at(-1).body)
    },
    original: '',
    ours: 'data',
  },

  'redirect-308-keeps-host': {
    async run(request, t) {
      const { headers } = await arrival(request, await redirecting(t, 308), { headers: { host: 'custom.test' } })
      return headers.host === 'custom.test'
    },
    original: false,
    ours: true,
  },

  'redirect-drops-host': {
    async run(request, t) {
      const other = await serve(t)
      await arrival(request, await redirecting(t, 307, other.url), { headers: { host: 'custom.test' } })
      return other.seen[0].headers.host === 'custom.test'
    },
    original: true,
    ours: false,
  },

  'redirect-keeps-authorization': {
    async run(request, t) {
      const headers = { host: 'custom.test', authorization: 'a' }
      return (await arrival(request, await redirecting(t, 302), { headers })).headers.authorization
    },
    original: undefined,
    ours: 'a',
  },

  'stream-body-chunked': {
    async run(request, t) {
      const server = await serveRaw(t, 'HTTP/1.1 204 OK\r\nconnection: close\r\n\r\n')
      const body = new PassThrough()
      body.write('data')
      await outcome(request.delete, { url: server.url, body })
      body.end()
      return /^transfer-encoding: chunked/im.test(server.heads[0])
    },
    original: false,
    ours: true,
  },

  'redirect-drops-credentials': {
    async run(request, t) {
      const other = await serve(t)
      await arrival(request, await redirecting(t, 307, other.url), { headers: { authorization: 'a', cookie: 'c=1' } })
      const { authorization, cookie } = other.seen[0].headers
      return [authorization, cookie]
    },
    original: ['a', 'c=1'],
    ours: [undefined, undefined],
  },

  'referer-without-login': {
    async run(request, t) {
      const server = await redirecting(t, 302)
      return (await arrival(request, server, { url: withLogin(server, 'me:secret') })).headers.referer.includes(
        'secret',
      )
    },
    original: true,
    ours: false,
  },

  'redirect-keeps-agent': {
    async run(request, t) {
      const secure = await serve(t, undefined, { tls: certificate('server') })
      const { url } = await redirecting(t, 302, secure.url)
      await outcome(request, { url, agent: new http.Agent(), ca: authority() })
      return secure.seen.length
    },
    original: 1,
    ours: 0,
  },

  'redirect-to-socket-refused': {
    skip: process.platform === 'win32',
    async run(request, t) {
      const path = join(temporaryDirectory(t), 's')
      await serve(t, undefined, { path })
      return ending(request, (await redirecting(t, 302, `http://unix:${path}:/`)).url)
    },
    original: 200,
    ours: 'ERR_UNSAFE_REDIRECT',
  },

  'piped-call-keeps-credentials': {
    async run(request, t) {
      const [source, target] = [await serve(t), await serve(t)]
      await new Promise((done) =>
        request(source.url, { headers: { cookie: 'c=1' } }).pipe(request.put(target.url, done)),
      )
      return target.seen[0].headers.cookie
    },
    original: 'c=1',
    ours: undefined,
  },

  'content-length-corrected': {
    async run(request, t) {
      const server = await serveRaw(t, 'HTTP/1.1 204 OK\r\nconnection: close\r\n\r\n')
      await outcome(request.post, { url: server.url, body: 'data', headers: { 'content-length': 2 } })
      return /content-length: (\d)/i.exec(server.heads[0])[1]
    },
    original: '2',
    ours: '4',
  },

  'read-stream-fails-call': {
    async run(request, t) {
      const body = new PassThrough({ autoDestroy: false }).end('data').resume()
      await event(body, 'end')
      return ending(request.put, { url: (await serve(t)).url, body })
    },
    original: 200,
    ours: 'ERR_BODY_ALREADY_READ',
  },

  'qs-beside-fragment-sent': {
    async run(request, t) {
      const server = await serve(t)
      return (await arrival(request, server, { url: `${server.url}/#part`, qs: { a: 1 } })).url
    },
    original: '/',
    ours: '/?a=1',
  },

  'source-failure-fails-call': {
    async run(request, t) {
      const source = new PassThrough().on('error', () => {})
      // The answer comes only once the source has failed, so a call that gets it was left hanging until then.
      const failAndAnswer = (req, res) => source.destroy(new Error('broken')).once('close', () => res.end())
      const server = await serve(t, failAndAnswer, { streaming: true })
      source.write('start')
      return ending(request.put, { url: server.url, body: source })
    },
    original: 200,
    ours: 'error',
  },

  'bad-option-sends-nothing': {
    async run(request, t) {
      const server = await serve(t)
      const call = request({ url: server.url, auth: {} }, () => {})
      if (!call.destroyed) await event(call, 'response')
      return server.seen.length
    },
    original: 1,
    ours: 0,
  },

  'non-ascii-url-encoded': {
    async run(request, t) {
      const server = await serveRaw(t, 'HTTP/1.1 204 OK\r\nconnection: close\r\n\r\n')
      await outcome(request, `${server.url}/é`)
      return server.heads[0].split(' ')[1]
    },
    original: '/é',
    ours: '/%C3%A9',
  },

  'placeholder-host-invalid': {
    async run(request, t) {
      const server = await serve(t)
      await outcome(request, `${server.url}{n}/`)
      return server.sockets.length
    },
    original: 1,
    ours: 0,
  },

  'form-name-escaped': {
    async run(request, t) {
      const { body } = await arrival(request, await serve(t), { method: 'POST', formData: { 'a"b': '1' } })
      return /name=(.*)/.exec(body)[1]
    },
    original: '"a"b"',
    ours: '"a%22b"',
  },

  'url-login-decoded-once': {
    async run(request, t) {
      const server = await serve(t)
      const { headers } = await arrival(request, server, { url: withLogin(server, 'me:%2541') })
      return atob(headers.authorization.slice('Basic '.length))
    },
    original: 'me:A',
    ours: 'me:%41',
  },

  'url-query-kept': {
    async run(request, t) {
      const server = await serve(t)
      return (await arrival(request, server, { url: `${server.url}/?a[5]=x`, qs: { b: 1 } })).url
    },
    original: '/?a%5B0%5D=x&b=1',
    ours: '/?a[5]=x&b=1',
  },

  'oauth-signs-what-is-sent': {
    async run(request, t) {
      const server = await serve(t)
      const oauth = { consumer_key: 'k', consumer_secret: 's', nonce: 'n', timestamp: '1' }
      const { headers } = await arrival(request, server, { qs: { a: ['x'] }, oauth })
      const own =
        'oauth_consumer_key=k&oauth_nonce=n&oauth_signature_method=HMAC-SHA1&oauth_timestamp=1&oauth_version=1.0'
      const signatureOf = (pair) =>
        createHmac('sha1', 's&')
          .update(['GET', `${server.url}/`, `${pair}&${own}`].map(encodeURIComponent).join('&'))
          .digest('base64')
      return ['a=x', 'a%5B0%5D=x'].find((pair) =>
        headers.authorization?.includes(encodeURIComponent(signatureOf(pair))),
      )
    },
    original: 'a=x',
    ours: 'a%5B0%5D=x',
  },

  'destroy-aborts': {
    async run(request, t) {
      const { url } = await serve(t)
      const error = await new Promise((resolve) => request(url, resolve).destroy())
      return error?.code
    },
    original: undefined,
    ours: 'ERR_STREAM_PREMATURE_CLOSE',
  },

  'bad-family-fails': {
    run: async (request, t) => ending(request, { url: (await serve(t)).url, family: 5 }),
    original: 200,
    ours: 'ERR_INVALID_ARG_VALUE',
  },

  'url-redacted-in-error': {
    async run(request, t) {
      const { url } = await serve(t, (req, res) => redirect(res, 302, '/?token=secret'))
      return (await outcome(request, { url, maxRedirects: 1 })).error.message.includes('secret')
    },
    original: true,
    ours: false,
  },

  'destroyed-response-fails': {
    async run(request, t) {
      const server = await serveRaw(t, (socket) => socket.write('HTTP/1.1 200 OK\r\n\r\nhalf'))
      const error = await new Promise((resolve) => {
        const call = request(server.url, resolve).once('data', () => call.response.destroy())
      })
      return error?.code
    },
    original: undefined,
    ours: 'ECONNRESET',
  },

  'timeout-in-string-honoured': {
    async run(request, t, { isOurs }) {
      // A busy machine must not let the answer overtake a timeout that is honoured.
      const { url } = await serve(t, (req, res) => setTimeout(() => res.end(), isOurs ? 60_000 : 50).unref())
      return /TIMEDOUT$/.test(await ending(request, { url, timeout: '5' }))
    },
    original: false,
    ours: true,
  },

  'bad-har-fails': {
    async run(request, t) {
      // request does not wait for its validator, whose rejection would fail this test.
      t.mock.method(require('har-validator'), 'request', async () => {})
      return ending(request, { url: (await serve(t)).url, har: 'none' })
    },
    original: 200,
    ours: 'ERR_INVALID_ARG_VALUE',
  },
}
