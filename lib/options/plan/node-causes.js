'use strict'
// The causes for Node's transport that only JavaScript can see. src/transport/choice.rs makes the decision.
// A binding cause is an error beside `transport: 'native'`. That setting overrules any other cause.

const http = require('http')
const https = require('https')
const { oncePerTurn } = require('../../engine/turn')
const patches = require('../../util/patches')
const { usesGlobalAgent } = require('../caller')
const { AGENT_OPTIONS, OPTIONS, namesWhere } = require('../table')

/** @typedef {import('../options').Settings & import('../options').Given} Settings */

const CONNECTORS = namesWhere((row) => row.node === 'dials')
/** The options of `http.request` that take effect in request, and that only Node can honour. */
const REQUEST_OPTIONS = namesWhere((row) => row.node === 'always')
/** reqwest writes these headers by itself, so only Node can leave them out. */
const TRANSPORT_HEADER = /^(host|connection|content-length|transfer-encoding|accept)$/i

/** @param {typeof http | typeof https} module */
const isGlobalAgentConfigured = (module) =>
  patches.globalAgentSettings(module).length > 0 ||
  module.globalAgent.maxSockets !== Infinity ||
  patches.isGlobalAgentReplaced(module)

/** @type {(text: string | false | undefined, binding?: boolean) => import('./connection').NodeCause | undefined} */
const causeOf = (text, binding = false) => (text ? { text, binding } : undefined)

const stateOfNode = oncePerTurn(() => ({
  watcher: patches.httpWatcher()?.text,
  tlsWatcher: patches.httpsWatcher()?.text,
  httpAgent: isGlobalAgentConfigured(http) && 'http.globalAgent is configured',
  httpsAgent: isGlobalAgentConfigured(https) && 'https.globalAgent is configured',
}))

/**
 * The option through which the caller chooses what is dialled.
 * @param {Settings} settings
 * @param {import('.').Prepared} prepared
 */
function ownConnector(settings, prepared) {
  const { agents, agentOptions, hostname } = settings
  const inAgentOptions =
    agentOptions && Object.keys(agentOptions).find((name) => agentOptions[name] && AGENT_OPTIONS[name] === 'dials')
  return (
    CONNECTORS.find((name) => settings[name]) ||
    ((agents?.http || agents?.https) && 'agents') ||
    (hostname && prepared.isOtherHost && 'hostname') ||
    (inAgentOptions && `agentOptions.${inAgentOptions}`)
  )
}

/** @param {[string, unknown]} agentOption */
function needsNode([name, value]) {
  const role = AGENT_OPTIONS[name]
  if (value === undefined || value === null || OPTIONS.get(name)?.identifies === 'tls') return false
  return typeof role === 'object' ? value !== role.nativeValue : role !== 'native'
}

/** @param {Settings} settings */
function nodeOnlyOption(settings) {
  const { agentOptions, blacklistHeaders } = settings
  const inAgentOptions = agentOptions && Object.entries(agentOptions).find(needsNode)
  if (inAgentOptions) return `agentOptions.${inAgentOptions[0]}`
  if (settings.entry.omitsHost) return 'setHost'
  if (blacklistHeaders && blacklistHeaders.some((name) => TRANSPORT_HEADER.test(name))) return 'blacklistHeaders'
  return REQUEST_OPTIONS.find((name) => settings[name])
}

/**
 * @param {Settings} settings
 * @param {import('.').Prepared} prepared
 * @param {import('./connection').ConnectionPlan} plan Changed.
 */
function addNodeCauses(settings, prepared, plan) {
  const { tls } = settings
  const connector = ownConnector(settings, prepared)
  const option = connector || nodeOnlyOption(settings)
  const isGlobal = usesGlobalAgent(settings)
  const { watcher, tlsWatcher, httpAgent, httpsAgent } = stateOfNode()
  if (connector) plan.ownConnections = `options.${connector}`
  else if (settings.restrictions && isGlobal && [http, https].some(patches.isGlobalAgentReplaced))
    plan.ownConnections = 'the global agent'
  if (settings.agent) plan.hasAgent = true

  const lookup = !settings.dns && !settings.restrictions && patches.isLookupReplaced() && 'dns.lookup is patched'
  const preferred = settings.entry.prefersNode || (prepared.isAgentRead && 'call.agent was read')
  plan.nodeCause =
    causeOf(option ? `options.${option}` : prepared.hasSocketListener && 'a socket listener', true) ??
    causeOf(preferred || watcher || lookup || (isGlobal && httpAgent))
  plan.nodeTlsCause =
    causeOf(tls.nodeOption && `options.${tls.nodeOption}`, true) ?? causeOf(tlsWatcher || (isGlobal && httpsAgent))
}

module.exports = { addNodeCauses, isGlobalAgentConfigured, REQUEST_OPTIONS }
