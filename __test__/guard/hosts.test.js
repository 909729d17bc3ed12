'use strict'
// Hosts as people write them, and what the guard makes of them.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const request = require('request-rs')
const original = require('request-original')
const { serve, onBoth, outcome, redirect } = require('../support')
const { serveDns, serveProxy } = require('../support/network')

onBoth("line ends and spaces around a URL's parts change nothing", async (t, { ok }) => {
  const server = await serve(t)
  for (const end of ['\n', '\r\n', '\r', ' ', '\t', ' \r\n', '\u00a0']) {
    for (const url of [
      `\ufeff${end}${server.url}/a?b=1${end}`,
      `${server.url}${end}/a?b=1`,
      `http://${end}127.0.0.1${end}:${end}${server.port}${end}/a?b=1`,
    ]) {
      const { request: call } = await ok(url, { restrictions: { allow: ['127.0.0.1'] } })
      const { url: path, headers } = server.seen.at(-1)
      assert.deepEqual(
        [path, headers.host, call.uri.href],
        ['/a?b=1', `127.0.0.1:${server.port}`, `${server.url}/a?b=1`],
      )
    }
    await ok(`${server.url}/a${end}`, { qs: { b: 1 } })
    assert.equal(server.seen.at(-1).url, '/a?b=1')
  }
})

onBoth('a line end is dropped from a login and is text in a path, as in request', async (t, { ok }) => {
  const server = await serve(t)
  const url = `http://me\r\n:secret\n@127.0.0.1:${server.port}/a\r\n/b c?d=\n&e`
  await outcome(original, url, { proxy: false })
  await ok(url)
  const [theirs, ours] = server.seen.map((req) => [req.url, req.headers.authorization])
  assert.deepEqual(ours, theirs)
})

onBoth('a space or a line end inside a host is named as the cause', async (t, { ask }) => {
  for (const host of ['127.0.\n0.1', '127.0 .0.1', '127.0.0.1:1\r\n2', '127.0.0.1\0']) {
    const { error } = await ask(`http://${host}/`)
    assert.equal(error.code, 'ERR_INVALID_URL')
    assert.match(error.message, /^Invalid URI "[ -~]+": its host holds a space or a control character$/)
  }
})

onBoth('a name that ends in a number is a host, in a URL and in a redirect', async (t, { ok, ask }) => {
  const { dns, queries } = await serveDns(t, () => ['127.0.0.1'])
  const server = await serve(t, (req, res) => {
    const next = { '/': 'relative', '/relative': `//web_app.0x2.:${server.port}/last` }[req.url]
    return next ? redirect(res, 302, next) : res.end()
  })
  const { request: call } = await ok(`http://DB.1:${server.port}`, { dns })
  assert.deepEqual(
    server.seen.map(({ headers, url }) => headers.host.replace(`:${server.port}`, '') + url),
    ['db.1/', 'db.1/relative', 'web_app.0x2./last'],
  )
  assert.deepEqual([[...new Set(queries)], call.uri.hostname], [['db.1', 'web_app.0x2'], 'web_app.0x2.'])
  assert.equal((await ask('http://127.0.0.256/', { dns })).error.code, 'ERR_INVALID_URL')
})

test('a proxy is told the real name of a host that ends in a number', async (t) => {
  const proxy = await serveProxy(t, (await serve(t)).port)
  await outcome(request, 'http://db.1:5984/a', { proxy: proxy.url })
  await outcome(request, 'https://db.1/a', { proxy: proxy.url })
  assert.deepEqual(
    proxy.seen.map((req) => req.url),
    ['http://db.1:5984/a', 'db.1:443'],
  )
})

onBoth('checkUri is shown the host that is asked for, or the URL is refused unseen', async (t, { ask }) => {
  const proxy = await serve(t, (req, res) =>
    req.url.startsWith('http://start.test/') ? redirect(res, 302, decodeURIComponent(req.url.slice(19))) : res.end(),
  )
  const marks = Array.from({ length: 95 }, (_, index) => String.fromCharCode(32 + index)).filter((c) => /\W/.test(c))
  const hosts = [
    ...marks.flatMap((mark) => [mark, `%${mark.charCodeAt(0).toString(16)}`]).map((mark) => `good.test${mark}.b.test`),
    ...['GOOD.test.', 'good。test', 'good.test；.b.test', 'good.test:80@b.test', `good.test.${'a.'.repeat(130)}test`],
  ]
  let passed = 0
  for (const host of hosts) {
    for (const url of [`http://${host}/`, `http://start.test/?${encodeURIComponent(encodeURI(`//${host}/`))}`]) {
      const shown = []
      const checkUri = (uri) => shown.push(uri.hostname) > 0
      proxy.seen.length = 0
      const { error } = await ask(url, { proxy: proxy.url, restrictions: { trustProxy: true, checkUri } })
      const asked = proxy.seen.map((req) => new URL(req.url).hostname)
      assert.deepEqual([url, asked, error?.code ?? 'BadUri'], [url, shown, 'BadUri'])
      if (!error) passed++
    }
  }
  assert.ok(passed >= 10)
})

onBoth('an entry of allow or deny that can match no host is an error', async (t, { ask }) => {
  const server = await serve(t)
  const entries = ['"a.test"', "'a.test'", 'a.test;b.test', '{{host}}', '${HOST}', '$HOST', '!a.test', 'a..test', '..']
  for (const entry of [...entries, '(a|b).test', '*.*.test', 'db.1', `${'a'.repeat(64)}.test`, '10.0.0.1-10.0.0.9']) {
    for (const restrictions of [{ allow: ['127.0.0.1'], deny: [entry] }, { allow: ['127.0.0.1', entry] }]) {
      const { error } = await ask(server.url, { restrictions })
      assert.equal(error?.code, 'ERR_INVALID_ARG_VALUE', entry)
      assert.ok(error.message.includes(JSON.stringify(entry)), error.message)
    }
  }
  assert.equal(server.seen.length, 0)
})

onBoth('an entry matches in every spelling that it is accepted in', async (t, { ask }) => {
  const { port } = await serve(t)
  const { dns } = await serveDns(t, () => ['127.0.0.1'])
  for (const [entry, host] of [
    [' My_App.test.\r\n', 'my_app.test'],
    ['*.Bücher.test', 'www.xn--bcher-kva.test'],
    ['::ffff:127.0.0.0/104', '127.0.0.1'],
    ['127.0.0.9/8', '127.0.0.1'],
  ]) {
    const codeOf = async (restrictions) => (await ask(`http://${host}:${port}`, { dns, restrictions })).error?.code
    assert.deepEqual(
      [entry, await codeOf({ allow: [entry] }), await codeOf({ allow: ['127.0.0.1'], deny: [entry] })],
      [entry, undefined, 'BadUri'],
    )
  }
})
