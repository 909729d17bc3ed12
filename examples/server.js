'use strict'
// The small server that the examples call. It runs on loopback for as long as an example does.

const http = require('node:http')

const FILE = Buffer.alloc(30_000, 'padding ')

function answer(req, res, count) {
  if (req.url === '/flaky' && count === 1) return res.writeHead(503).end()
  const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(req.headers.range) ?? []
  if (first) {
    const headers = { etag: '"1"', 'content-range': `bytes ${first}-${last}/${FILE.length}` }
    return res.writeHead(206, headers).end(FILE.subarray(Number(first), Number(last) + 1))
  }
  res.writeHead(200, { 'content-type': 'application/json', 'cache-control': 'max-age=60' })
  res.end(`${JSON.stringify({ path: req.url, traceparent: req.headers.traceparent })}\n`)
}

/** @param {(url: string) => Promise<unknown>} example */
function start(example) {
  let count = 0
  const server = http.createServer((req, res) => answer(req, res, ++count))
  server.listen(0, '127.0.0.1', () =>
    example(`http://127.0.0.1:${server.address().port}`).finally(() => server.close()),
  )
}

module.exports = { start }
