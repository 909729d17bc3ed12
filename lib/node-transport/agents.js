'use strict'
// The agents that Node's transport uses.

const http = require('http')
const https = require('https')
const { isIP } = require('net')
const { idOf } = require('../util/identity')
const { watchRoots } = require('../options/tls/process')
const { TLS_OPTIONS, connectOptions } = require('../options/tls')
const { usesGlobalAgent } = require('../options/caller')

/**
 * @typedef {import('../options/options').Settings} Settings
 * @typedef {import('../options/tls').Tls} Tls
 */

/** The oldest agent of a pool is forgotten; its idle connections close by themselves. */
const MAX_AGENTS = 64
/** As Node's global agent, and the native transport. */
const KEEP_ALIVE = { keepAlive: true, timeout: 5000 }
/** An agent heeds the server's `Keep-Alive: timeout` only where that shortens its own. */
const FOREVER = { keepAlive: true, timeout: 2 ** 31 - 1 }

/** @type {Record<string, http.Agent>} */
const pinnedAgents = {}

/**
 * @param {Settings} settings
 * @param {boolean} isHttps
 * @returns {typeof http}
 */
function moduleFor(settings, isHttps) {
  return settings.httpModules?.[isHttps ? 'https:' : 'http:'] ?? /** @type {typeof http} */ (isHttps ? https : http)
}

/**
 * @param {Record<string, http.Agent>} pool
 * @param {string} key
 * @param {() => http.Agent} create
 * @returns {http.Agent}
 */
function pooled(pool, key, create) {
  if (pool[key]) return pool[key]
  const keys = Object.keys(pool).filter((name) => name.startsWith('http'))
  if (keys.length >= MAX_AGENTS) delete pool[keys[0]]
  return (pool[key] = create())
}

/** @param {object | undefined} options */
function keyOf(options) {
  return Object.entries(options ?? {}).map(([name, value]) => `${name}=${idOf(value)}`)
}

/**
 * @param {Settings} settings
 * @param {Tls} tls
 */
function agentOptionsOf(settings, tls) {
  const isLasting = settings.forever || settings.agentOptions?.keepAlive
  const lifetime = settings.agentClass ? settings.forever && { keepAlive: true } : isLasting ? FOREVER : KEEP_ALIVE
  return { ...lifetime, ...settings.agentOptions, ...connectOptions(tls) }
}

/**
 * The same for calls that can share an agent.
 * @param {Settings} settings
 * @param {Tls} tls
 * @param {boolean} isHttps
 */
function agentKey({ agentClass, agentOptions, forever }, tls, isHttps) {
  if (isHttps && !tls.options.ca) watchRoots()
  const own = `${agentClass ? idOf(agentClass) : ''}:${agentOptions ? keyOf(agentOptions) : ''}`
  return `${isHttps ? 'https' : 'http'}:${tls.trust}:${Boolean(forever)}:${own}`
}

/**
 * The agent that request would choose.
 * @param {Settings} settings
 * @param {Tls} tls
 * @param {boolean} isHttps
 * @returns {http.Agent | false}
 */
function agentFor(settings, tls, isHttps) {
  if (settings.pool === false || settings.agent === false) return false
  if (settings.agent) return settings.agent
  const module = moduleFor(settings, isHttps)
  const listed = settings.agents?.[isHttps ? 'https' : 'http']
  if (listed) return listedAgent(settings, tls, isHttps, listed)
  if (usesGlobalAgent(settings, tls) && module.globalAgent) return module.globalAgent
  const pool = settings.pool ?? {}
  return pooled(pool, agentKey(settings, tls, isHttps), () => {
    const agent = new (settings.agentClass ?? module.Agent)(agentOptionsOf(settings, tls))
    if (pool.maxSockets) agent.maxSockets = pool.maxSockets
    return agent
  })
}

/**
 * An entry of postman-request's `agents`: an agent, or how to make one.
 * @param {Settings} settings
 * @param {Tls} tls
 * @param {boolean} isHttps
 * @param {http.Agent | { agentClass?: typeof http.Agent, agentOptions?: http.AgentOptions }} entry
 */
function listedAgent(settings, tls, isHttps, entry) {
  if ('addRequest' in entry || entry instanceof http.Agent) return /** @type {http.Agent} */ (entry)
  const { agentClass = moduleFor(settings, isHttps).Agent, agentOptions } = entry
  const key = `${isHttps ? 'https' : 'http'}:listed:${idOf(agentClass)}:${tls.trust}:${keyOf(agentOptions)}`
  return pooled(settings.pool || {}, key, () => new agentClass({ ...agentOptions, ...connectOptions(tls) }))
}

/**
 * An agent that dials only a request's `pinned` addresses, and pools its connections by them.
 * @param {Settings} settings
 * @param {Tls} tls
 * @param {boolean} isHttps
 * @param {boolean} keepsAlive
 */
function pinnedAgentFor(settings, tls, isHttps, keepsAlive) {
  const key = agentKey(settings, tls, isHttps)
  const create = () => {
    const options = agentOptionsOf(settings, tls)
    const agent = new (isHttps ? https : http).Agent({
      ...options,
      keepAlive: keepsAlive && 'keepAlive' in options && Boolean(options.keepAlive),
    })
    const getName = agent.getName.bind(agent)
    agent.getName = (/** @type {http.ClientRequestArgs & { pinned?: string }} */ request = {}) =>
      `${getName(request)}:${request.pinned}`
    return agent
  }
  return keepsAlive ? pooled(pinnedAgents, key, create) : create()
}

/**
 * @param {string[]} addresses
 * @returns {import('node:net').LookupFunction}
 */
function lookupOf(addresses) {
  const all = addresses.map((address) => ({ address, family: isIP(address) }))
  return (_name, options, done) =>
    process.nextTick(() => (options.all ? done(null, all) : done(null, all[0].address, all[0].family)))
}

/**
 * The TLS settings of an agent that a connection cannot go through.
 * @param {(http.Agent & { options?: object }) | false | undefined} agent
 */
function tlsOptionsOf(agent) {
  return Object.fromEntries(Object.entries((agent && agent.options) || {}).filter(([name]) => TLS_OPTIONS.has(name)))
}

/**
 * One idle connection to the server was dead, so the others may be too.
 * @param {http.RequestOptions} options Of a request.
 */
function closeIdleSockets({ agent, host, port }) {
  for (const [name, sockets] of Object.entries((typeof agent === 'object' && agent?.freeSockets) || {})) {
    if (name.startsWith(`${host}:${port}:`)) for (const socket of sockets ?? []) socket.destroy()
  }
}

module.exports = { closeIdleSockets, moduleFor, agentFor, pinnedAgentFor, lookupOf, tlsOptionsOf }
