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
  return {
    http,
    https,
    noProxy,
    tunnel: settings.tunnel === undefined ? undefined : Boolean(settings.tunnel),
    whiteList: settings.proxyHeaderWhiteList || undefined,
    exclusiveList: settings.proxyHeaderExclusiveList || undefined,
  }
}

/**
 * @param {Settings} settings
 * @param {'socketPath' | 'localAddress'} name
 */
function socketOption(settings, name) {
  return settings[name] || settings.agentOptions?.[name] || undefined
}

/** @param {unknown} value */
function positive(value) {
  return Number(value) > 0 ? Math.min(Math.ceil(Number(value)), 2 ** 31 - 1) : undefined
}

/**
 * @param {Record<string, unknown>} agentOptions
 * @returns {Idle}
 */
function readIdle({ maxFreeSockets, timeout, keepAliveMsecs }) {
  return { max: positive(maxFreeSockets), timeout: positive(timeout), probeAfter: positive(keepAliveMsecs) }
}

/**
 * @param {Settings} settings
 * @param {import('.').Prepared} prepared
 */
function readConnection(settings, prepared) {
  /** @type {ConnectionPlan} */
  const plan = {}
  const { agent, agentOptions, entry, pool, tls } = settings
  if (tls.trust) plan.tls = tls.trust
  const proxy = readProxy(settings)
  if (proxy) plan.proxy = proxy
  if (proxy && (entry.reusesTunnels || Object(agent).keepAlive)) plan.reusesTunnels = true
  if (entry.connectTimeout !== undefined) plan.connectTimeout = entry.connectTimeout
  if (entry.bodyTimeout !== undefined) plan.bodyTimeout = entry.bodyTimeout
  if (settings.transport) plan.transport = settings.transport
  const names = readNames(settings)
  if (names) plan.names = names
  if (settings.http2 || settings.protocolVersion === 'http2' || settings.protocolVersion === 'auto') plan.http2 = true
  const maxHeaderSize = settings.maxHeaderSize || maxHeaderSizeOfProcess
  if (maxHeaderSize && maxHeaderSize !== USUAL_HEADER_SIZE) plan.maxHeaderSize = Math.min(maxHeaderSize, 2 ** 28)
  if (settings.socketPath || settings.localAddress || agentOptions) {
    plan.socketPath = socketOption(settings, 'socketPath')
    plan.localAddress = socketOption(settings, 'localAddress')
  }
  if (agentOptions) plan.idle = readIdle(agentOptions)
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
