'use strict'
// A call's settings come from its fields wherever those lie: on the call, hidden or not, or on its prototypes.

const assert = require('node:assert/strict')
const { once } = require('node:events')
const { test } = require('node:test')
const request = require('request-rs')
const { serve, runNode } = require('../support')
const { authority, certificate } = require('../support/certificates')

const codeOf = (call) =>
  once(call, 'complete').then(
    () => 'ok',
    (error) => error.code,
  )

test('an option counts on a prototype, as a getter, and as a field that is not enumerable', async (t) => {
  const { url } = await serve(t)
  const options = () => ({ url, callback() {} })
  class Limited extends request.Request {
    get maxResponseSize() {
      return 1
    }
  }
  const hidden = Object.defineProperty(request(options()), 'maxResponseSize', { value: 1 })
  const calls = [request(options()), new Limited(options()), hidden, request(options())]
  assert.deepEqual(await Promise.all(calls.map(codeOf)), ['ok', 'PayloadTooBig', 'PayloadTooBig', 'ok'])

  request.Request.prototype.maxResponseSize = 1
  t.after(() => delete request.Request.prototype.maxResponseSize)
  assert.equal(await codeOf(request(options())), 'PayloadTooBig')
  assert.equal(await codeOf(request({ ...options(), maxResponseSize: 2 })), 'ok')
})

test('calls share a connection whatever the order of their TLS options', async (t) => {
  const server = await serve(t, undefined, { tls: certificate('server') })
  const { key, cert } = certificate('client')
  for (const tls of [
    { ca: authority(), key, cert },
    { cert, key, ca: authority() },
  ]) {
    assert.equal(await codeOf(request(server.url, { forever: true, ...tls }, () => {})), 'ok')
  }
  assert.equal(server.sockets.length, 1)
})

test('a method that old code has added to Object.prototype is taken for no option', async (t) => {
  const { url } = await serve(t)
  const { stdout, stderr } = await runNode(`
    Object.prototype.extend = function () {}
    const options = { retry: 2, restrictions: { allow: ['127.0.0.1'] }, cache: true }
    require('request-rs')('${url}', options, (error, response, body) =>
      console.log(error?.message ?? body, response?.req.extend === Object.prototype.extend))`)
  assert.equal(stdout, 'ok true\n', stderr)
})
