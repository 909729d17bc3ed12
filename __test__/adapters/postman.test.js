'use strict'
// What a call with one of postman-request's options does, beside that package.

const assert = require('node:assert/strict')
const { once } = require('node:events')
const fs = require('node:fs')
const { test } = require('node:test')
const legacy = require('node:url')
const zlib = require('node:zlib')
const postman = require('postman-original')
const original = require('request-original')
const root = require('request-rs')
const { authority, certificate } = require('../support/certificates')
const { freePort, onBoth, redirect, runNode, serve, serveRaw, temporaryFile } = require('../support')

const MARK = { disableUrlEncoding: true }

function ask(client, options) {
  return new Promise((resolve) =>
    client({ ...options }, (...all) => resolve({ error: all[0], response: all[1], body: all[2], hops: all[3], all })),
  )
}

/** Expects the same of both clients, and returns it. */
async function compare(ours, summarize, oracle = postman) {
  const expected = await summarize(oracle)
  assert.deepEqual(await summarize(ours), expected)
  return expected
}

const flat = (headers) => headers.flatMap(({ key, value }) => [key, value])

/** A parser that escapes nothing, and whose `resolve` leaves a mark. */
const urlParser = {
  parse(text) {
    const [, origin, pathname, search = ''] = /^(\w+:\/\/[^/]*)([^?]*)(.*)/.exec(text)
    const { protocol, host, hostname, port } = new URL(origin)
    const path = pathname + search
    const parts = { pathname, path, search, query: search.slice(1), href: text }
    return Object.assign(new legacy.Url(), { protocol, slashes: true, host, hostname, port }, parts)
  },
  resolve: (base, relative) => `${new URL(base).origin}/resolved${relative}`,
}

onBoth('the history has each hop as it was sent and answered', async (t, { request }) => {
  const server = await serve(t, (req, res) => {
    res.sendDate = false
    if (req.url === '/') return redirect(res, 307, '/login', { 'set-cookie': 'a=1' })
    if (req.url === '/end') return res.setHeader('content-encoding', 'gzip').end(zlib.gzipSync('x'.repeat(999)))
    if (req.headers.authorization) return redirect(res, 303, '/end')
    res.writeHead(401, { 'www-authenticate': 'Digest realm="r", nonce="n", qop="auth"' }).end()
  })
  const auth = { user: 'u', pass: 'p', sendImmediately: false }
  for (const name of ['x-own', 'X-Own']) {
    const options = { ...MARK, url: server.url, method: 'POST', body: 'b', followAllRedirects: true, gzip: true, auth }
    const expected = await compare(request, async (client) => {
      const headers = { [name]: ['1', 'a: b'] }
      const { response, hops } = await ask(client, { ...options, headers, jar: client.jar() })
      assert.equal(response.request._debug, hops)
      const sorted = (raw) => raw.map((key, at) => at % 2 || `${key}: ${raw[at + 1]}`).sort()
      assert.deepEqual(
        hops.map((hop) => sorted(flat(hop.request.headers))),
        server.seen.splice(0).map((req) => sorted(req.rawHeaders)),
      )
      return hops.map(({ request: sent, response: { headers: lines, ...answer }, ...rest }) => ({
        ...rest,
        sent: { ...sent, headers: undefined },
        answer: [answer, flat(lines).join().toLowerCase()],
      }))
    })
    assert.equal(expected.length, 4)
  }
})

onBoth('the history has its timings before response is emitted, and the end afterwards', async (t, { request }) => {
  const { url } = await serve(t, (req, res) =>
    req.url === '/' ? setTimeout(redirect, 30, res, 302, '/end') : res.end('ok'),
  )
  for (const options of [{ verbose: true }, { ...MARK, time: true }]) {
    await compare(request, async (client) => {
      const call = client({ url, ...options })
      const atResponse = await new Promise((resolve) =>
        call.on('response', () => resolve(structuredClone(call._debug))).resume(),
      )
      if (!call.response.timings) await once(call, 'complete')
      const [first, last] = call._debug
      assert.deepEqual(last.timings, call.response.timings)
      assert.ok(first.timings.response >= 25 && last.timingStartTimer >= first.timingStartTimer + 25)
      assert.ok(first.timings.socket > 0 && first.timings.connect < first.timings.response)
      assert.ok(last.timingStart >= first.timingStart + 25)
      const { socket, response, end } = atResponse[1].timings
      return [atResponse.map((hop) => Object.keys(hop).sort()), socket <= response, end]
    })
  }
})

