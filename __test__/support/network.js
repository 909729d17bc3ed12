'use strict'
// A DNS server and two proxies of the tests' own. The proxies reach only the port that they are given, on loopback.

const dgram = require('node:dgram')
const { once } = require('node:events')
const net = require('node:net')
const { listen, serve } = require('.')

/** `answer(name, count)` gives the IPv4 addresses of a name, or nothing for a name that does not exist. */
async function serveDns(t, answer) {
  const socket = dgram.createSocket('udp4')
  const queries = []
  socket.on('message', (query, peer) => {
    const labels = []
    let at = 12
    for (; query[at] > 0; at += query[at] + 1) labels.push(query.toString('latin1', at + 1, at + 1 + query[at]))
    const name = labels.join('.').toLowerCase()
    const isForIpv4 = query.readUInt16BE(at + 1) === 1
    const addresses = isForIpv4 ? answer(name, queries.push(name)) : []
    if (addresses === 'silence') return
    const records = (addresses ?? []).flatMap((address) => [
      0xc0,
      12,
      0,
      1,
      0,
      1,
      0,
      0,
      0,
      0,
      0,
      4,
      ...address.split('.').map(Number),
    ])
    const header = [query[0], query[1], 0x85, addresses ? 0x80 : 0x83, 0, 1, 0, addresses?.length ?? 0, 0, 0, 0, 0]
    socket.send(Buffer.from([...header, ...query.subarray(12, at + 5), ...records]), peer.port, peer.address)
  })
  await once(socket.bind(0, '127.0.0.1'), 'listening')
  t.after(() => socket.close())
  return { queries, dns: { servers: [`127.0.0.1:${socket.address().port}`] } }
}

function join(client, port, greeting) {
  const server = net.connect(port, '127.0.0.1', () => {
    client.write(greeting)
    client.pipe(server).pipe(client)
  })
  server.on('error', () => client.destroy())
  client.on('close', () => server.destroy())
}

/** Answers forwarded requests itself, with `proxied`, and tunnels CONNECT to the port. */
async function serveProxy(t, port, options) {
  const proxy = await serve(t, (req, res) => res.end('proxied'), options)
  proxy.on('connect', (req, client) => {
    proxy.seen.push(req)
    join(client, port, 'HTTP/1.1 200 OK\r\n\r\n')
  })
  return proxy
}

/** SOCKS5 that demands a password. `seen` has each login and destination. */
async function serveSocks(t, port) {
  const seen = []
  const server = net.createServer(async (client) => {
    await once(client, 'data')
    client.write(Buffer.from([5, 2]))
    const [login] = await once(client, 'data')
    client.write(Buffer.from([1, 0]))
    const [target] = await once(client, 'data')
    seen.push({
      user: login.toString('utf8', 2, 2 + login[1]),
      password: login.toString('utf8', 3 + login[1]),
      host: target[3] === 3 ? target.toString('utf8', 5, target.length - 2) : target.subarray(4, -2).join('.'),
    })
    join(client, port, Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]))
  })
  return Object.assign(await listen(t, server), { seen })
}

module.exports = { serveDns, serveProxy, serveSocks }
