'use strict'
// The fetch of request-rs/safe.

const assert = require('node:assert/strict')
const privateRequest = require('request-rs/private')
const safe = require('request-rs/safe')
const { serve, onBoth, redirect } = require('../support')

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
