'use strict'
// The part of a plan that says how to connect.

const { idOf } = require('../../util/identity')
const { causesForNode } = require('./node-causes')
const { oncePerTurn } = require('../../engine/turn')
const { readNames } = require('./dns')
const { processCause } = require('../tls')

/**
 * @typedef {import('../../call/request').Call} Call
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
 * @property {boolean} [hasOwnPool]
 * @property {{ id: number, maxSockets: number }} [pool]
 * @property {number} [maxHeaderSize]
 */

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
 * An env file with CRLF line ends leaves "\r" in a variable that it sets to nothing.
 * @param {string | undefined} value
 */
function unlessBlank(value) {
  return value?.trim() || undefined
}

const proxiesOfEnvironment = oncePerTurn(() => {
  const { env } = process
  const http = unlessBlank(env.HTTP_PROXY) ?? unlessBlank(env.http_proxy)
  const https = unlessBlank(env.HTTPS_PROXY) ?? unlessBlank(env.https_proxy) ?? http
  return { http, https, noProxy: https && (unlessBlank(env.NO_PROXY) ?? env.no_proxy) }
})

/**
 * @param {Call} call
 * @returns {ProxyPlan | undefined}
 */
function readProxy(call) {
  const own = call.proxy ? proxyUrl(call.proxy) : undefined
  const { http, https, noProxy } =
    call.proxy === undefined ? proxiesOfEnvironment() : { http: own, https: own, noProxy: undefined }
  if (!https) return undefined
  return {
    http,
    https,
    noProxy,
    tunnel: call.tunnel === undefined ? undefined : Boolean(call.tunnel),
    whiteList: call.proxyHeaderWhiteList || undefined,
    exclusiveList: call.proxyHeaderExclusiveList || undefined,
  }
}

/**
 * @param {Call} call
 * @param {'socketPath' | 'localAddress'} name
 */
function socketOption(call, name) {
  return call[name] || call.agentOptions?.[name] || undefined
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
 * @param {Call} call
 * @param {import('../tls').Tls} tls
 */
function readConnection(call, tls) {
  /** @type {ConnectionPlan} */
  const plan = {}
  const { agentOptions, pool } = call
  if (tls.trust) plan.tls = tls.trust
  const proxy = readProxy(call)
  if (proxy) plan.proxy = proxy
  if (call.transport) plan.transport = call.transport
  const names = readNames(call)
  if (names) plan.names = names
  if (call.http2 || call.protocolVersion === 'http2' || call.protocolVersion === 'auto') plan.http2 = true
  if (call.maxHeaderSize) plan.maxHeaderSize = Math.min(call.maxHeaderSize, 2 ** 28)
  if (call.socketPath || call.localAddress || agentOptions) {
    plan.socketPath = socketOption(call, 'socketPath')
    plan.localAddress = socketOption(call, 'localAddress')
  }
  if (agentOptions) plan.idle = readIdle(agentOptions)
  if (call._draft.hasOwnPool) plan.hasOwnPool = true
  if (pool === false || call._agent === false) plan.keepAlive = 'never'
  else if (call.forever || agentOptions?.keepAlive) plan.keepAlive = 'forever'
  else if (agentOptions?.keepAlive === false) plan.keepAlive = 'never'
  const maxSockets = Math.ceil((pool && pool.maxSockets) || agentOptions?.maxSockets)
  // A caller's agent has limits of its own.
  if (maxSockets > 0 && maxSockets < 2 ** 28 && !call._agent) plan.pool = { id: idOf(pool), maxSockets }
  causesForNode(call, tls, plan)
  if (IS_PARSER_LENIENT) plan.nodeCause ??= { text: '--insecure-http-parser', binding: false }
  const inProcess = processCause(tls)
  if (inProcess && !plan.nodeTlsCause?.binding) plan.nodeTlsCause = inProcess
  return plan
}

module.exports = { readConnection, readProxy }
