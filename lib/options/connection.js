'use strict'
// The part of a plan that says how to connect.

const { idOf } = require('../identity')
const { causesForNode } = require('../node-transport/causes')
const { readNames } = require('./names')
const { verifies } = require('./tls')

/**
 * @typedef {import('../call/request').Call} Call
 * @typedef {Record<string, any>} Plan
 */

/** @param {any} proxy A string, a URL, or the fields of a legacy Url. */
function proxyUrl(proxy) {
  if (typeof proxy === 'string') return proxy
  if (proxy instanceof URL) return proxy.href
  const hostname = proxy.hostname ?? proxy.host
  const port = proxy.port && !/:\d+$/.test(proxy.hostname ? '' : hostname) ? `:${proxy.port}` : ''
  const login = proxy.auth ? `${proxy.auth.split(':').map(encodeURIComponent).join(':')}@` : ''
  return `${(proxy.protocol ?? 'http').replace(':', '')}://${login}${proxy.hostname?.includes(':') ? `[${hostname}]` : hostname}${port}`
}

/** @param {Call} call */
function readProxy(call) {
  let http, https, noProxy
  if (call.proxy === undefined) {
    const { env } = process
    http = env.HTTP_PROXY || env.http_proxy || undefined
    https = env.HTTPS_PROXY || env.https_proxy || http
    noProxy = https && (env.NO_PROXY || env.no_proxy)
  } else if (call.proxy) {
    http = https = proxyUrl(call.proxy)
  }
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
 * @param {string} name
 */
function socketOption(call, name) {
  return call[name] || call.agentOptions?.[name] || undefined
}

/**
 * @param {Call} call
 * @param {import('./tls').Tls} tls
 */
function readConnection(call, tls) {
  /** @type {Plan} */
  const plan = {}
  const { agentOptions, pool } = call
  // The environment may change between calls, so it is part of what the number names.
  const tlsId = tls.id * 2 + (verifies(tls) ? 0 : 1)
  if (tlsId) plan.tls = tlsId
  const proxy = readProxy(call)
  if (proxy) plan.proxy = proxy
  if (call.transport) plan.transport = call.transport
  const names = readNames(call)
  if (names) plan.names = names
  if (call.http2) plan.http2 = true
  if (call.maxHeaderSize) plan.maxHeaderSize = Math.min(call.maxHeaderSize, 2 ** 28)
  if (call.socketPath || call.localAddress || agentOptions) {
    plan.socketPath = socketOption(call, 'socketPath')
    plan.localAddress = socketOption(call, 'localAddress')
  }
  if (pool === false || call._agent === false) plan.keepAlive = 'never'
  else if (call.forever || agentOptions?.keepAlive) plan.keepAlive = 'forever'
  else if (agentOptions?.keepAlive === false) plan.keepAlive = 'never'
  const maxSockets = Math.ceil(pool?.maxSockets || agentOptions?.maxSockets)
  // A caller's agent has limits of its own.
  if (maxSockets > 0 && maxSockets < 2 ** 28 && !call._agent) plan.pool = { id: idOf(pool), maxSockets }
  causesForNode(call, tls, plan)
  return plan
}

module.exports = { readConnection }
