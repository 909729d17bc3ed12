'use strict'
// The differences of the engine, which hold on both transports.

const { X509Certificate } = require('node:crypto')
const dns = require('node:dns')
const { brotliCompressSync } = require('node:zlib')
const { authority, certificate } = require('../../support/certificates')
const { redirect, serve, serveRaw, sleep } = require('../../support')
const { arrival, challenging, ending, redirecting, outcome } = require('./tools')

const auth = { user: 'me', pass: 'secret', sendImmediately: false }

const sending = (t, type, bytes) => serve(t, (req, res) => res.setHeader('content-type', type).end(bytes))

/** The names that a call through this proxy looks up. None has an address, so only a literal one is dialled. */
async function namesLookedUp(request, proxy) {
  const names = []
  const lookup = (name, options, done) => (names.push(name), process.nextTick(done, new Error('no address')))
  await outcome(request, { url: 'http://server.test/', proxy, lookup })
  return names
}

module.exports = {
  'unusable-proxy-fails': {
    run: (request) => namesLookedUp(request, 'http://proxy{n}.test:3128'),
    original: ['proxy'],
    ours: [],
  },

  'proxy-login-read-whole': {
    async run(request, t) {
      const proxy = await serve(t)
      // request looks up `me`. Under a later Node it throws, as `a` is no port.
      await namesLookedUp(request, proxy.url.replace('//', '//me:a#b@')).catch(() => {})
      return proxy.seen.length
    },
    original: 0,
    ours: 1,
  },

  'certificate-forms-read': {
    async run(request, t) {
      const { url } = await serve(t, undefined, { tls: certificate('server') })
      return (await ending(request, { url, ca: new X509Certificate(authority()).raw })) === 200
    },
    original: false,
    ours: true,
  },

  'resent-on-dead-connection': {
    async run(request, t) {
      const { url } = await serve(t, (req, res, count) => (count === 2 ? req.socket.destroy() : res.end()))
      await outcome(request, { url, forever: true })
      await sleep(0)
      return ending(request, { url, forever: true })
    },
    original: 'ECONNRESET',
    ours: 200,
  },

  'charset-option-decodes': {
    async run(request, t) {
      const { url } = await sending(t, 'text/plain', Buffer.from('é', 'latin1'))
      return (await outcome(request, { url, charset: 'latin1' })).body
    },
    original: '\ufffd',
    ours: 'é',
  },

  'header-values-latin1': {
    async run(request, t) {
      return (await arrival(request, await serve(t), { method: 'POST', body: 'text', headers: { name: 'é' } })).headers
        .name
    },
    original: 'Ã©',
    ours: 'é',
  },

  'qs-options-of-today': {
    async run(request, t) {
      const options = { qs: { a: [1, 2] }, qsStringifyOptions: { arrayFormat: 'comma', encode: false } }
      return (await arrival(request, await serve(t), options)).url
    },
    original: '/?a[0]=1&a[1]=2',
    ours: '/?a=1,2',
  },

  'brotli-and-zstd-decoded': {
    async run(request, t) {
      const { url } = await serve(t, (req, res) =>
        res.setHeader('content-encoding', 'br').end(brotliCompressSync('ok')),
      )
      return (await outcome(request, { url, gzip: true, headers: { 'accept-encoding': 'br' } })).body === 'ok'
    },
    original: false,
    ours: true,
  },

  'challenge-is-no-redirect': {
    run: async (request, t) => 'referer' in (await arrival(request, await challenging(t, 'Basic'), { auth })).headers,
    original: true,
    ours: false,
  },

  'digest-answer-not-repeated': {
    async run(request, t) {
      const server = await challenging(t, 'Digest realm="r", nonce="n", qop="auth"', (req, res) =>
        req.url === '/' ? redirect(res, 302, '/next') : res.end(),
      )
      return 'authorization' in (await arrival(request, server, { auth, removeRefererHeader: true })).headers
    },
    original: true,
    ours: false,
  },

  'har-sent-as-recorded': {
    async run(request, t) {
      const server = await serve(t)
      const postData = {
        mimeType: 'application/x-www-form-urlencoded',
        text: 'a=b+c',
        params: [{ name: 'a', value: 'b c' }],
      }
      return String((await arrival(request, server, { har: { url: server.url, method: 'POST', postData } })).body)
    },
    original: 'a=b%20c',
    ours: 'a=b+c',
  },

  'json-charset': {
    async run(request, t) {
      const { url } = await sending(t, 'application/json; charset=latin1', Buffer.from('"é"', 'latin1'))
      return (await outcome(request, { url, json: true })).body
    },
    original: '\ufffd',
    ours: 'é',
  },

  'guard-refuses-odd-host': {
    async run(request, t) {
      // The proxy is asked for the host, so that nothing looks it up.
      const { url: proxy } = await serve(t)
      return ending(request, { url: 'http://db.1/', proxy, restrictions: { allow: ['127.0.0.1'], trustProxy: true } })
    },
    original: 200,
    ours: 'BadUri',
  },

  'cache-bypassed': {
    // request has no cache, so the difference lies between our second call and our third.
    async run(request, t) {
      const server = await serve(t, (req, res) => res.setHeader('cache-control', 'max-age=600').end())
      const options = { url: server.url, cache: true }
      await outcome(request, options)
      await outcome(request, options)
      const before = server.seen.length
      await new Promise((done) => request(options, done).on('socket', () => {}))
      return [before, server.seen.length]
    },
    original: [2, 3],
    ours: [1, 2],
  },

  'proxy-gets-no-certificate': {
    async run(request, t) {
      const tls = { ...certificate('server'), ca: authority(), requestCert: true }
      const proxy = await serveRaw(t, 'HTTP/1.1 204 OK\r\nconnection: close\r\n\r\n', { tls })
      const { key, cert } = certificate('client')
      const options = { key, cert, ca: authority(), servername: 'localhost' }
      await outcome(request, { url: 'http://localhost/', proxy: proxy.url, ...options })
      return proxy.heads.length
    },
    original: 1,
    ours: 0,
  },

  'connect-false-after-sending': {
    async run(request, t) {
      const server = await redirecting(t, 302, 'http://silent.test/')
      const lookup = (host, options, done) => host === 'silent.test' || dns.lookup(host, options, done)
      // A busy machine may time the first hop out, before there is a redirect.
      for (let timeout = 100; ; timeout *= 2) {
        server.seen.length = 0
        const { error, call } = await new Promise((resolve) => {
          const call = request({ url: server.url, lookup, timeout }, (error) => resolve({ error, call }))
        })
        if (call.uri.hostname === 'silent.test') return error.connect
      }
    },
    original: true,
    ours: false,
  },
}
