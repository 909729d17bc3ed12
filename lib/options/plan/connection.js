'use strict'
// The part of a plan that says how to connect.

const { maxHeaderSize: maxHeaderSizeOfProcess } = require('http')
const { idOf } = require('../../util/identity')
const { processCause } = require('../tls')
const { readNames } = require('./dns')
const { addNodeCauses } = require('./node-causes')

/**
 * @typedef {import('../options').Settings} Settings
 * @typedef {{ text: string, binding: boolean }} NodeCause
 * @typedef {{ max?: number, timeout?: number, probeAfter?: number }} Idle
 *
 * @typedef {object} ProxyPlan `Settings` in src/transport/route.rs.
 * @property {string} [http]
 * @property {string} [https]
 * @property {string} [noProxy]
 * @property {boolean} [tunnel]
 * @property {string[]} [whiteList]
 * @property {string[]} [exclusiveList]
 *
 * @typedef {object} ConnectionPlan `Settings` in src/transport/settings.rs.
 * @property {'auto' | 'native' | 'node'} [transport]
 * @property {NodeCause} [nodeCause]
 * @property {NodeCause} [nodeTlsCause]
 * @property {string} [ownConnections]
 * @property {boolean} [hasAgent]
 * @property {number} [tls]
 * @property {ProxyPlan} [proxy]
 * @property {ReturnType<typeof readNames>} [names]
 * @property {string} [socketPath]
 * @property {string} [localAddress]
 * @property {boolean} [http2]
 * @property {'forever' | 'never'} [keepAlive]
 * @property {Idle} [idle]
 * @property {boolean} [reusesTunnels]
 * @property {number} [ownPool]
 * @property {{ id: number, maxSockets: number }} [pool]
 * @property {number} [maxHeaderSize]
 * @property {number} [connectTimeout]
 * @property {number} [bodyTimeout]
 */

/** The default of Node and of the engine. `--max-http-header-size` changes Node's. */
const USUAL_HEADER_SIZE = 16 * 1024
const IS_PARSER_LENIENT = /--insecure[-_]http[-_]parser/.test(`${process.execArgv} ${process.env.NODE_OPTIONS}`)

/** @param {string | URL | Partial<import('node:url').Url>} proxy */
function proxyUrl(proxy) {
  if (typeof proxy === 'string') return proxy
  if (proxy instanceof URL) return proxy.href
  const hostname = proxy.hostname ?? proxy.host ?? ''
  const port = proxy.port && !/:\d+$/.test(proxy.hostname ? '' : hostname) ? `:${proxy.port}` : ''
  const login = proxy.auth ? `${proxy.auth.split(':').map(encodeURIComponent).join(':')}@` : ''
  return `${(proxy.protocol ?? 'http').replace(':', '')}://${login}${proxy.hostname?.includes(':') ? `[${hostname}]` : hostname}${port}`
}

/**
 * @param {Settings} settings
 * @returns {ProxyPlan | undefined}
 */
function readProxy(settings) {
  const own = settings.proxy ? proxyUrl(settings.proxy) : undefined
  const { http, https, noProxy } =
    settings.proxy === undefined ? settings.proxies : { http: own, https: own, noProxy: undefined }
  if (!https) return undefined
  const tunnel = settings.tunnel === undefined ? undefined : Boolean(settings.tunnel)
  const [whiteList, exclusiveList] = [settings.proxyHeaderWhiteList, settings.proxyHeaderExclusiveList]
  return { http, https, noProxy, tunnel, whiteList: whiteList || undefined, exclusiveList: exclusiveList || undefined }
}

/** @param {unknown} value */
function positive(value) {
  return Number(value) > 0 ? Math.min(Math.ceil(Number(value)), 2 ** 31 - 1) : undefined
}

/**
 * @param {Settings} settings
 * @param {import('.').Prepared} prepared
 */
function readConnection(settings, prepared) {
  const { agent, agentOptions, entry, pool, tls, protocolVersion } = settings
  const { connectTimeout, bodyTimeout } = entry
  const { maxFreeSockets, timeout, keepAliveMsecs } = agentOptions || {}
  const maxHeaderSize = settings.maxHeaderSize || maxHeaderSizeOfProcess
  /** @type {ConnectionPlan} */
  const plan = { proxy: readProxy(settings), names: readNames(settings), connectTimeout, bodyTimeout }
  if (tls.trust) plan.tls = tls.trust
  if (plan.proxy && (entry.reusesTunnels || Object(agent).keepAlive)) plan.reusesTunnels = true
  if (settings.transport) plan.transport = settings.transport
  if (settings.http2 || protocolVersion === 'http2' || protocolVersion === 'auto') plan.http2 = true
  if (maxHeaderSize && maxHeaderSize !== USUAL_HEADER_SIZE) plan.maxHeaderSize = Math.min(maxHeaderSize, 2 ** 28)
  plan.socketPath = settings.socketPath || agentOptions?.socketPath || undefined
  plan.localAddress = settings.localAddress || agentOptions?.localAddress || undefined
  if (agentOptions)
    plan.idle = { max: positive(maxFreeSockets), timeout: positive(timeout), probeAfter: positive(keepAliveMsecs) }
  if (settings.hasOwnPool) plan.ownPool = idOf(pool)
  if (pool === false || agent === false) plan.keepAlive = 'never'
  else if (settings.forever || agentOptions?.keepAlive) plan.keepAlive = 'forever'
  else if (agentOptions?.keepAlive === false) plan.keepAlive = 'never'
  const maxSockets = Math.ceil((pool && pool.maxSockets) || agentOptions?.maxSockets)
  // A caller's agent has limits of its own.
  if (maxSockets > 0 && maxSockets < 2 ** 28 && !agent) plan.pool = { id: idOf(pool), maxSockets }
  addNodeCauses(settings, prepared, plan)
  if (IS_PARSER_LENIENT) plan.nodeCause ??= { text: '--insecure-http-parser', binding: false }
  const inProcess = processCause(tls)
  if (inProcess && !plan.nodeTlsCause?.binding) plan.nodeTlsCause = inProcess
  return plan
}

module.exports = { readConnection }
