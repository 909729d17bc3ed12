'use strict'
// The three styles, the guard and the cache, as a plain program: for Bun and Deno, and for systems that are only tried.

const assert = require('node:assert/strict')
const { once } = require('node:events')
const fs = require('node:fs')
const http = require('node:http')
const { tmpdir } = require('node:os')
const { join } = require('node:path')
const { Readable } = require('node:stream')
const { buffer } = require('node:stream/consumers')
const { pipeline } = require('node:stream/promises')
const { gzipSync } = require('node:zlib')
const root = require('../..')

const LARGE = Buffer.alloc(1_000_000, 'large ')
const directory = fs.mkdtempSync(join(tmpdir(), 'request-rs-'))
let served = 0

const server = http.createServer(async (req, res) => {
  const body = await buffer(req)
  served++
  if (req.url === '/echo') return res.end(body)
  if (req.url === '/moved') return res.writeHead(302, { location: '/packed' }).end()
  if (req.url === '/packed') return res.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync('unpacked'))
  if (req.url === '/missing') return res.writeHead(404).end()
  res.writeHead(200, { 'cache-control': 'max-age=600' }).end(`answer ${served}`)
})

const JOBS = {
  async callback({ request, url }) {
    const [error, response, body] = await new Promise((resolve) =>
      request(`${url}/moved`, { gzip: true }, (...outcome) => resolve(outcome)),
    )
    assert.deepEqual([error, response?.statusCode, body], [null, 200, 'unpacked'])
  },

  async promise({ rp, url }) {
    assert.deepEqual((await rp.post(`${url}/echo`, { json: { a: 'é' } })).body, { a: 'é' })
    await assert.rejects(rp(`${url}/missing`), { name: 'StatusCodeError', statusCode: 404 })
  },

  async stream({ request, url }) {
    const path = join(directory, 'download')
    await pipeline(Readable.from([LARGE]).pipe(request.put(`${url}/echo`)), fs.createWriteStream(path))
    assert.ok(fs.readFileSync(path).equals(LARGE))
  },

  async guard({ rp, url }) {
    const before = served
    for (const refused of [url, url.replace('127.0.0.1', 'localhost')]) {
      await assert.rejects(rp(refused, { restrictions: true }), ({ cause }) => /^(BadUri|BadAddress)$/.test(cause.code))
    }
    assert.equal(served, before)
    assert.equal((await rp(url, { restrictions: { allow: ['127.0.0.1'] } })).statusCode, 200)
  },

  async cache({ rp, url }) {
    for (const store of [new root.MemoryCache(), new root.DiskCache(fs.mkdtempSync(join(directory, 'cache')))]) {
      const first = await rp(url, { cache: { store } })
      const second = await rp(url, { cache: { store } })
      assert.deepEqual([first.fromCache, second.fromCache, second.body], [false, true, first.body])
    }
  },
}

async function main() {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const url = `http://127.0.0.1:${server.address().port}`
  const runtime = ['bun', 'deno', 'node'].find((name) => process.versions[name])
  // Deno's http.request cannot be told from a mock.
  const usualTransport = runtime === 'deno' ? 'node' : 'native'
  for (const transport of ['auto', 'native', 'node']) {
    const rp = root.promise.defaults({ transport, resolveWithFullResponse: true })
    for (const job of Object.values(JOBS)) await job({ request: root.defaults({ transport }), rp, url })
    assert.equal((await rp(url)).transport, transport === 'auto' ? usualTransport : transport)
    console.log(`${runtime} ${process.versions[runtime]}, transport ${transport}: ${Object.keys(JOBS).join(', ')}`)
  }
}

// A runtime that lets the process end in mid-call has not passed.
process.exitCode = 1
main()
  .then(() => (process.exitCode = 0), console.error)
  .finally(() => {
    server.close()
    server.closeAllConnections()
    fs.rmSync(directory, { recursive: true, force: true })
  })
