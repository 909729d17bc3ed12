'use strict'
// The `cache` option, as `Policy` in src/stages/cache.

const dns = require('dns')
const http = require('http')
const https = require('https')
const { digestOf } = require('../../util/digest')
const { idOf } = require('../../util/identity')
const { httpWatcher, httpsWatcher, isLookupReplaced } = require('../../util/patches')
const { toInteger } = require('../../util/to-integer')
const { isStore } = require('../check')
const { GLOBAL_AGENT_DEFAULTS, isGlobalAgentReplaced, usesGlobalAgent } = require('./node-causes')

/**
 * @typedef {import('../../call/request').Call} Call
 * @typedef {true | { nativeStore?: { id: number } }} Store
 * @typedef {{ store?: Store } & Pick<CachePolicy, 'shared' | 'mode' | 'ttl' | 'maxEntrySize'>} CacheOptions
 */

/**
 * @param {unknown} cache The option, once it has been checked.
 * @returns {CacheOptions}
 */
function cacheOptions(cache) {
  return /** @type {CacheOptions} */ (isStore(cache) ? { store: cache } : cache)
}

/** The `agentOptions` that choose where a connection goes, or where it comes from, out of the engine's sight. */
const DIALLING = [
  'lookup',
  'createConnection',
  'host',
  'hostname',
  'port',
  'path',
  'socket',
  'fd',
  'proxyEnv',
  'localPort',
]

/** @param {unknown[]} parts */
const digestOfAny = (parts) => (parts.some(Boolean) ? digestOf(parts.filter(Boolean)) : undefined)

/**
 * A global agent that dials in its own way is known by its identity, as an `agent` is.
 * @param {typeof import('node:http') | typeof import('node:https')} module
 */
function globalAgentOf(module) {
  const agent = /** @type {import('node:http').Agent & Record<string, object>} */ (module.globalAgent)
  const settings = Object.entries(agent.options ?? {}).filter(
    ([name, value]) => value !== undefined && !GLOBAL_AGENT_DEFAULTS.has(name),
  )
  if (isGlobalAgentReplaced(module)) return [agent, agent.addRequest, agent.createConnection, settings]
  return settings.length > 0 && settings
}

/**
 * @param {Call} call
 * @param {import('../tls').Tls} tls
 */
function dialling(call, tls) {
  const agents = usesGlobalAgent(call, tls) ? [http, https].map(globalAgentOf) : []
  const chosen = DIALLING.map((name) => call.agentOptions?.[name] && [name, call.agentOptions[name]])
  return digestOfAny([...agents, ...chosen, call.agents, call.localPort, isLookupReplaced() && dns.lookup])
}

/**
 * The caller's code that gets hold of the request or its socket after the cache has had its say.
 * @param {Call} call
 */
function unseenBy(call) {
  if (call.listenerCount('socket') > 0) return 'a socket listener'
  if (call._draft.isAgentRead) return 'call.agent was read'
  // The other channels speak only once the request has gone.
  return [httpWatcher(), httpsWatcher()].find((watcher) => watcher && /is patched|request\.created/.test(watcher))
}

/**
 * @typedef {object} CachePolicy
 * @property {{ native: number } | { external: number }} [store] Absent for the memory store of the process.
 * @property {boolean} [shared]
 * @property {import('../../../types/features').CacheMode} [mode]
 * @property {number} [ttl]
 * @property {number} [maxEntrySize]
 * @property {string} [scope]
 * @property {string} [dial]
 * @property {string} [unseen]
 */

/**
 * @param {Call} call
 * @param {import('../tls').Tls} tls
 * @param {import('./index').Plan} plan
 * @returns {CachePolicy}
 */
function cachePolicy(call, tls, plan) {
  const { store = true, shared, mode, ttl, maxEntrySize } = cacheOptions(call.cache)
  const connectors = [call._agent, call.agentClass, call.lookup, call.createConnection, call.httpModules, call.hostname]
  const identities = [
    (plan.connection.tls ?? 0) % 2 === 1 && 'unverified',
    tls.id && tls.options,
    ...connectors,
    ...Object.values(call._draft.privateKeys ?? {}),
  ]
  const { transport, nodeCause, nodeTlsCause } = plan.connection
  const mayGoByNode = transport === 'node' || (transport !== 'native' && Boolean(nodeCause ?? nodeTlsCause))
  return {
    store:
      store === true ? undefined : store.nativeStore ? { native: store.nativeStore.id } : { external: idOf(store) },
    shared,
    mode,
    ttl: toInteger(ttl),
    maxEntrySize: toInteger(maxEntrySize),
    scope: digestOfAny(identities),
    dial: mayGoByNode ? dialling(call, tls) : undefined,
    unseen: mayGoByNode ? unseenBy(call) : undefined,
  }
}

module.exports = { cacheOptions, cachePolicy }