onBoth('a call that fails has its history too', async (t, { request }) => {
  const dead = `http://127.0.0.1:${await freePort()}/`
  const { url } = await serve(t, (req, res) => redirect(res, 302, dead))
  for (const start of [dead, url]) {
    await compare(request, async (client) => {
      const { error, hops } = await ask(client, { ...MARK, url: start, headers: { 'x-own': '1' } })
      const own = (hop) => hop.request.headers.find(({ key }) => /x-own/i.test(key)).value
      return [error.code, hops.map((hop) => [hop.request.href, own(hop), hop.response?.statusCode])]
    })
  }
})

onBoth('after a retry the history has the last attempt', async (t, { request }) => {
  const { url } = await serve(t, (req, res, count) =>
    count < 3 ? redirect(res, count === 1 ? 302 : 503, '/busy') : res.end(),
  )
  const { hops } = await ask(request, { ...MARK, url, retry: { attempts: 2, delay: 0 } })
  assert.deepEqual(
    hops.map((hop) => [hop.request.href, hop.response.statusCode]),
    [[`${url}/`, 200]],
  )
})

onBoth('verbose describes the connection', async (t, { request }) => {
  const server = await serve(t, undefined, { tls: { ...certificate('server'), ciphers: 'TLS_AES_128_GCM_SHA256' } })
  const warnings = []
  const onWarning = (warning) => warnings.push(warning.message)
  process.on('warning', onWarning)
  t.after(() => process.off('warning', onWarning))
  await compare(request, async (client) => {
    const options = { url: server.url, ca: authority(), forever: true, verbose: true }
    const [first, second] = [(await ask(client, options)).hops[0], (await ask(client, options)).hops[0]]
    const { addresses, tls } = first.session.data
    assert.equal(addresses.local.port, server.seen.at(-1).socket.remotePort)
    const reuse = [first.session.reused, second.session.reused, first.session.id === second.session.id]
    return [reuse, addresses.remote, { ...tls, ephemeralKeyInfo: undefined }]
  })
  assert.deepEqual(
    warnings.filter((text) => !/url\.parse/.test(text)),
    [],
  )
})

onBoth('disableUrlEncoding and urlParser decide what is sent, for Location too', async (t, { request, transport }) => {
  // Only Node can send a quote or an angle bracket as it is.
  const raw = `?q={a}|^\`(*)%zz\\${transport === 'node' ? `"'<>` : ''}`
  const server = await serve(t, (req, res) => {
    if (req.url.startsWith('/relative')) return redirect(res, 302, `/absolute${raw}`)
    return req.url.includes('/absolute') ? redirect(res, 302, `${server.url}/end${raw}`) : res.end()
  })
  const url = `${server.url}/relative${raw}`
  const sent = (options) => async (client) => {
    const { error, hops, response } = await ask(client, { ...MARK, ...options() })
    assert.ifError(error)
    return [server.seen.splice(0).map((req) => req.url), hops.map((hop) => hop.request.href), response.request.uri.path]
  }
  const [paths] = await compare(
    request,
    sent(() => ({ url, urlParser })),
  )
  assert.deepEqual(paths, [`/relative${raw}`, `/resolved/absolute${raw}`, `/end${raw}`])
  for (const options of [
    () => ({ url }),
    () => ({ url: urlParser.parse(url) }),
    () => ({ baseUrl: server.url, url: `relative${raw}`, urlParser }),
    () => ({ url, urlParser, qs: { a: '{' } }),
    () => ({ url, urlParser, followRedirect: false }),
    () => ({ url, urlParser, followRedirect: (response) => !response.headers.location.includes('/end') }),
  ])
    await compare(request, sent(options))
})

