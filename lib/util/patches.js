'use strict'
// Finds out whether anything mocks or watches Node's HTTP, as nock and tracing agents do. Such code must see our calls.

const { channel } = require('diagnostics_channel')
const dns = require('dns')
const { EventEmitter } = require('events')
const http = require('http')
const https = require('https')
const net = require('net')
const tls = require('tls')
const { types } = require('util')
const { runInNewContext } = require('vm')

/**
 * A function of Node's that others patch.
 * @typedef {object} Place
 * @property {string} name
 * @property {() => unknown} read
 * @property {RegExp} mark
 * @property {unknown} own The runtime's function, where its source is not Node's and the first one seen has to do.
 * @property {unknown} judged The function that was there at the last look.
 * @property {boolean} isPatched
 */

const { bun, deno } = process.versions
const AGENT_DEFAULTS = ['keepAlive', 'scheduling', 'timeout', 'noDelay', 'path', 'defaultPort', 'protocol']
const NOTHING = Symbol('nothing')

/**
 * @param {string} name
 * @param {() => unknown} read
 * @param {RegExp} mark
 * @returns {Place}
 */
function place(name, read, mark, isAsInNode = !bun && !deno) {
  return { name, read, mark, own: isAsInNode ? NOTHING : read(), judged: NOTHING, isPatched: true }
}

/** @type {Record<string, unknown>} */
const request = /** @type {never} */ (http.ClientRequest.prototype)
/** @type {Record<string, unknown>} */
const agent = /** @type {never} */ (http.Agent.prototype)
const MAKES_REQUEST = /^function request\([^]*(new |ReflectConstruct\()ClientRequest\b/

const HTTP = [
  place('http.request or net.Socket', () => http.request, MAKES_REQUEST, !deno),
  place('http.request or net.Socket', () => net.Socket.prototype.connect, /\blookupAndConnect\(/, !deno),
  place('http.ClientRequest', () => request.onSocket, /\bonSocketNT\b/),
  place('http.ClientRequest', () => request._implicitHeader, /\bERR_HTTP_HEADERS_SENT\b/),
  place('http.ClientRequest', () => request._storeHeader, /\bprocessHeader\(/),
  place('http.ClientRequest', () => request._send, /\b_writeRaw\(/),
  place('http.ClientRequest', () => request.setHeader, /\bkOutHeaders\b/),
  place('http.ClientRequest', () => request.write, /\bwrite_\(/),
  place('http.ClientRequest', () => request.end, /\bonFinish\b/),
  place('http.Agent', () => agent.addRequest, /\bsetRequestSocket\(/),
]
const HTTPS = [
  place('https.request', () => https.request, MAKES_REQUEST),
  place('tls.connect', () => tls.connect, /\bnormalizeConnectArgs\(/),
]
const LOOKUP = place('dns.lookup', () => dns.lookup, /\bGetAddrInfoReqWrap\b/)

const CHANNELS = ['request.created', 'request.start', 'request.error', 'response.finish'].map((name) =>
  channel(`http.client.${name}`),
)

/** @type {Function | undefined} */
let pristineToString

/**
 * Sentry and core-js replace `toString`, to make a wrapper show the source of what it wraps.
 * @param {Function} candidate
 * @returns {string}
 */
function sourceOf(candidate) {
  const { toString } = Function.prototype
  const isBuiltIn =
    !types.isProxy(toString) &&
    Reflect.ownKeys(toString).length === 2 &&
    toString.call(toString) === 'function toString() { [native code] }'
  // A new context takes a millisecond, so it is made only when it is needed.
  if (!isBuiltIn) pristineToString ??= runInNewContext('Function.prototype.toString')
  return (pristineToString ?? toString).call(candidate)
}

/**
 * A patch may be older than this module, so a function is judged by its source.
 * @type {(candidate: unknown, mark: RegExp) => boolean} `mark` is text that Node's own function holds.
 */
const isReplaced = (candidate, mark) => typeof candidate !== 'function' || !mark.test(sourceOf(candidate))

/** @param {Place} where */
function isPatched(where) {
  const current = where.read()
  if (current !== where.judged) {
    where.judged = current
    where.isPatched = current !== where.own && isReplaced(current, where.mark)
  }
  return where.isPatched
}

/**
 * Something that sees the calls which Node makes.
 * @typedef {{ text: string, canEdit: boolean }} Watcher It `canEdit` if it gets hold of a request before that is sent.
 */

/** @type {(name: string | undefined) => Watcher | undefined} */
const patchOf = (name) => (name ? { text: `${name} is patched`, canEdit: true } : undefined)

/** @returns {Watcher | undefined} What would see a call of request's, by either protocol. */
function httpWatcher() {
  const patched = patchOf(HTTP.find(isPatched)?.name)
  if (patched) return patched
  if (deno) return { text: "Deno's http.request cannot be told from a mock", canEdit: false }
  if (request.emit !== EventEmitter.prototype.emit) return patchOf('http.ClientRequest')
  const heard = CHANNELS.find(({ hasSubscribers }) => hasSubscribers)
  // Only the first of these channels publishes before the request is sent.
  return heard && { text: `${String(heard.name)} has a subscriber`, canEdit: heard === CHANNELS[0] }
}

/** Finds code that would see only a call by https. */
const httpsWatcher = () => patchOf(HTTPS.find(isPatched)?.name)

/** @typedef {http.Agent & { addRequest?: unknown, createConnection?: unknown, options?: Record<string, unknown> }} AgentInside */

/**
 * Whether the global agent makes its connections in a way of its own.
 * @param {typeof http | typeof https} module
 */
function isGlobalAgentReplaced({ globalAgent, Agent }) {
  const [own, usual] = /** @type {AgentInside[]} */ ([globalAgent, Agent.prototype])
  const isUsual = own.addRequest === usual.addRequest && own.createConnection === usual.createConnection
  return !isUsual || Boolean(own.options?.proxyEnv)
}

/**
 * The options that a program has given the global agent.
 * @param {typeof http | typeof https} module
 */
function globalAgentSettings({ globalAgent }) {
  const { options = {} } = /** @type {AgentInside} */ (globalAgent)
  const given = Object.keys(options).filter((name) => !AGENT_DEFAULTS.includes(name) && options[name] !== undefined)
  return given.map((name) => [name, options[name]])
}

const isLookupReplaced = () => isPatched(LOOKUP)

module.exports = { httpWatcher, httpsWatcher, globalAgentSettings, isGlobalAgentReplaced, isLookupReplaced, isReplaced }
