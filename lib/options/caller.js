'use strict'
// Who is calling, as far as the engine cannot see it for itself. The cache keeps callers apart by these digests.
// They are parts of stored keys, so what goes into them for an ordinary call, and in which order, must not change.

const dns = require('dns')
const http = require('http')
const https = require('https')
const { digestOf } = require('../util/digest')
const { idOf } = require('../util/identity')
const { globalAgentSettings, isGlobalAgentReplaced, isLookupReplaced } = require('../util/patches')
const { AGENT_OPTIONS, namesWhere } = require('./table')

/** @typedef {import('./options').Settings & import('./options').Given} Settings */

const CONNECTORS = namesWhere((row) => row.identifies === 'connector')
const DIALLING = namesWhere((row) => row.identifies === 'dial')
const AGENT_DIALLING = Object.keys(AGENT_OPTIONS).filter(
  (name) => AGENT_OPTIONS[name] === 'dials' || AGENT_OPTIONS[name] === 'source',
)

/** @param {unknown[]} parts */
const digestOfAny = (parts) => (parts.some(Boolean) ? digestOf(parts.filter(Boolean)) : undefined)

/**
 * Whether request would give this call to Node's global agent.
 * @param {Settings} settings
 * @param {import('./tls').Tls} [tls]
 */
function usesGlobalAgent(settings, tls = settings.tls) {
  const { agent, agentClass, agentOptions, forever, hasOwnPool } = settings
  return tls.id === 0 && !agent && !agentClass && !agentOptions && !forever && !hasOwnPool
}

/**
 * A global agent that dials in its own way is known by its identity, as an `agent` is.
 * @param {typeof http | typeof https} module
 */
function globalAgentOf(module) {
  const agent = /** @type {http.Agent & Record<string, object>} */ (module.globalAgent)
  const settings = globalAgentSettings(module)
  if (isGlobalAgentReplaced(module)) return [agent, agent.addRequest, agent.createConnection, settings]
  return settings.length > 0 && settings
}

/**
 * The TLS settings, the caller's own connectors and the keys that sign.
 * @param {Settings} settings
 * @param {unknown[]} privateKeys
 */
function scopeOf(settings, privateKeys) {
  const { tls } = settings
  const connectors = CONNECTORS.map((name) => settings[name])
  return digestOfAny([!tls.verifies && 'unverified', tls.id && tls.options, ...connectors, ...privateKeys])
}

/**
 * All else that decides where a connection of Node's goes, or where it comes from.
 * @param {Settings} settings
 */
function diallingOf(settings) {
  const { agentOptions } = settings
  return digestOfAny([
    ...(usesGlobalAgent(settings) ? [http, https].map(globalAgentOf) : []),
    ...AGENT_DIALLING.map((name) => agentOptions?.[name] && [name, agentOptions[name]]),
    ...DIALLING.map((name) => settings[name]),
    isLookupReplaced() && dns.lookup,
  ])
}

/**
 * Node's agents know a connection by its host and port. Calls that reach those in different ways need different agents.
 * @param {Settings} settings
 */
function diallerKey({ lookup, localPort, httpModules, dns: resolver }) {
  const parts = [lookup, localPort, httpModules?.['http:'], httpModules?.['https:'], Object(resolver).servers]
  return parts.some(Boolean) ? parts.map(idOf).join() : ''
}

module.exports = { diallerKey, diallingOf, scopeOf, usesGlobalAgent }
