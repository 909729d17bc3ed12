'use strict'
// Connections through a proxy, by CONNECT or by SOCKS5.

const { once } = require('events')
const http = require('http')
const https = require('https')
const net = require('net')
const tls = require('tls')
const { defaultRoots } = require('../options/tls/process')
const { fromPairs } = require('../util/headers')
const { lacksDescriptors, lazily } = require('../util/descriptors')

const socks = lazily(() => require('socks'))

/** The engine applies the `timeout` option, so the socks package must have no limit of its own. */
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
 * @property {string} address What a SOCKS proxy is told: the server's address for `socks5:`, and otherwise its name.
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
async function bySocks({ proxy, address, port, socketOptions, signal }) {
  const { SocksClient } = socks()
  const socket = net.connect({ ...socketOptions, host: proxy.hostname, port: proxy.port, signal })
  await once(socket, 'connect')
  const [userId, ...password] = proxy.login?.split(':') ?? []
  await SocksClient.createConnection({
    command: 'connect',
    proxy: { type: 5, host: proxy.hostname, port: proxy.port, userId, password: password.join(':') },
    destination: { host: address, port },
    existing_socket: socket,
    timeout: NO_TIMEOUT,
  }).catch((error) => {
    socket.destroy()
    // The error of the socks package holds the password, so only its message is passed on.
    throw new Error(error.message)
  })
  return socket
}

/**
 * Marks the error of a connection that was lost during the TLS handshake, as the native transport does.
 * @param {NodeJS.ErrnoException} error
 * @param {net.Socket | null} socket
 */
function markHandshake(error, socket) {
  const isLost = error.code === 'ECONNRESET' && error.syscall !== 'connect' && Object(socket).secureConnecting
  return isLost ? Object.assign(error, { handshake: true }) : error
}

/**
 * @param {Tunnel} tunnel
 * @param {boolean} isHttps
 * @returns {Promise<net.Socket>}
 */
async function openTunnel(tunnel, isHttps) {
  const socket = await (tunnel.proxy.tunnel ? byConnect : bySocks)(tunnel).catch((cause) => {
    if (lacksDescriptors(cause)) throw cause
    const { statusCode, code = 'ECONNRESET' } = cause
    const detail = statusCode ? `statusCode=${statusCode}` : `cause=${cause.message || code}`
    const error = new Error(`tunneling socket could not be established, ${detail}`)
    throw Object.assign(error, { code: 'ECONNRESET', tunnel: statusCode ? { statusCode } : { code } })
  })
  if (!isHttps) return socket
  // Recent releases of Node drop a socket that is handed over while bytes of its handshake wait to be read.
  const secure = tls.connect({ ...tunnel.tlsOptions, host: tunnel.hostname, socket })
  await once(secure, 'secureConnect', { signal: tunnel.signal }).catch((error) => {
    secure.destroy()
    throw markHandshake(error, secure)
  })
  return secure
}

module.exports = { markHandshake, openTunnel }
