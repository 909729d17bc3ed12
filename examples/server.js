'use strict'
// The small server that the examples call. It runs on loopback for as long as an example does.

const http = require('node:http')

const FILE = Buffer.from(Array.from({ length: 5000 }, (_, line) => `${line}\n`).join(''))
const PAGE = Buffer.from(`<meta charset="latin1"><title>Café</title>${'<p>text'.repeat(50_000)}`, 'latin1')

function answer(req, res, count) {
  if (req.url === '/flaky' && count === 1) return res.writeHead(503).end()
  if (req.url === '/page') return res.writeHead(200, { 'content-type': 'text/html' }).end(PAGE)
  const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(req.headers.range) ?? []
  if (first) {
    const part = FILE.subarray(Number(first), last ? Number(last) + 1 : undefined)
    const range = `bytes ${first}-${Number(first) + part.length - 1}/${FILE.length}`
    res.writeHead(206, { etag: '"1"', 'content-range': range, 'content-length': part.length })
    if (req.url === '/breaks' && count === 1) return res.write(part.subarray(0, 5000), () => req.socket.end())
    return res.end(part)
  }
  res.writeHead(200, { 'content-type': 'application/json', 'cache-control': 'max-age=60' })
  res.end(`${JSON.stringify({ path: req.url, traceparent: req.headers.traceparent })}\n`)
}

/** @param {(url: string, file: Buffer) => Promise<unknown>} example `file` is what the server sends ranges of. */
function start(example) {
  let count = 0
  const server = http.createServer((req, res) => answer(req, res, ++count))
  server.listen(0, '127.0.0.1', () =>
    example(`http://127.0.0.1:${server.address().port}`, FILE).finally(() => server.close()),
  )
}

module.exports = { start }
