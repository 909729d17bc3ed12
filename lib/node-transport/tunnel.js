'use strict'
// Connections through a proxy, by CONNECT or by SOCKS5.

const { once } = require('events')
const http = require('http')
const https = require('https')
const net = require('net')
const tls = require('tls')
const { defaultRoots } = require('../options/tls/process')
const { fromPairs } = require('../util/headers')
const { lazily } = require('../util/lazily')

const socks = lazily(() => require('socks'))

/** The `timeout` option is the engine's to count. */
const NO_TIMEOUT = 2 ** 31 - 1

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
 * @property {Pick<net.TcpNetConnectOpts, 'family' | 'localAddress' | 'lookup'>} socketOptions For the connection to the proxy.
 * @property {import('node:tls').ConnectionOptions} tlsOptions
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
  const request = (isSecure ? https : http).request({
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
 * @param {Tunnel} tunnel
 * @returns {Promise<net.Socket>}
 */
async function bySocks({ proxy, hostname, port, socketOptions, signal }) {
  const { SocksClient } = socks()
  const host = proxy.scheme === 'socks5' ? (await require('dns/promises').lookup(hostname)).address : hostname
  const socket = net.connect({ ...socketOptions, host: proxy.hostname, port: proxy.port, signal })
  await once(socket, 'connect')
  const [userId, ...password] = proxy.login?.split(':') ?? []
  await SocksClient.createConnection({
    command: 'connect',
    proxy: { type: 5, host: proxy.hostname, port: proxy.port, userId, password: password.join(':') },
    destination: { host, port },
    existing_socket: socket,
    timeout: NO_TIMEOUT,
  }).catch((error) => {
    socket.destroy()
    // Its error carries the password.
    throw new Error(error.message)
  })
  return socket
}

/**
 * @param {Tunnel} tunnel
 * @param {boolean} isHttps
 * @returns {Promise<net.Socket>}
 */
async function openTunnel(tunnel, isHttps) {
  const socket = await (tunnel.proxy.tunnel ? byConnect : bySocks)(tunnel).catch((cause) => {
    if (/^E[MN]FILE$/.test(cause.code)) throw cause
    const detail = cause.statusCode ? `statusCode=${cause.statusCode}` : `cause=${cause.message || cause.code}`
    throw Object.assign(new Error(`tunneling socket could not be established, ${detail}`), { code: 'ECONNRESET' })
  })
  if (!isHttps) return socket
  // Recent releases of Node drop a socket that is handed over while bytes of its handshake wait to be read.
  const secure = tls.connect({ ...tunnel.tlsOptions, host: tunnel.hostname, socket })
  await once(secure, 'secureConnect', { signal: tunnel.signal }).catch((error) => {
    secure.destroy()
    throw error
  })
  return secure
}

module.exports = { openTunnel }
