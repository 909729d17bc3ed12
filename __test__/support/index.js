'use strict'
// Servers on loopback, and ways to call them.

const { execFile } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const http = require('node:http')
const https = require('node:https')
const net = require('node:net')
const { tmpdir } = require('node:os')
const { join } = require('node:path')
const { buffer } = require('node:stream/consumers')
const { test } = require('node:test')
const { setTimeout: sleep } = require('node:timers/promises')

const ROOT = join(__dirname, '..', '..')
/** How many times longer to wait before giving up. */
const PATIENCE = process.env.EMULATOR === 'qemu' ? 10 : 1

/** Listens on loopback until the test ends. `sockets` has every connection that was made. */
async function listen(t, server, { scheme = 'http', host = '127.0.0.1', port = 0, path } = {}) {
  const sockets = []
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})))
  await once(path ? server.listen(path) : server.listen({ port, host, backlog: 8192 }), 'listening')
  t.after(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  const bound = server.address().port
  return Object.assign(server, {
    sockets,
    port: bound,
    url: `${scheme}://${net.isIPv6(host) ? `[${host}]` : host}:${bound}`,
  })
}

/** An HTTP server. Each request is read into `req.body` and kept in `seen` first, unless it is `streaming`. */
async function serve(t, handler = (req, res) => res.end('ok'), { tls, streaming, ...where } = {}) {
  const seen = []
  const onRequest = async (req, res) => {
    try {
      if (!streaming) req.body = await buffer(req)
    } catch {
      return
    }
    seen.push(req)
    handler(req, res, seen.length)
  }
  const server = tls ? https.createServer(tls, onRequest) : http.createServer(onRequest)
  return Object.assign(await listen(t, server, { scheme: tls ? 'https' : 'http', ...where }), { seen })
}

/** A server that answers each request head with bytes of the test's choosing, and by default then closes. */
async function serveRaw(t, answer, { tls } = {}) {
  const heads = []
  const onConnection = (socket) => {
    let text = ''
    socket.on('error', () => {})
    socket.on('data', (chunk) => {
      text += chunk.toString('latin1')
      if (!text.includes('\r\n\r\n')) return
      heads.push(text)
      text = ''
      if (typeof answer === 'function') answer(socket, heads.at(-1), heads.length)
      else socket.end(answer, 'latin1')
    })
  }
  const server = tls ? require('node:tls').createServer(tls, onConnection) : net.createServer(onConnection)
  return Object.assign(await listen(t, server, { scheme: tls ? 'https' : 'http' }), { heads })
}

/** A port that was free a moment ago. */
async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** Runs a test on each transport. `ask` resolves with what the callback got; `ok` rejects on an error. */
function onBoth(name, body) {
  for (const transport of ['native', 'node']) {
    test(`${name} [${transport}]`, (t) => {
      const request = require('request-rs').defaults({ transport })
      const rp = require('request-rs/promise').defaults({ transport })
      const ask = (...args) => outcome(request, ...args)
      const ok = async (...args) => {
        const { error, response } = await ask(...args)
        if (error) throw error
        return response
      }
      return body(t, { request, rp, ask, ok, transport })
    })
  }
}

function outcome(client, ...args) {
  return new Promise((resolve) =>
    client(...args, (error, response, body, counts) => resolve({ error, response, body, counts })),
  )
}

/** Runs source in a new Node process, in which `require('request-rs')` finds this checkout. */
function runNode(source, options) {
  return runProgram([...(options?.flags ?? []), '-e', source], options)
}

function runProgram(args, { env, input, encoding = 'utf8' } = {}) {
  const options = {
    cwd: ROOT,
    env: { ...process.env, NODE_TEST_CONTEXT: undefined, ...env },
    timeout: 60_000 * PATIENCE,
    encoding,
    maxBuffer: 2 ** 26,
  }
  return new Promise((resolve) => {
    const child = execFile(process.execPath, args, options, (error, stdout, stderr) =>
      resolve({ status: error ? (error.signal ?? error.code) : 0, stdout, stderr }),
    )
    child.stdin.on('error', () => {}).end(input)
  })
}

function temporaryDirectory(t) {
  const directory = fs.mkdtempSync(join(tmpdir(), 'request-rs-'))
  t.after(() => fs.rmSync(directory, { recursive: true, force: true, maxRetries: 5 }))
  return directory
}

function temporaryFile(t, name, content) {
  const path = join(temporaryDirectory(t), name)
  fs.writeFileSync(path, content)
  return path
}

/** Waits for something that has no event. */
async function until(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries === 3000 * PATIENCE) throw new Error(`never came true: ${condition}`)
    await sleep(10)
  }
}

/** Waits until a number has stopped growing. */
async function plateau(read) {
  let last = -1
  while (read() !== last || last === 0) {
    last = read()
    await sleep(200)
  }
  return last
}

/** Writes to a response for as long as it is read, and counts the bytes in `res.written`. */
function pour(res, limit = Infinity, chunk = Buffer.alloc(65536, 'x')) {
  res.written ??= 0
  while (res.written < limit) {
    res.written += chunk.length
    if (!res.write(chunk)) return void res.once('drain', () => pour(res, limit, chunk))
  }
  res.end()
}

const redirect = (res, status, location, headers) => res.writeHead(status, { location, ...headers }).end()

/** Answers as a file server does, with Range and If-Range. */
function sendRanges(req, res, content, headers = { etag: '"v1"' }) {
  const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(req.headers.range) ?? []
  const isCurrent = [undefined, headers.etag, headers['last-modified']].includes(req.headers['if-range'])
  if (!first || !isCurrent) return res.writeHead(200, { ...headers, 'content-length': content.length }).end(content)
  if (first >= content.length) return res.writeHead(416, { 'content-range': `bytes */${content.length}` }).end()
  const part = content.subarray(Number(first), last ? Number(last) + 1 : undefined)
  const range = `bytes ${first}-${Number(first) + part.length - 1}/${content.length}`
  res.writeHead(206, { ...headers, 'content-range': range, 'content-length': part.length }).end(part)
}

module.exports = {
  PATIENCE,
  ROOT,
  listen,
  serve,
  serveRaw,
  freePort,
  onBoth,
  outcome,
  runNode,
  runProgram,
  temporaryDirectory,
  temporaryFile,
  until,
  plateau,
  pour,
  redirect,
  sendRanges,
  sleep,
}
