'use strict'
// Every exchange that answers a Digest challenge has an answer of its own.

const assert = require('node:assert/strict')
const { createHash, randomBytes } = require('node:crypto')
const { buffer } = require('node:stream/consumers')
const { serve, onBoth, redirect, sendRanges } = require('../../support')

const FILE = randomBytes(45_000)
const auth = { user: 'u', pass: 'p', sendImmediately: false }
const md5 = (...parts) => createHash('md5').update(parts.join(':')).digest('hex')

/** Checks answers by RFC 7616, lets a nonce be used `uses` times, and lists the counts that it saw twice. */
async function serveDigest(t, uses, handler) {
  const [seen, repeated] = [[], []]
  let current = 0
  const server = await serve(t, (req, res) => {
    const fields = [...(req.headers.authorization ?? '').matchAll(/(\w+)="?([^",]*)/g)]
    const { nonce, nc, cnonce, response } = Object.fromEntries(fields.map(([, name, value]) => [name, value]))
    if (nonce && seen.includes(nonce + nc)) repeated.push(nonce + nc)
    const isRight = response === md5(md5('u', 'r', 'p'), nonce, nc, cnonce, 'auth', md5(req.method, req.url))
    if (isRight && parseInt(nc, 16) <= uses) return handler(req, res, seen.push(nonce + nc))
    if (isRight) current++
    res.writeHead(401, { 'www-authenticate': `Digest realm="r", qop="auth", nonce="n${current}"` }).end()
  })
  return Object.assign(server, { repeated })
}

onBoth('each range of a padded call has the next count, or answers a new nonce', async (t, { ok }) => {
  for (const [uses, concurrency] of [
    [Infinity, 4],
    [2, 1],
    [1, 1],
  ]) {
    const server = await serveDigest(t, uses, (req, res) => sendRanges(req, res, FILE))
    assert.ok((await ok(server.url, { auth, padding: { concurrency }, encoding: null })).body.equals(FILE))
    assert.deepEqual(server.repeated, [])
  }
})

onBoth('the count goes on through a retry, a redirect and a resumption', async (t, { request }) => {
  const server = await serveDigest(t, Infinity, (req, res, count) => {
    if (count === 1) return res.writeHead(503).end()
    if (req.url === '/') return redirect(res, 302, '/file')
    if (req.headers.range) return sendRanges(req, res, FILE)
    res.writeHead(200, { etag: '"v1"', 'content-length': FILE.length })
    res.write(FILE.subarray(0, 9000), () => res.socket.end())
  })
  assert.ok((await buffer(request(server.url, { auth, retry: { resume: true, delay: 0 } }))).equals(FILE))
  assert.deepEqual([server.repeated, /nc=(\w+)/.exec(server.seen.at(-1).headers.authorization)[1]], [[], '00000004'])
})
