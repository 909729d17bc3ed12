'use strict'
// The command beside curl, when a call fails: the same exit code, the same bytes written, and a message where curl has one.

const assert = require('node:assert/strict')
const { execFile, spawn, spawnSync } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const net = require('node:net')
const { join } = require('node:path')
const { test } = require('node:test')
const { ROOT, listen, serve, freePort, pour, temporaryFile } = require('../support')
const { certificate } = require('../support/certificates')
const { needs } = require('../support/programs')

const COMMAND = [process.execPath, join(ROOT, 'bin', 'request-rs.js')]
const CURL = ['curl', '-q']
// Some codes have changed between versions of curl. The expected codes below are checked against this one.
const HAS_ORACLE = !needs('curl').skip && /^curl 7\.88\./.test(spawnSync('curl', ['--version']).stdout)

function run([program, ...own], args, transport = 'auto') {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/_proxy$/i.test(name)))
  env.REQUEST_RS_TRANSPORT = transport
  return new Promise((resolve) => {
    const done = (error, stdout, stderr) => resolve({ status: error?.code ?? 0, stdout, hasMessage: stderr !== '' })
    execFile(program, [...own, ...args], { env }, done)
      .stdin.on('error', () => {})
      .end('input')
  })
}

async function assertOutcome(args, expected) {
  const outcome = { stdout: '', hasMessage: true, ...expected }
  if (HAS_ORACLE) assert.deepEqual(await run(CURL, args), outcome)
  const [auto, node] = await Promise.all(['auto', 'node'].map((transport) => run(COMMAND, args, transport)))
  assert.deepEqual({ auto, node }, { auto: outcome, node: outcome })
}

const reply = (status, header, body = '') => `HTTP/1.1 ${status} Status\r\n${header}\r\n\r\n${body}`
const moved = (status, location) => reply(status, `location: ${location}\r\ncontent-length: 0`)
const reset = (socket) => socket.resetAndDestroy()

/** Each row has the exit code, the server's answer to the first bytes, the arguments, and the bytes to be written. */
const FAILURES = {
  'an unknown protocol': [1, '', ['odd://HOST']],
  'a redirect to a file': [1, moved(302, 'file:///none'), ['-L', 'HOST']],
  'a reply that is not HTTP': [1, 'hello there\r\n\r\n', ['HOST']],
  'a redirect to a bad URL': [3, moved(302, 'http://[x/'), ['-L', 'HOST']],
  'a proxy with a bad port': [5, '', ['-x', '127.0.0.1:x', 'HOST']],
  'a proxy with an unknown protocol': [7, '', ['-x', 'odd://HOST', 'HOST']],
  'a proxy that is down': [7, '', ['-x', 'CLOSED', 'HOST']],
  'a tunnel through a proxy that is down': [7, '', ['-x', 'CLOSED', 'https://HOST']],
  'a SOCKS proxy that is down': [7, '', ['-x', 'socks5://CLOSED', 'HOST']],
  'a bad Content-Length': [8, reply(200, 'content-length: x'), ['HOST']],
  'a header without a colon': [8, reply(200, 'odd\r\ncontent-length: 0'), ['HOST']],
  'a body cut short': [18, reply(200, 'content-length: 9', 'part'), ['HOST'], 'part'],
  'a chunked body cut short': [18, reply(200, 'transfer-encoding: chunked', '4\r\npart\r\n'), ['HOST'], 'part'],
  'an error status': [22, reply(404, 'content-length: 2', 'no'), ['-fL', 'HOST']],
  'a tunnel that needs a login, with --fail': [22, reply(407, 'content-length: 0'), ['-fx', 'HOST', 'https://HOST']],
  'a handshake that the server closes': [35, '', ['https://HOST']],
  'a handshake that the server resets': [35, reset, ['https://HOST']],
  'TLS to a plain server': [35, reply(400, 'content-length: 0'), ['https://HOST']],
  'a redirect loop': [47, reply(302, 'location: /\r\nconnection: close'), ['-L', 'HOST']],
  'no reply': [52, '', ['HOST']],
  'a reset': [56, reset, ['HOST']],
  'a refused tunnel': [56, reply(403, 'content-length: 0'), ['-x', 'HOST', 'https://HOST']],
  'a proxy that closes the tunnel': [56, '', ['-x', 'HOST', 'https://HOST']],
  'a bad chunk': [56, reply(200, 'transfer-encoding: chunked', 'zz\r\n'), ['HOST']],
  'damaged gzip': [61, reply(200, 'content-encoding: gzip', 'not gzip at all'), ['--compressed', 'HOST']],
  'an unknown encoding': [61, reply(200, 'content-encoding: odd', 'text'), ['--compressed', 'HOST']],
  'a redirect of piped input': [65, moved(307, '/again'), ['-L', '-H', 'Expect:', '-T', '-', 'HOST']],
  'a missing --cacert': [77, '', ['--cacert', join(ROOT, 'none'), 'https://HOST']],
  'a --cacert without a certificate': [77, '', ['--cacert', __filename, 'https://HOST']],
  'a SOCKS proxy that refuses': [97, '\x05\xff', ['-x', 'socks5://HOST', 'HOST']],
}

for (const [name, [status, answer, args, stdout = '']] of Object.entries(FAILURES)) {
  test(`${name} exits with ${status}`, async (t) => {
    const respond = typeof answer === 'function' ? answer : (socket) => socket.end(answer, 'latin1')
    const server = net.createServer((socket) => socket.once('data', () => respond(socket)))
    const places = { HOST: (await listen(t, server)).port, CLOSED: await freePort() }
    const given = args.map((text) => text.replace(/HOST|CLOSED/, (place) => `127.0.0.1:${places[place]}`))
    await assertOutcome(['-sS', ...given], { status, stdout })
  })
}

test('a server that demands a client certificate is no fault of its own certificate', async (t) => {
  const { url } = await serve(t, undefined, { tls: { ...certificate('server'), requestCert: true } })
  const { status } = await run(COMMAND, ['-k', url])
  // The handshake is over for the client before the server's alert arrives, so the server may seem to say nothing.
  assert.ok([52, 56].includes(status), String(status))
})

test('--silent hides the message, unless --show-error is given', async (t) => {
  const { url } = await serve(t, (req, res) => res.writeHead(500).end())
  await assertOutcome(['-fs', url], { status: 22, hasMessage: false })
  await assertOutcome(['-fsS', url], { status: 22 })
})

test('the file has the bytes that arrived before a failure', async (t) => {
  const part = 'x'.repeat(300_000)
  const { url } = await serve(t, (req) => req.socket.end(reply(200, 'content-length: 900000', part)))
  const path = temporaryFile(t, 'out', 'old')
  assert.equal((await run(COMMAND, ['-o', path, url])).status, 18)
  assert.equal(fs.readFileSync(path, 'utf8').length, part.length)
})

test('a reset during the body gives 56, where an orderly close gives 18', async (t) => {
  const server = await serve(t, (req) => req.socket.write(reply(200, 'content-length: 9', 'part')))
  const child = spawn(COMMAND[0], [COMMAND[1], server.url])
  child.stdout.once('data', () => reset(server.sockets[0]))
  assert.equal((await once(child, 'close'))[0], 56)
})

test('a reader that goes away gives 23 and no message', async (t) => {
  const { url } = await serve(t, (req, res) => pour(res))
  const child = spawn(COMMAND[0], [COMMAND[1], url])
  child.stdout.once('data', () => child.stdout.destroy())
  const [[status], messages] = await Promise.all([once(child, 'close'), child.stderr.toArray()])
  assert.deepEqual([status, messages], [23, []])
})
