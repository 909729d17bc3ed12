'use strict'
// Connections through a proxy, by CONNECT or by SOCKS5.

const { once } = require('node:events')
const net = require('node:net')
const { fromPairs } = require('../headers')
const { defaultRoots } = require('../options/tls')

/**
 * @typedef {object} Proxy
 * @property {string} scheme
 * @property {string} hostname
 * @property {number} port
 * @property {string | null} login
 * @property {[string, string][] | null} tunnel
 *
 * @typedef {object} Tunnel
 * @property {Proxy} proxy
 * @property {string} hostname The server's.
 * @property {number} port
 * @property {Record<string, any>} socketOptions For the connection to the proxy.
 * @property {Record<string, any>} tlsOptions
 * @property {AbortSignal} signal
 */

/**
 * @param {Tunnel} tunnel
 * @returns {Promise<net.Socket>}
 */
async function byConnect({ proxy, hostname, port, socketOptions, tlsOptions, signal }) {
  const authority = `${net.isIPv6(hostname) ? `[${hostname}]` : hostname}:${port}`
  const isSecure = proxy.scheme === 'https'
  const { ca, rejectUnauthorized } = tlsOptions
  const trust = isSecure && {
    ca: ca && [...defaultRoots(), ca].flat(),
    rejectUnauthorized,
    servername: net.isIP(proxy.hostname) ? '' : proxy.hostname,
  }
  const request = (isSecure ? require('node:https') : require('node:http')).request({
    ...socketOptions,
    ...trust,
    host: proxy.hostname,
    port: proxy.port,
    method: 'CONNECT',
    path: authority,
    headers: { ...fromPairs(proxy.tunnel ?? []), host: authority },
    agent: false,
    signal,
  })
  const [response, socket, early] = await once(request.end(), 'connect')
  if (response.statusCode < 200 || response.statusCode > 299) {
    socket.destroy()
    throw Object.assign(new Error('refused'), { statusCode: response.statusCode })
  }
  if (early.length > 0) socket.unshift(early)
  return socket
}

/**
 * @param {net.Socket} socket
 * @param {number} length
 * @returns {Promise<Buffer>}
 */
async function readBytes(socket, length) {
  for (;;) {
    const bytes = socket.read(length)
    if (bytes?.length === length) return bytes
    if (bytes || socket.readableEnded || socket.destroyed) throw new Error('the SOCKS proxy closed the connection')
    const settled = new AbortController()
    await Promise.race(['readable', 'close'].map((event) => once(socket, event, settled))).finally(() =>
      settled.abort(),
    )
  }
}

/** @param {string} text */
function withLength(text) {
  const bytes = Buffer.from(text)
  if (bytes.length > 255) throw new Error('a SOCKS name or password is longer than 255 bytes')
  return [bytes.length, ...bytes]
}

/** @param {string} host */
function socksAddress(host) {
  if (net.isIPv4(host)) return [1, ...host.split('.').map(Number)]
  if (!net.isIPv6(host)) return [3, ...withLength(host)]
  const [start, end = []] = new URL(`http://[${host}]`).hostname
    .slice(1, -1)
    .split('::')
    .map((half) => half.split(':').filter(Boolean))
  const groups = [...start, ...Array(8 - start.length - end.length).fill('0'), ...end]
  return [4, ...Buffer.from(groups.map((group) => group.padStart(4, '0')).join(''), 'hex')]
}

/**
 * RFC 1928, with the password of RFC 1929.
 * @param {Tunnel} tunnel
 * @returns {Promise<net.Socket>}
 */
async function bySocks({ proxy, hostname, port, socketOptions, signal }) {
  const host = proxy.scheme === 'socks5' ? (await require('node:dns/promises').lookup(hostname)).address : hostname
  const socket = net.connect({ ...socketOptions, host: proxy.hostname, port: proxy.port, signal })
  const ask = (/** @type {number[]} */ bytes, /** @type {number} */ length) => (
    socket.write(Buffer.from(bytes)),
    readBytes(socket, length)
  )
  try {
    const [, method] = await ask(proxy.login ? [5, 2, 0, 2] : [5, 1, 0], 2)
    const [user, ...password] = (proxy.login ?? '').split(':')
    const isAccepted =
      method === 2 ? (await ask([1, ...withLength(user), ...withLength(password.join(':'))], 2))[1] === 0 : method === 0
    if (!isAccepted) throw new Error('the SOCKS proxy refused the credentials')
    const [, status, , kind, first] = await ask([5, 1, 0, ...socksAddress(host), port >> 8, port & 0xff], 5)
    if (status !== 0) throw new Error(`the SOCKS proxy answered ${status}`)
    await readBytes(socket, (kind === 1 ? 3 : kind === 4 ? 15 : first) + 2)
    return socket
  } catch (error) {
    socket.destroy()
    throw error
  }
}

/**
 * @param {Tunnel} tunnel
 * @param {boolean} isHttps
 * @returns {Promise<net.Socket>}
 */
async function openTunnel(tunnel, isHttps) {
  const socket = await (tunnel.proxy.tunnel ? byConnect : bySocks)(tunnel).catch((cause) => {
    const detail = cause.statusCode ? `statusCode=${cause.statusCode}` : `cause=${cause.message || cause.code}`
    throw Object.assign(new Error(`tunneling socket could not be established, ${detail}`), { code: 'ECONNRESET' })
  })
  if (!isHttps) return socket
  // Recent releases of Node drop a socket that is handed over while bytes of its handshake wait to be read.
  const secure = require('node:tls').connect({ ...tunnel.tlsOptions, host: tunnel.hostname, socket })
  await once(secure, 'secureConnect', { signal: tunnel.signal }).catch((error) => {
    secure.destroy()
    throw error
  })
  return secure
}

module.exports = { openTunnel }
