'use strict'
// The soak's server, in a process of its own. It compares every byte of an upload, serves ranges, and commits each
// call's fault once. The path names the resource, and a header holds the script of the call.
// It is also each user's proxy, on a port of its own, and there it answers every request itself.

const { once } = require('node:events')
const http = require('node:http')
const http2 = require('node:http2')
const { gzipSync } = require('node:zlib')
const { bytesOf } = require('./content')
const { observedCaller } = require('./users')

/** What tells the users apart. It is set before the first request. */
let users

/** How many requests each scripted call has made. Two generations keep it bounded. */
let [counts, olderCounts] = [new Map(), new Map()]

function countRequest(number) {
  const before = counts.get(number) ?? olderCounts.get(number) ?? 0
  if (counts.size > 20_000) [counts, olderCounts] = [new Map(), counts]
  counts.set(number, before + 1)
  return before
}

/** Over HTTP/2 only the stream breaks, as its connection carries other calls. */
function breakOff(req) {
  if (req.stream) req.stream.destroy(new Error('scripted'))
  else req.socket.destroy()
}

function respond(req, res, { number, fault, faultAt = 0, changes }) {
  const turn = fault || changes ? countRequest(number) : 0
  const due = turn === faultAt ? fault : undefined
  if (due === 'busy') return res.writeHead(503).end()
  if (due === 'hangUp') return breakOff(req)
  if (due === 'stall') return

  const [, offset, size, coding, lifetime] = req.url.split('/')
  const version = changes && turn > 0 ? 1 : 0
  const isZipped = coding === 'gzip' && /gzip/.test(req.headers['accept-encoding'])
  const headers = { etag: `"${version}${isZipped ? 'z' : ''}"`, 'cache-control': lifetime, vary: 'accept-encoding' }
  if (req.headers['if-none-match'] === headers.etag) return res.writeHead(304, headers).end()
  // A 304 does not name the caller, so a stored answer goes on naming the caller that it was made for.
  headers['x-caller'] = observedCaller(req, users)
  let body = bytesOf({ offset: Number(offset), size: Number(size) }, version)
  if (isZipped) [body, headers['content-encoding']] = [gzipSync(body, { level: 0 }), 'gzip']

  const range = /^bytes=(\d+)-(\d*)$/.exec(req.headers.range)
  const isPartial = range && (req.headers['if-range'] ?? headers.etag) === headers.etag
  if (isPartial) {
    const [first, end] = [Number(range[1]), Math.min(Number(range[2] || Infinity) + 1, body.length)]
    if (first >= end) return res.writeHead(416, { 'content-range': `bytes */${body.length}` }).end()
    headers['content-range'] = `bytes ${first}-${end - 1}/${body.length}`
    body = body.subarray(first, end)
  }
  if (number % 4 > 0) headers['content-length'] = body.length
  res.writeHead(isPartial ? 206 : 200, headers)
  if (due === 'cut' && body.length > 1) res.write(body.subarray(0, body.length >> 1), () => breakOff(req))
  else res.end(body)
}

function checkUpload(req, { number, upload, isEarly }, answer) {
  const expected = bytesOf(upload)
  let received = 0
  req.on('data', (chunk) => {
    if (!chunk.equals(expected.subarray(received, received + chunk.length)))
      process.send({ number, problem: `the upload has a wrong byte after byte ${received}` })
    if (isEarly && received === 0) answer()
    received += chunk.length
  })
  req.on('end', () => {
    // Node also ends the body of a stream that was reset.
    if (req.stream?.rstCode) return
    if (received !== expected.length) process.send({ number, problem: `the upload ended at byte ${received}` })
    if (isEarly) process.send({ number })
    else answer()
  })
}

function onRequest(req, res) {
  const script = JSON.parse(req.headers['x-script'])
  req.url = req.url.replace(/^http:\/\/[^/]+/, '')
  const [isAway, answer] = [req.url.startsWith('/away/'), () => respond(req, res, script)]
  const redirect = () => res.writeHead(307, { location: req.url.slice('/away'.length) }).end()
  req.on('error', () => {})
  if (script.upload) checkUpload(req, isAway ? { ...script, isEarly: false } : script, isAway ? redirect : answer)
  else if (isAway) redirect()
  else answer()
}

async function listen({ key, cert, serials }) {
  // Connections stay, and resets are not rationed, so that no call fails for a reason outside its script.
  const createPlain = () => http.createServer({ keepAliveTimeout: 0, requestTimeout: 0, headersTimeout: 0 }, onRequest)
  const unrationed = {
    maxSessionMemory: 1000,
    maxSessionInvalidFrames: 1e9,
    streamResetBurst: 1e9,
    streamResetRate: 1e9,
  }
  const tls = { key, cert, requestCert: true, rejectUnauthorized: false }
  const secure = http2.createSecureServer({ ...tls, allowHTTP1: true, ...unrationed }, onRequest)
  const onConnect = (req, socket) => {
    socket.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n')
    secure.emit('connection', socket)
  }
  const proxies = serials.map(() => createPlain().on('connect', onConnect))
  const listening = [createPlain(), secure, ...proxies].map(async (server) => {
    await once(server.listen({ host: '127.0.0.1', port: 0, backlog: 8192 }), 'listening')
    return server.address().port
  })
  const ports = await Promise.all(listening)
  users = { serials, proxyPorts: ports.slice(2) }
  process.send({ ports: ports.slice(0, 2), proxyPorts: users.proxyPorts })
}

process.once('message', listen).on('disconnect', () => process.exit())