onBoth('without encoding, a URL still cannot add a line to the request', async (t, { request }) => {
  const server = await serve(t)
  const url = { ...urlParser.parse(`${server.url}/`), path: '/a b\r\nx-added: 1' }
  await ask(request, { ...MARK, url })
  assert.deepEqual([server.seen[0].url, server.seen[0].headers['x-added']], ['/a%20b%0D%0Ax-added:%201', undefined])
})

onBoth("what urlParser makes of a Location is still checked, and its failure is the call's", async (t, { request }) => {
  const other = await serve(t)
  const { url } = await serve(t, (req, res) => redirect(res, 302, '/next'))
  const moving = { ...urlParser, resolve: () => `${other.url}/` }
  await ask(request, { url: `${url}/`, urlParser: moving, auth: { bearer: 't' } })
  assert.equal(other.seen[0].headers.authorization, undefined)
  const failing = { ...urlParser, resolve: () => assert.fail('no such place') }
  assert.match((await ask(request, { url: `${url}/`, urlParser: failing })).error.message, /no such place/)
})

test('statusMessageEncoding decodes the status message, which only Node passes on', async (t) => {
  const { url } = await serveRaw(t, Buffer.from('HTTP/1.1 200 Très 好\r\nConnection: close\r\n\r\n').toString('latin1'))
  const read = (statusMessageEncoding) => async (client) =>
    (await ask(client, { url, statusMessageEncoding })).response.statusMessage
  assert.equal(await compare(root, read('utf8')), 'Très 好')
  await compare(root, read('latin1'))
  for (const options of [{ transport: 'native' }, { protocolVersion: 'auto' }])
    assert.equal((await ask(root, { url, statusMessageEncoding: 'utf8', ...options })).response.transport, 'native')
})

test("by Node, the headers are the fork's, in their spelling too", async (t) => {
  const server = await serve(t, (req, res) =>
    req.url === '/' ? redirect(res, 307, '/end', { 'set-cookie': 'a=1' }) : res.end(),
  )
  for (const options of [
    ...['GET', 'HEAD', 'DELETE', 'OPTIONS', 'POST'].map((method) => ({ method })),
    { method: 'DELETE', headers: { 'content-length': 0 } },
    { method: 'DELETE', json: { a: 1 }, gzip: true, auth: { bearer: 't' }, headers: { 'x-own': '1', 'X-OTHER': '2' } },
  ]) {
    await compare(root.defaults({ transport: 'node' }), async (client) => {
      await ask(client, { ...MARK, url: server.url, followAllRedirects: true, jar: client.jar(), ...options })
      return server.seen.splice(0).map((req) => req.rawHeaders.filter((_, at) => at % 2 === 0).sort())
    })
  }
})

onBoth("allowContentTypeOverride keeps the caller's type for a form", async (t, { request }) => {
  const server = await serve(t)
  for (const body of [{ form: { a: 1 } }, { formData: { a: 1 } }])
    for (const allowContentTypeOverride of [true, false])
      for (const type of [undefined, 'text/plain', 'multipart/form-data; boundary=own'])
        await compare(request, async (client) => {
          const headers = { 'content-type': type }
          await ask(client, { url: server.url, method: 'POST', ...body, headers, allowContentTypeOverride })
          const req = server.seen.at(-1)
          return `${req.headers['content-type']}\n${req.body}`.replace(/-{26}\w+/g, 'random')
        })
})

