'use strict'
// The headers that cross the bridge as text become the object that Node would have made of them.

const assert = require('node:assert/strict')
const { once } = require('node:events')
const http = require('node:http')
const { onBoth, serveRaw } = require('../support')

const HEADS = [
  [],
  ['X-One: 1', 'X-Two: a:b', 'X-Empty:'],
  ['X-Two: 2', 'X-One: 1', 'X-One-More: é'],
  ['Set-Cookie: a=1'],
  ['Set-Cookie: a=1', 'ETag: "first"', 'set-cookie: b=2', 'etag: "second"', 'Vary: a', 'vary: b'],
  ['X-Empty:', 'X-Empty: 1', 'Cookie: a=1', 'Cookie: b=2', 'Server:', 'Server: second'],
  ['Constructor: a', '__proto__: b', 'toString: c', '0: d'],
]

onBoth('response headers are merged as Node merges them, whatever the last response had', async (t, { ok }) => {
  const { url } = await serveRaw(t, (socket, head) => {
    const lines = HEADS[head.split(' ')[1].slice(1)]
    socket.end(['HTTP/1.1 200 OK', ...lines, 'Connection: close', '\r\n'].join('\r\n'), 'latin1')
  })
  for (const at of [...HEADS.keys(), 1]) {
    const [byNode] = await once(http.get(`${url}/${at}`), 'response')
    assert.deepEqual((await ok(`${url}/${at}`)).headers, byNode.resume().headers)
  }
})
