'use strict'
// Reads undici's dispatchers. The engine cannot send through a dispatcher, so fetch keeps to the time limits of a plain
// one and refuses any other. Ignoring it could skip the caller's proxy, filter or mock.

/** The names under which `setGlobalDispatcher` keeps the dispatcher, newest first. */
const GLOBAL_KEYS = ['undici.globalDispatcher.2', 'undici.globalDispatcher.1'].map((name) => Symbol.for(name))
/** The settings of an Agent's `connect` that choose or limit its peers. */
const ROUTING = ['lookup', 'socketPath', 'ca', 'checkServerIdentity']
const INSPECTED = 'request-rs.inspected'

/** @type {WeakMap<object, any>} The options of each dispatcher that is an Agent. Finding them is slow. */
const agentOptions = new WeakMap()

/**
 * undici keeps its state under symbols that it does not export.
 * @param {object} holder
 * @param {string} description
 */
const symbolOf = (holder, description) =>
  Object.getOwnPropertySymbols(holder).find((symbol) => symbol.description === description)

/** @type {(holder: object, description: string) => any} */
const fieldOf = (holder, description) => {
  const key = symbolOf(holder, description)
  return key && Reflect.get(holder, key)
}

/**
 * Since Node 24 a Request's dispatcher is a private field, which only the inspector can see. A session in the same thread
 * answers synchronously.
 * @param {Request} request
 */
function hasPrivateDispatcher(request) {
  if (!process.features.inspector || process.permission?.has('inspector') === false) return false
  // The inspector evaluates in the main context, which under Jest is not this one.
  const main = require('vm').runInThisContext('globalThis')
  const session = new (require('inspector').Session)()
  /** @type {any} The result of the last message. */
  let answer
  const post = (/** @type {string} */ method, /** @type {object} */ params) =>
    session.post(method, params, (_, result) => (answer = result))
  try {
    main[Symbol.for(INSPECTED)] = request
    session.connect()
    post('Runtime.evaluate', { expression: `this[Symbol.for('${INSPECTED}')]` })
    post('Runtime.getProperties', { objectId: answer?.result.objectId, ownProperties: true })
    return Boolean(
      answer?.privateProperties?.find((/** @type {any} */ { name }) => name === '#dispatcher')?.value?.objectId,
    )
  } finally {
    session.disconnect()
    delete main[Symbol.for(INSPECTED)]
  }
}

/** @param {Request} request */
function carriesDispatcher(request) {
  return symbolOf(request, 'dispatcher') ? Boolean(fieldOf(request, 'dispatcher')) : hasPrivateDispatcher(request)
}

/**
 * Bundlers rename classes, so an Agent is recognised by its fields.
 * @param {{ dispatch: unknown }} dispatcher
 * @returns {Record<string, any> | undefined} Its options, if it would connect to the same peers as the engine.
 */
function plainOptions(dispatcher) {
  if (dispatcher.dispatch !== Object.getPrototypeOf(dispatcher)?.dispatch) return undefined
  if (/EnvHttpProxyAgent/.test(dispatcher.constructor.name)) {
    const hasProxy = Object.entries(process.env).some(([name, value]) => value && /^https?_proxy$/i.test(name))
    return hasProxy ? (fieldOf(fieldOf(dispatcher, 'no proxy agent') ?? {}, 'options') ?? {}) : undefined
  }
  if (!agentOptions.has(dispatcher))
    agentOptions.set(dispatcher, symbolOf(dispatcher, 'factory') && fieldOf(dispatcher, 'options'))
  const options = agentOptions.get(dispatcher)
  const { connect, socketPath } = options ?? {}
  return socketPath || typeof connect === 'function' || ROUTING.some((name) => connect?.[name]) ? undefined : options
}

/**
 * Throws if the call has a dispatcher that cannot be honoured.
 * @param {unknown} option `dispatcher`, from `init` or from `createFetch`.
 * @param {Request | undefined} request The caller's own Request.
 * @returns {Record<'connect' | 'headers' | 'body', number>} The time limits of Node's fetch, in milliseconds. 0 is none.
 */
function dispatcherLimits(option, request) {
  const remedy = 'is not supported; use the options proxy, agent or ca'
  if (option || (request && carriesDispatcher(request))) throw new TypeError(`undici's dispatcher ${remedy}`)
  const global = Reflect.get(globalThis, GLOBAL_KEYS[0]) ?? Reflect.get(globalThis, GLOBAL_KEYS[1])
  const options = option !== false && global ? plainOptions(global) : {}
  if (!options) throw new TypeError(`undici's global dispatcher ${remedy}, and pass dispatcher: false to go without it`)
  return {
    connect: limitOf(options.connect?.timeout ?? options.connectTimeout ?? 10_000),
    headers: limitOf(options.headersTimeout ?? 300_000),
    body: limitOf(options.bodyTimeout ?? 300_000),
  }
}

/** @param {any} value An Agent checks its limits only when it is used, so a limit may be of any type. */
const limitOf = (value) => (value > 0 && value < Infinity ? Number(value) : 0)

module.exports = { dispatcherLimits, symbolOf }
