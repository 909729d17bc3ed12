'use strict'
// The causes for Node's transport that only JavaScript can see. src/transport/choice.rs decides.

const http = require('http')
const https = require('https')
const { TLS_OPTIONS } = require('../tls')
const { oncePerTurn } = require('../../engine/turn')
const { httpWatcher, httpsWatcher, isLookupReplaced } = require('../../util/patches')

/**
 * @typedef {import('../../call/request').Call} Call
 * @typedef {http.Agent & { addRequest?: unknown, createConnection?: unknown, options?: Record<string, unknown> }} AgentInside
 */

// prettier-ignore
const NATIVE_AGENT_OPTIONS = new Set([
  'keepAlive', 'keepAliveMsecs', 'maxSockets', 'maxFreeSockets', 'timeout', 'family', 'localAddress', 'socketPath',
])
/** @type {Record<string, unknown>} What the engine does in any case. */
const ENGINE_HABITS = { scheduling: 'lifo', noDelay: true, maxTotalSockets: Infinity }
/** reqwest writes these by itself, so only Node can leave them out. */
const TRANSPORT_HEADER = /^(host|connection|content-length|transfer-encoding|accept)$/i
const GLOBAL_AGENT_DEFAULTS = new Set([
  'keepAlive',
  'scheduling',
  'timeout',
  'noDelay',
  'path',
  'defaultPort',
  'protocol',
])

/** Options of `http.request` that take effect in request, and that only Node can honour. */
const REQUEST_OPTIONS = /** @type {const} */ ([
  'insecureHTTPParser',
  'joinDuplicateHeaders',
  'localPort',
  'hints',
  'autoSelectFamily',
])

/**
 * Whether the global agent makes its connections in a way of its own.
 * @param {typeof http | typeof https} module
 */
function isGlobalAgentReplaced(module) {
  const agent = /** @type {AgentInside} */ (module.globalAgent)
  const prototype = /** @type {AgentInside} */ (module.Agent.prototype)
  return (
    agent.addRequest !== prototype.addRequest ||
    agent.createConnection !== prototype.createConnection ||
    Boolean(agent.options?.proxyEnv)
  )
}

/** @param {typeof http | typeof https} module */
function isGlobalAgentConfigured(module) {
  const { options = {}, maxSockets } = /** @type {AgentInside} */ (module.globalAgent)
  for (const name in options) if (options[name] !== undefined && !GLOBAL_AGENT_DEFAULTS.has(name)) return true
  return maxSockets !== Infinity || isGlobalAgentReplaced(module)
}

const stateOfNode = oncePerTurn(() => ({
  watcher: httpWatcher(),
  tlsWatcher: httpsWatcher(),
  isHttpAgentConfigured: isGlobalAgentConfigured(http),
  isHttpsAgentConfigured: isGlobalAgentConfigured(https),
}))

/**
 * Whether request would give this call to the global agent.
 * @param {Call} call
 * @param {import('../tls').Tls} tls
 */
function usesGlobalAgent(call, tls) {
  return (
    tls.id === 0 && !call._agent && !call.agentClass && !call.agentOptions && !call.forever && !call._draft.hasOwnPool
  )
}

/**
 * The option through which the caller chooses what is dialled.
 * @param {Call} call
 */
function ownConnector(call) {
  if (call._agent) return 'agent'
  if (call.agents && (call.agents.http || call.agents.https)) return 'agents'
  if (call.agentClass) return 'agentClass'
  if (call.httpModules) return 'httpModules'
  if (call.lookup) return 'lookup'
  if (call.createConnection) return 'createConnection'
  if (call.hostname && call.hostname !== call.uri.hostname) return 'hostname'
  const inAgentOptions =
    call.agentOptions &&
    ['lookup', 'host', 'hostname', 'port', 'path', 'socket', 'fd', 'proxyEnv'].find((name) => call.agentOptions?.[name])
  return inAgentOptions && `agentOptions.${inAgentOptions}`
}

/** @param {[string, unknown]} agentOption */
function needsNode([name, value]) {
  if (value === undefined || value === null || value === ENGINE_HABITS[name]) return false
  return !NATIVE_AGENT_OPTIONS.has(name) && !TLS_OPTIONS.has(name)
}

/** @param {Call} call */
function nodeOnlyOption(call) {
  const inAgentOptions = call.agentOptions && Object.entries(call.agentOptions).find(needsNode)
  if (inAgentOptions) return `agentOptions.${inAgentOptions[0]}`
  if (call.blacklistHeaders && call.blacklistHeaders.some((name) => TRANSPORT_HEADER.test(name)))
    return 'blacklistHeaders'
  return REQUEST_OPTIONS.find((name) => call[name])
}

/**
 * @param {Call} call
 * @param {import('../tls').Tls} tls
 * @param {import('./connection').ConnectionPlan} plan
 */
function causesForNode(call, tls, plan) {
  const connector = ownConnector(call)
  const option = connector || nodeOnlyOption(call)
  const isGlobal = usesGlobalAgent(call, tls)
  const { watcher, tlsWatcher, isHttpAgentConfigured, isHttpsAgentConfigured } = stateOfNode()
  if (connector) plan.ownConnections = `options.${connector}`
  else if (call.restrictions && isGlobal && [http, https].some(isGlobalAgentReplaced))
    plan.ownConnections = 'the global agent'
  if (call._agent) plan.hasAgent = true

  if (option) plan.nodeCause = { text: `options.${option}`, binding: true }
  else if (call.listenerCount('socket') > 0) plan.nodeCause = { text: 'a socket listener', binding: true }
  else if (call._draft.isAgentRead) plan.nodeCause = { text: 'call.agent was read', binding: false }
  else if (watcher) plan.nodeCause = { text: watcher, binding: false }
  else if (!call.dns && !call.restrictions && isLookupReplaced())
    plan.nodeCause = { text: 'dns.lookup is patched', binding: false }
  else if (isGlobal && isHttpAgentConfigured)
    plan.nodeCause = { text: 'http.globalAgent is configured', binding: false }

  if (tls.nodeOption) plan.nodeTlsCause = { text: `options.${tls.nodeOption}`, binding: true }
  else if (tlsWatcher) plan.nodeTlsCause = { text: tlsWatcher, binding: false }
  else if (isGlobal && isHttpsAgentConfigured)
    plan.nodeTlsCause = { text: 'https.globalAgent is configured', binding: false }
}

module.exports = { causesForNode, usesGlobalAgent, isGlobalAgentReplaced, GLOBAL_AGENT_DEFAULTS, REQUEST_OPTIONS }
