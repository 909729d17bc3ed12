'use strict'
// Turns the engine's description of an exchange into options for `http.request`.

const { isIP } = require('net')
const { runInThisContext } = require('vm')
const { usesGlobalAgent } = require('../options/caller')
const { REQUEST_OPTIONS } = require('../options/plan/node-causes')
const { connectOptions, withoutIdentity } = require('../options/tls')
const { loadExtraRoots } = require('../options/tls/process')
const { findName, fromPairs } = require('../util/headers')
const { idOf } = require('../util/identity')
const { agentFor, closeIdleSockets, keyOf, lookupOf, moduleFor, pinnedAgentFor, tlsOptionsOf } = require('./agents')
const { openTunnel } = require('./tunnel')

/**
 * @typedef {object} Description `NodeExchange` in src/transport/node.rs.
 * @property {string} method
 * @property {boolean} https
 * @property {string} hostname
 * @property {number} port
 * @property {string} path
 * @property {[string, string][]} headers
 * @property {'direct' | { socket?: string, proxy?: import('./tunnel').Proxy }} route
 * @property {string[] | null} addresses
 * @property {string | null} behindSocks
 * @property {boolean} isGuarded
 * @property {boolean} isReplay
 * @property {boolean} isPooled
 * @property {boolean} isHandshake
 * @property {boolean} hasMore
 *
 * @typedef {import('node:https').RequestOptions} RequestOptions
 */

/** Jest 26 and older keep this global from the code that they run. */
const AbortController = /** @type {typeof globalThis.AbortController} */ (runInThisContext('AbortController'))

const PASSED_ON = /** @type {(keyof import('../options/options').Settings)[]} */ ([
  ...REQUEST_OPTIONS,
  'maxHeaderSize',
  'lookup',
  'createConnection',
])

/**
 * @param {import('../call/transfer').Transfer} transfer
 * @param {Description} description
 * @returns {{ module: typeof import('node:http'), options: RequestOptions, cancelTunnel?: () => void }}
 */
function requestOptions({ settings, plan, firstHop }, description) {
  const { method, path, hostname, port, addresses, route, isHandshake } = description
  const { socket: socketPath, proxy } = route === 'direct' ? /** @type {Exclude<typeof route, string>} */ ({}) : route
  const forwarder = proxy && !proxy.tunnel && !proxy.scheme.startsWith('socks') ? proxy : undefined
  const isHttps = forwarder ? forwarder.scheme === 'https' : description.https
  const module = moduleFor(settings, isHttps)
  if (isHttps || proxy?.scheme === 'https') loadExtraRoots()
  const tls = forwarder && isHttps ? withoutIdentity(settings.tls) : settings.tls
  const ownTls = connectOptions(tls)
  const headers = fromPairs(settings.entry.headersForNode?.(description) ?? description.headers)
  const socketOptions = {
    family: plan.connection.names?.family,
    localAddress: plan.connection.localAddress,
    lookup: addresses ? lookupOf(addresses) : settings.lookup,
  }
  /** @type {RequestOptions} */
  const options = {
    method,
    path,
    headers,
    socketPath,
    host: forwarder?.hostname ?? hostname,
    port: forwarder?.port ?? port,
  }
  for (const name of PASSED_ON) if (settings[name]) Object.assign(options, { [name]: settings[name] })
  if (settings.hostname && !proxy && !addresses) options.hostname = settings.hostname
  Object.assign(options, socketOptions, ownTls)
  const inheritedTls = () => tlsOptionsOf(settings.agent || (usesGlobalAgent(settings, tls) && module.globalAgent))

  if (proxy && !forwarder) {
    /** @type {AbortController | undefined} Once the tunnel is open, it may outlive this exchange. */
    let opening = new AbortController()
    const name = String(headers[findName(headers, 'host') || '']).replace(/^\[|\]?(:\d+)?$/g, '')
    const tlsOptions = { servername: isIP(name) ? undefined : name, ...inheritedTls(), ...ownTls }
    const address = description.behindSocks ?? hostname
    const tunnel = { proxy, hostname, address, port, socketOptions, tlsOptions, signal: opening.signal }
    /** @type {(options: unknown, done: (error: Error | null, socket: import('node:net').Socket) => void) => undefined} */
    const open = (_options, done) => {
      const opened = openTunnel(tunnel, isHttps).finally(() => (opening = undefined))
      opened.then((socket) => done(null, socket), /** @type {(error: Error) => void} */ (done))
    }
    if (description.isPooled) {
      const pinned = JSON.stringify([proxy, address, addresses, isHandshake, keyOf(tlsOptions), idOf(settings.agent)])
      Object.assign(options, { open, pinned, agent: pinnedAgentFor(settings, tls, isHttps, 'tunnel') })
    } else {
      options.createConnection = open
    }
    return { module, options, cancelTunnel: () => opening?.abort() }
  }

  // Node would take the name from the Host header, which is the server's.
  if (forwarder && isHttps) options.servername ??= isIP(forwarder.hostname) ? '' : forwarder.hostname
  if (addresses && !plan.connection.ownConnections) {
    Object.assign(options, inheritedTls(), ownTls, {
      pinned: `${addresses} ${isHandshake}`,
      agent: pinnedAgentFor(settings, tls, isHttps, plan.connection.keepAlive === 'never' ? 'once' : 'direct'),
    })
  } else if (settings.agent && description.https !== /^https/i.test(firstHop.url)) {
    // Only allowInsecureRedirect leads here: the agent is for the other protocol.
    options.agent = false
  } else if (!settings.createConnection || settings.agent) {
    options.agent = agentFor(settings, tls, isHttps, isHandshake)
  }
  if (description.isReplay) closeIdleSockets(options)
  return { module, options }
}

module.exports = { requestOptions }
