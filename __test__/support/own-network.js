'use strict'
// Tests that need their own /etc and port 53. Each runs again in namespaces of its own, which have only loopback.

const assert = require('node:assert/strict')
const { execFile, execFileSync, spawnSync } = require('node:child_process')
const dgram = require('node:dgram')
const { once } = require('node:events')
const fs = require('node:fs')
const net = require('node:net')
const { join } = require('node:path')
const { test } = require('node:test')
const { listen, temporaryDirectory } = require('.')

const CHOSEN = process.env.OWN_NETWORK_TEST
const UNSHARE = ['--map-root-user', '--net', '--mount', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh']
const ENV = { ...process.env, NODE_TEST_CONTEXT: undefined, PATH: `${process.env.PATH}:/usr/sbin:/sbin` }

let obstacle

function findObstacle() {
  if (!process.report.getReport().header.glibcVersionRuntime) return "it compares with glibc's resolver"
  const { status } = spawnSync('unshare', [...UNSHARE, 'mount', '--bind', __filename, '/etc/hosts'], { env: ENV })
  return status !== 0 && 'unshare cannot make network and mount namespaces here'
}

/** `body` gets `etc(name, text)`, which gives a file in /etc that text for this process alone. */
function inOwnNetwork(file, name, body) {
  if (CHOSEN) return void (CHOSEN === name && test(name, (t) => body(t, ownEtc(t))))
  test(name, { skip: (obstacle ??= findObstacle()) }, async () => {
    const args = [...UNSHARE, process.execPath, '--test-reporter=tap', file]
    const options = { env: { ...ENV, OWN_NETWORK_TEST: name }, timeout: 110_000 }
    const output = await new Promise((resolve) =>
      execFile('unshare', args, options, (error, stdout, stderr) => resolve(`${stdout}${stderr}${error ?? ''}`)),
    )
    assert.ok(/^# pass 1\n# fail 0$/m.test(output), output)
  })
}

function ownEtc(t) {
  const directory = temporaryDirectory(t)
  const etc = (name, text) => fs.writeFileSync(join(directory, name), text)
  for (const [name, text] of Object.entries({ hosts: '', 'resolv.conf': '', 'nsswitch.conf': 'hosts: files dns\n' })) {
    etc(name, text)
    if (fs.existsSync(`/etc/${name}`)) execFileSync('mount', ['--bind', join(directory, name), `/etc/${name}`])
  }
  return etc
}

const TYPES = { 1: 'A', 28: 'AAAA' }
const CODES = { FORMERR: 1, SERVFAIL: 2, NXDOMAIN: 3, REFUSED: 5 }

const encodeName = (name) => [...name.split('.').flatMap((label) => [label.length, ...Buffer.from(label)]), 0]

/** `text` is an IPv4 address, `::1`, or else the name that `owner` is an alias of. */
function encodeRecord(owner, text, ttl) {
  const [type, data] = net.isIPv4(text)
    ? [1, text.split('.').map(Number)]
    : text === '::1'
      ? [28, [...Array(15).fill(0), 1]]
      : [5, encodeName(text)]
  return [...encodeName(owner), 0, type, 0, 1, 0, 0, 0, ttl, 0, data.length, ...data]
}

/**
 * A name server, by UDP and TCP. `answer(name, type)` gives 'silence', a response code's name, or records: each an
 * address, or an `[owner, text]`. An answer that is too long for UDP is truncated there.
 */
async function serveNames(t, host, answer, { ttl = 0, delay = 0 } = {}) {
  const queries = []
  const reply = (query, limit) => {
    const labels = []
    let at = 12
    for (; query[at] > 0; at += query[at] + 1) labels.push(query.toString('latin1', at + 1, at + 1 + query[at]))
    const [name, type] = [labels.join('.').toLowerCase(), TYPES[query.readUInt16BE(at + 1)]]
    queries.push({ name, type })
    const found = answer(name, type) ?? 'NXDOMAIN'
    if (found === 'silence') return undefined
    const records = (Array.isArray(found) ? found : [])
      .map((record) => (Array.isArray(record) ? record : [name, record]))
      .filter(([, text]) => !net.isIP(text) || net.isIPv4(text) === (type === 'A'))
      .map(([owner, text]) => encodeRecord(owner, text, ttl))
    const isCut = records.flat().length > limit
    const flags = [isCut ? 0x87 : 0x85, 0x80 | (CODES[found] ?? 0)]
    const head = [query[0], query[1], ...flags, 0, 1, 0, isCut ? 0 : records.length, 0, 0, 0, 0]
    return Buffer.from([...head, ...query.subarray(12, at + 5), ...(isCut ? [] : records.flat())])
  }
  const udp = dgram.createSocket(host.includes(':') ? 'udp6' : 'udp4').on('message', (query, peer) => {
    const bytes = reply(query, 400)
    if (bytes) setTimeout(() => udp.send(bytes, peer.port, peer.address), delay).unref()
  })
  await once(udp.bind(53, host), 'listening')
  t.after(() => udp.unref())
  const tcp = net.createServer((socket) => {
    let pending = Buffer.alloc(0)
    socket.on('data', (chunk) => {
      pending = Buffer.concat([pending, chunk])
      while (pending.length > 2 && pending.length >= 2 + pending.readUInt16BE(0)) {
        const bytes = reply(pending.subarray(2), Infinity)
        pending = pending.subarray(2 + pending.readUInt16BE(0))
        if (bytes) socket.write(Buffer.from([bytes.length >> 8, bytes.length & 255, ...bytes]))
      }
    })
  })
  await listen(t, tcp, { host, port: 53 })
  return queries
}

module.exports = { inOwnNetwork, serveNames }
