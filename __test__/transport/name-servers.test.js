'use strict'
// Name servers that are silent, or that only one interface reaches.

const assert = require('node:assert/strict')
const { execFileSync } = require('node:child_process')
const { createHash, randomBytes } = require('node:crypto')
const { gzipSync } = require('node:zlib')
const request = require('request-rs')
const { outcome, serve, temporaryDirectory, until } = require('../support')
const { inOwnNetwork, serveNames } = require('../support/own-network')

inOwnNetwork(__filename, 'look-ups that hang hold up no decoding, hashing or disk cache', async (t, etc) => {
  etc('resolv.conf', 'nameserver 127.0.0.53\noptions timeout:30 attempts:2\n')
  const queries = await serveNames(t, '127.0.0.53', () => 'silence')
  const text = randomBytes(300_000).toString('hex')
  const headers = { 'content-encoding': 'gzip', 'cache-control': 'max-age=600' }
  const server = await serve(t, (req, res) => res.writeHead(200, headers).end(gzipSync(text)))
  // There are more of them than tokio has threads for blocking work.
  const hung = Array.from({ length: 600 }, (_, n) => request(`http://site${n}.test/`, () => assert.fail('too late')))
  await until(() => new Set(queries.map(({ name }) => name)).size >= 100)

  const integrity = `sha256-${createHash('sha256').update(text).digest('base64')}`
  const options = { gzip: true, integrity, cache: new request.DiskCache(temporaryDirectory(t)) }
  for (let count = 0; count < 2; count++) assert.ok((await outcome(request, server.url, options)).body === text)
  assert.equal(server.seen.length, 1)
  for (const call of hung) call.abort()
})

inOwnNetwork(__filename, 'a link-local name server is asked through its zone', async (t, etc) => {
  execFileSync('ip', ['addr', 'add', 'fe80::53/64', 'dev', 'lo', 'nodad'])
  await serveNames(t, 'fe80::53%lo', () => ['127.0.0.1'])
  const url = `http://wiki.test:${(await serve(t)).port}`
  const restrictions = { allow: ['127.0.0.1'] }
  for (const transport of ['native', 'node']) {
    for (const file of ['nameserver fe80::53%lo\n', 'nameserver fe80::53%1 # by number\noptions use-vc\n']) {
      etc('resolv.conf', file)
      assert.equal((await outcome(request, url, { restrictions, transport })).body, 'ok', file)
    }
    for (const server of ['fe80::53%lo', '[fe80::53%lo]:53'])
      assert.equal((await outcome(request, url, { dns: { servers: [server] }, transport })).body, 'ok', server)
  }
})
