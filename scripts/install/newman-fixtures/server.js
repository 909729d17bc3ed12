'use strict'
// The server that the collection calls. It answers most requests with what it received.

const { createHash } = require('node:crypto')
const { once } = require('node:events')
const http = require('node:http')
const { text } = require('node:stream/consumers')
const { brotliCompressSync } = require('node:zlib')

/** @typedef {{ method?: string, url?: string, headers: http.IncomingHttpHeaders, body: string }} Received */

/** @param {string} value */
const md5 = (value) => createHash('md5').update(value).digest('hex')

/**
 * Whether the request answers the Digest challenge for the user `ann` with the password `secret`.
 * @param {Received} received
 */
function hasDigest({ method, url, headers }) {
  const pairs = [...(headers.authorization ?? '').matchAll(/(\w+)="?([^",]*)/g)]
  const { nc, cnonce, response } = Object.fromEntries(pairs.map(([, name, value]) => [name, value]))
  return response === md5([md5('ann:shop:secret'), 'n1', nc, cnonce, 'auth', md5(`${method}:${url}`)].join(':'))
}

/**
 * @param {Received} received
 * @param {http.ServerResponse} res
 */
function answer(received, res) {
  const echo = JSON.stringify(received)
  const [path, query] = String(received.url).split('?')
  res.setHeader('Content-Type', 'application/json')
  if (path === '/digest' && !hasDigest(received))
    return res.writeHead(401, { 'WWW-Authenticate': 'Digest realm="shop", nonce="n1", qop="auth"' }).end()
  if (path === '/login') return res.writeHead(302, { Location: '/echo?from={login}', 'Set-Cookie': 'session=1' }).end()
  if (path === '/redirect') return res.writeHead(Number(query), { Location: '/echo' }).end()
  if (path === '/brotli') return res.setHeader('Content-Encoding', 'br').end(brotliCompressSync('"small"'))
  if (path === '/reason') return res.writeHead(200, Buffer.from('Très bien').toString('latin1')).end(Buffer.from('1'))
  res.end(echo)
}

/** Listens on loopback. `received` has each request, in order. */
async function startServer() {
  /** @type {Received[]} */
  const received = []
  const server = http.createServer({ requireHostHeader: false }, async (req, res) => {
    const request = { method: req.method, url: req.url, headers: req.headers, body: await text(req) }
    received.push(request)
    answer(request, res)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address())
  return { url: `http://127.0.0.1:${port}`, received, close: () => server.close().closeAllConnections() }
}

module.exports = { startServer }
