'use strict'

const assert = require('node:assert/strict')
const { randomBytes } = require('node:crypto')
const { once } = require('node:events')
const { buffer } = require('node:stream/consumers')
const { test } = require('node:test')
const { HttpsProxyAgent } = require('https-proxy-agent')
const request = require('request-rs')
const { outcome } = require('../support')
const { certificate, authority } = require('../support/certificates')
const { needs, nginx, tinyproxy } = require('../support/programs')

const file = randomBytes(700_001)

/** Recent releases of Node drop a socket that is handed over while bytes of its handshake wait to be read. */
class HandshakeFirstAgent extends HttpsProxyAgent {
  async connect(...args) {
    const socket = await super.connect(...args)
    if (socket.encrypted) await once(socket, 'secureConnect')
    return socket
  }
}

for (const transport of ['auto', 'node']) {
  const carrier = transport === 'auto' ? 'native' : 'node'
  const options = () => ({ transport, ca: authority(), encoding: null })

  test(`nginx: the three styles, plain and TLS [${carrier}]`, needs('nginx'), async (t) => {
    const server = await nginx(t, { files: { file } })
    for (const url of [`${server.url}/file`, `${server.secureUrl}/file`]) {
      const { response, body } = await outcome(request, url, options())
      const promised = await request.promise(url, { ...options(), resolveWithFullResponse: true })
      const call = request(url, options())
      assert.ok([body, promised.body, await buffer(call)].every((bytes) => bytes.equals(file)))
      assert.deepEqual([response.transport, promised.transport, call.response.transport], Array(3).fill(carrier))
    }
  })

  test(`nginx: client certificates [${carrier}]`, needs('nginx'), async (t) => {
    const { mutualUrl } = await nginx(t)
    const { cert, key } = certificate('client')
    assert.equal(`${(await outcome(request, mutualUrl, { ...options(), cert, key })).body}`, 'CN=client')
    assert.equal((await outcome(request, mutualUrl, options())).response.statusCode, 400)
  })

  test(`nginx: padding over TLS [${carrier}]`, needs('nginx'), async (t) => {
    const sizes = [0, 1, 1024, 2049, 10_240, 60_000, file.length]
    const server = await nginx(t, { files: Object.fromEntries(sizes.map((size) => [size, file.subarray(0, size)])) })
    for (const size of sizes) {
      const { response, body } = await outcome(request, `${server.secureUrl}/${size}`, {
        ...options(),
        padding: { required: true },
      })
      assert.deepEqual([response.padded, response.statusCode, body.equals(file.subarray(0, size))], [true, 200, true])
    }
  })

  test(`nginx: a 413 arrives while the upload is under way [${carrier}]`, needs('nginx'), async (t) => {
    const { url } = await nginx(t, { locations: 'location /small { client_max_body_size 1k; }' })
    const { response } = await outcome(request.post, `${url}/small`, { transport, body: Buffer.alloc(50_000_000) })
    assert.equal(response.statusCode, 413)
  })

  test(
    `tinyproxy: forwarding and tunnels, with a password [${carrier}]`,
    { skip: needs('nginx').skip || needs('tinyproxy').skip },
    async (t) => {
      const [server, { port }] = [await nginx(t, { files: { file } }), await tinyproxy(t)]
      const proxy = `http://user:secret@127.0.0.1:${port}`
      for (const url of [server.url, server.secureUrl]) {
        const { response, body } = await outcome(request, `${url}/file`, { ...options(), proxy })
        assert.deepEqual(
          [response.transport, body.equals(file), /tinyproxy/.test(response.headers.via)],
          [carrier, true, url === server.url],
        )
      }
      assert.equal(
        (await outcome(request, server.url, { transport, proxy: `127.0.0.1:${port}` })).response.statusCode,
        407,
      )
      assert.ok(
        (
          await outcome(request, `${server.secureUrl}/file`, { ...options(), agent: new HandshakeFirstAgent(proxy) })
        ).body.equals(file),
      )
      assert.equal(
        (
          await outcome(request, server.secureUrl, {
            ...options(),
            agent: new HttpsProxyAgent(`http://127.0.0.1:${port}`),
          })
        ).response.statusCode,
        407,
      )
    },
  )
}

test('nginx: HTTP/2 is offered only when asked for', needs('nginx'), async (t) => {
  const server = await nginx(t, { files: { file } })
  const ask = (url, options) => outcome(request, url, { ca: authority(), ...options })
  const { response, body } = await ask(`${server.secureUrl}/protocol`, { http2: true })
  assert.deepEqual([body, response.httpVersion], ['HTTP/2.0', '2.0'])
  assert.ok((await ask(`${server.secureUrl}/file`, { http2: true, encoding: null })).body.equals(file))
  assert.equal((await ask(`${server.secureUrl}/protocol`)).body, 'HTTP/1.1')
  assert.equal((await ask(`${server.url}/protocol`, { http2: true })).body, 'HTTP/1.1')
})
