'use strict'
// Chooses the agent for an exchange on Node's transport. Our own agents are kept in the call's `pool`, as request keeps
// them, so calls with different pools never share a connection.

const http = require('http')
const https = require('https')
const { isIP } = require('net')
const { codedError } = require('../util/errors')
const { idOf } = require('../util/identity')
const { watchRoots } = require('../options/tls/process')
const { TLS_OPTIONS, connectOptions } = require('../options/tls')
const { diallerKey, usesGlobalAgent } = require('../options/caller')
const { isGlobalAgentConfigured } = require('../options/plan/node-causes')

/**
 * @typedef {import('../options/options').Settings} Settings
 * @typedef {import('../options/tls').Tls} Tls
 */

/** Beyond this many, a pool forgets its oldest agent. That agent's idle connections close by themselves. */
const MAX_AGENTS = 64
/** Node's global agent and the native transport keep a connection for this long too. */
const KEEP_ALIVE = { keepAlive: true, timeout: 5000 }
/** An agent heeds the server's `Keep-Alive: timeout` only where that shortens its own. */
const FOREVER = { keepAlive: true, timeout: 2 ** 31 - 1 }

/** @type {Record<string, http.Agent>} Those of the calls that have no pool of their own. */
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
 * Calls that can share an agent get the same key.
 * @param {Settings} settings
 * @param {Tls} tls
 * @param {boolean} isHttps
 */
function agentKey(settings, tls, isHttps) {
  const { agentClass, agentOptions, forever } = settings
  if (isHttps && !tls.options.ca) watchRoots()
  const own = `${agentClass ? idOf(agentClass) : ''}:${agentOptions ? keyOf(agentOptions) : ''}`
  return `${isHttps ? 'https' : 'http'}:${tls.trust}:${Boolean(forever)}:${own}:${diallerKey(settings)}`
}

/**
 * The agent that request would choose.
 * @param {Settings} settings
 * @param {Tls} tls
 * @param {boolean} isHttps
 * @param {boolean} [isHandshake] The steps of a login get an agent that no anonymous call uses, if we may choose one.
 * @returns {http.Agent | false}
 */
function agentFor(settings, tls, isHttps, isHandshake) {
  if (settings.pool === false || settings.agent === false) return false
  if (settings.agent) return settings.agent
  const module = moduleFor(settings, isHttps)
  const listed = settings.agents?.[isHttps ? 'https' : 'http']
  if (listed) return listedAgent(settings, tls, isHttps, listed)
  const globalAgent = usesGlobalAgent(settings, tls) && module.globalAgent
  const isSetApart = isHandshake || diallerKey(settings) !== ''
  if (globalAgent && (!isSetApart || isGlobalAgentConfigured(module))) return globalAgent
  const pool = settings.pool ?? {}
  return pooled(pool, `${agentKey(settings, tls, isHttps)}${isHandshake ? ':login' : ''}`, () => {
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
  const key = `${isHttps ? 'https' : 'http'}:listed:${idOf(agentClass)}:${tls.trust}:${keyOf(agentOptions)}:${diallerKey(settings)}`
  return pooled(settings.pool || {}, key, () => new agentClass({ ...agentOptions, ...connectOptions(tls) }))
}

/**
 * An agent for connections whose route the engine has chosen. It lends one only to a request with the same `pinned` text.
 * @param {Settings} settings
 * @param {Tls} tls
 * @param {boolean} isHttps
 * @param {'direct' | 'once' | 'tunnel'} kind A connection of `once` is not kept. A tunnel comes from the request's `open`.
 */
function pinnedAgentFor(settings, tls, isHttps, kind) {
  const create = () => {
    const options = agentOptionsOf(settings, tls)
    const keepAlive = kind !== 'once' && 'keepAlive' in options && Boolean(options.keepAlive)
    const agent = new (isHttps ? https : http).Agent({ ...options, keepAlive })
    const getName = agent.getName.bind(agent)
    agent.getName = (/** @type {http.ClientRequestArgs & { pinned?: string }} */ request = {}) =>
      `${getName(request)}:${request.pinned}`
    if (kind === 'tunnel') agent.createConnection = (request, done) => Object(request).open(request, done)
    return agent
  }
  if (kind === 'once') return create()
  const pool = (settings.hasOwnPool && settings.pool) || pinnedAgents
  return pooled(pool, `${agentKey(settings, tls, isHttps)}:${kind}`, create)
}

/**
 * @param {string[]} addresses
 * @returns {import('node:net').LookupFunction}
 */
function lookupOf(addresses) {
  const all = addresses.map((address) => ({ address, family: isIP(address) }))
  return (name, options, done) =>
    process.nextTick(() => {
      if (all.length === 0) done(codedError('ENOTFOUND', `getaddrinfo ENOTFOUND ${name}`), [])
      else if (options.all) done(null, all)
      else done(null, all[0].address, all[0].family)
    })
}

/**
 * The TLS settings of an agent. They still hold for a tunnel or a pinned connection, which that agent does not make.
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

module.exports = { closeIdleSockets, keyOf, moduleFor, agentFor, pinnedAgentFor, lookupOf, tlsOptionsOf }