test('setHost: false leaves Host out of every hop, unless the caller gives one', async (t) => {
  const server = await serveRaw(t, (socket, head) =>
    socket.end(`HTTP/1.1 ${head.startsWith('GET / ') ? 302 : 200} \r\nLocation: /end\r\nConnection: close\r\n\r\n`),
  )
  const hosts = (options) => async (client) => {
    await ask(client, { url: server.url, setHost: false, ...options })
    return server.heads.splice(0).map((head) => /^host: (.*)/im.exec(head)?.[1])
  }
  assert.deepEqual(await compare(root, hosts({})), [undefined, undefined])
  await compare(root, hosts({ blacklistHeaders: ['referer'] }))
  assert.deepEqual(await compare(root, hosts({ headers: { host: 'own.test' }, followRedirect: false })), ['own.test'])
  const { error } = await ask(root, { url: server.url, setHost: false, transport: 'native' })
  assert.match(error.message, /options\.setHost/)
})

onBoth('a file stream goes out with its length', async (t, { request }) => {
  const server = await serve(t)
  const [file, empty] = ['0123456789', ''].map((content) => temporaryFile(t, 'a.txt', content))
  const sent = (path, range) => async (client) => {
    const { error } = await ask(client, { ...MARK, url: server.url, method: 'PUT', body: fs.createReadStream(path, range) }) // prettier-ignore
    const { headers, body } = server.seen.at(-1)
    return error ?? [headers['content-length'], headers['content-type'], String(body)]
  }
  assert.deepEqual(await compare(request, sent(file)), ['10', 'text/plain', '0123456789'])
  for (const range of [{ start: 2 }, { start: 2, end: 4 }]) await compare(request, sent(file, range))
  await compare(request, sent(empty))
  // The fork sends a wrong length for these.
  assert.deepEqual(await sent(file, { end: 3 })(request), ['4', 'text/plain', '0123'])
  assert.deepEqual(await sent(file, { start: 8, end: 99 })(request), ['2', 'text/plain', '89'])
  assert.deepEqual(await sent(file, { end: 0, encoding: 'hex' })(request), [undefined, 'text/plain', '30'])
  assert.equal((await sent(`${file}.missing`)(request).catch((error) => error)).code, 'ENOENT')
})

onBoth('followOriginalHttpMethod keeps the body too', async (t, { request }) => {
  const { url } = await serve(t, (req, res) =>
    req.url === '/' ? redirect(res, 302, '/end') : res.end(`${req.method} ${req.headers['content-type']} ${req.body}`),
  )
  const options = { url, method: 'POST', form: { a: 1 }, followAllRedirects: true, followOriginalHttpMethod: true }
  const echo = (more) => async (client) => (await ask(client, { ...options, ...more })).body
  assert.equal(await compare(request, echo(MARK)), 'POST application/x-www-form-urlencoded a=1')
  await compare(request, echo({ ...MARK, followOriginalHttpMethod: false }))
  for (const more of [{}, { brotli: true }])
    assert.equal(await compare(request, echo(more), original), 'POST undefined ')
})

onBoth("a call without one of the fork's options is request's", async (t, { request }) => {
  const server = await serve(t)
  const file = temporaryFile(t, 'a.txt', 'text')
  const summary = (more) => async (client) => {
    const url = urlParser.parse(`${server.url}/`)
    const { all, response } = await ask(client, { url, method: 'PUT', body: fs.createReadStream(file), ...more })
    return [all.length, response.request._debug, server.seen.at(-1).headers['transfer-encoding']]
  }
  for (const more of [{}, { time: true, gzip: true, setHost: true, verbose: undefined }])
    assert.deepEqual(await compare(request, summary(more), original), [3, undefined, 'chunked'])
})

test('only the options that have no effect are named in a warning', async (t) => {
  const { url } = await serve(t)
  const { stdout, stderr } = await runNode(`
    const options = { disableUrlEncoding: true, verbose: true, allowContentTypeOverride: true, sslKeyLogFile: 'unused' }
    require('request-rs')('${url}', { ...options, statusMessageEncoding: 'none', urlParser: {} }, (error, response, body) =>
      require('request-rs').promise('${url}', { verbose: true }).then((again) => console.log(body, again)))`)
  const named = stderr.match(/(?<=options\.)\w+(?= is ignored)/g)
  assert.deepEqual([stdout, named], ['ok ok\n', ['sslKeyLogFile', 'statusMessageEncoding', 'urlParser', 'verbose']])
})
