'use strict'
// What makes a new TLS connection cheap.

const assert = require('node:assert/strict')
const https = require('node:https')
const net = require('node:net')
const { test } = require('node:test')
const request = require('request-rs')
const { listen, outcome, serve } = require('../support')
const { certificate, authority } = require('../support/certificates')

test('connections that are dialled together all resume a TLS session', async (t) => {
  const COUNT = 30
  const secure = https.createServer(certificate('server'), (req, res) => res.end(`${req.socket.isSessionReused()}`))
  // No handshake ends before all have begun, so none can use a ticket of its own round.
  const waiting = []
  const gate = net.createServer((socket) =>
    socket.once('readable', () => {
      if (waiting.push(socket) === COUNT) for (const each of waiting.splice(0)) secure.emit('connection', each)
    }),
  )
  const { url } = await listen(t, gate, { scheme: 'https' })
  const call = async () => (await outcome(request, url, { ca: authority(), pool: false })).body
  const round = async () => [...new Set(await Promise.all(Array.from({ length: COUNT }, call)))]
  assert.deepEqual([await round(), await round(), await round()], [['false'], ['true'], ['true']])
})

test('the first key share is X25519, and a server may still choose another group', async (t) => {
  let hello
  const listener = net.createServer((socket) => socket.once('data', (bytes) => ((hello = bytes), socket.end())))
  await outcome(request, (await listen(t, listener, { scheme: 'https' })).url, { transport: 'native' })
  // RFC 8446, section 4.2.8: the extension key_share, with one share of 32 bytes in the group 0x001d.
  assert.ok(hello.includes(Buffer.from('003300260024001d0020', 'hex')))
  for (const ecdhCurve of ['prime256v1', 'secp384r1']) {
    const { url } = await serve(t, undefined, { tls: { ...certificate('server'), ecdhCurve } })
    assert.equal((await outcome(request, url, { ca: authority(), transport: 'native' })).body, 'ok')
  }
})
