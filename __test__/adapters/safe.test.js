'use strict'
// The fetch of request-rs/safe, and the fields of its errors.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const privateRequest = require('request-rs/private')
const safe = require('request-rs/safe')
const { serve, onBoth, outcome, redirect, freePort } = require('../support')

const allow = ['127.0.0.1']
const failsWith = (code) => (error) => error instanceof TypeError && error.cause.code === code

onBoth('no option turns off the guard of safe.fetch', async (t, { transport }) => {
  const server = await serve(t)
  const { fetch } = await import('request-rs/safe')
  for (const restrictions of [undefined, false, null, 0, {}])
    await assert.rejects(fetch(server.url, { restrictions, transport }), failsWith('BadUri'))
  await assert.rejects(fetch(new Request(server.url), { transport }), failsWith('BadUri'))
  await assert.rejects(fetch('data:,a', { restrictions: false }), failsWith('BadUri'))
  await assert.rejects(privateRequest({ fetch, transport })(server.url), failsWith('BadUri'))
  const unchecked = { restrictions: { checkUri: false }, transport }
  await assert.rejects(fetch(server.url, unchecked), failsWith('BadAddress'))
  assert.equal(server.sockets.length, 0)
})

onBoth('safe.fetch checks each redirect, and limits the body', async (t, { transport }) => {
  const { url, port, seen } = await serve(t, (req, res) => {
    if (req.url === '/away') return redirect(res, 302, `http://localhost:${port}/`)
    if (req.url === '/large') res.write(Buffer.alloc(2 ** 21))
    res.end('ok')
  })
  const init = { restrictions: { allow, deny: ['localhost'] }, transport }
  assert.equal(await (await safe.fetch(url, init)).text(), 'ok')
  await assert.rejects(safe.fetch(`${url}/away`, init), failsWith('BadUri'))
  assert.equal(seen.length, 2)
  const large = safe.fetch(`${url}/large`, init).then((response) => response.text())
  await assert.rejects(large, failsWith('PayloadTooBig'))
})

onBoth('safe.fetch says when it has truncated a body', async (t, { transport }) => {
  const { url } = await serve(t, (req, res) => res.end('x'.repeat(Number(req.url.slice(1)))))
  const init = { restrictions: { allow, decodedLimit: 100, truncate: true }, transport }
  for (const size of [100, 101, 500_000]) {
    const response = await safe.fetch(`${url}/${size}`, init)
    const copy = response.clone()
    assert.deepEqual(
      [(await response.text()).length, response.truncated, copy.truncated],
      [100, size > 100, size > 100],
    )
  }
})

onBoth("an error has the network's code at reason.code, beside attempts and statusCode", async (t, { transport }) => {
  const { url } = await serve(t, (req, res) => (req.url === '/silent' ? undefined : res.writeHead(403).end()))
  const client = safe.defaults({ restrictions: { allow }, transport })
  const integrity = 'sha256-Jok2eyBcFs4y7UIAlCuLix4mLfxw2byfvHfElpmk8d8='
  const styles = [
    async (options) => (await outcome(client, options)).error,
    (options) => client.promise(options).catch((error) => error),
    (options) =>
      client(options)
        .toArray()
        .catch((error) => error),
    (options) =>
      client.promise
        .use((given, next) => next())(options)
        .catch((error) => error),
  ]
  for (const [options, expected] of [
    [{ url: `http://127.0.0.1:${await freePort()}`, retry: { attempts: 2, delay: 0 } }, ['ECONNREFUSED', 2, undefined]],
    [{ url, integrity }, ['EINTEGRITY', undefined, 403]],
    [{ url: `${url}/silent`, deadline: 50 }, ['ETIMEDOUT', undefined, undefined]],
  ]) {
    for (const fail of styles) {
      const { code, reason, attempts, statusCode } = await fail(options)
      assert.deepEqual([code, reason.code, attempts, statusCode], ['RequestError', ...expected], `${fail}`)
    }
  }
})

test('a guarded call asks for gzip, refuses a value that it does not know, and counts nothing for a call not sent', async (t) => {
  const { url, seen } = await serve(t)
  const open = { allow: ['127.0.0.1'] }
  await outcome(safe, open, url)
  assert.equal(seen[0].headers['accept-encoding'], 'gzip, deflate')
  const { error, counts } = await outcome(safe, open, { url, retry: 'often' })
  assert.match(error.message, /^RequestError: options.retry must be /)
  assert.deepEqual([counts, seen.length], [{ network: 0, encoded: 0, decoded: 0 }, 1])
})
