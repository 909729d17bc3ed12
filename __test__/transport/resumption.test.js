'use strict'

const assert = require('node:assert/strict')
const https = require('node:https')
const net = require('node:net')
const { test } = require('node:test')
const request = require('request-rs')
const { listen, outcome } = require('../support')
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
