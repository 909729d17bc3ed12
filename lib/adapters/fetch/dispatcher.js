'use strict'
// undici's dispatchers. The engine cannot use one, and ignoring it could skip the caller's proxy, filter or mock.

/** Where `setGlobalDispatcher` keeps it, newest first. */
const GLOBAL_KEYS = ['undici.globalDispatcher.2', 'undici.globalDispatcher.1'].map((name) => Symbol.for(name))
/** The settings of an Agent's `connect` that choose or limit its peers. */
const ROUTING = ['lookup', 'socketPath', 'ca', 'checkServerIdentity']
const INSPECTED = 'request-rs.inspected'

/**
 * @param {object} holder
 * @param {string} description
 */
const symbolOf = (holder, description) =>
  Object.getOwnPropertySymbols(holder).find((symbol) => symbol.description === description)

/**
 * Since Node 24 the field is private, and only the inspector can see it. Its own session answers at once.
 * @param {Request} request
 */
function hasPrivateDispatcher(request) {
  if (!process.features.inspector || process.permission?.has('inspector') === false) return false
  // The inspector evaluates in the main context, which under Jest is not this one.
  const main = require('vm').runInThisContext('globalThis')
  const session = new (require('inspector').Session)()
  let isFound = false
  try {
    main[Symbol.for(INSPECTED)] = request
    session.connect()
    session.post('Runtime.evaluate', { expression: `this[Symbol.for('${INSPECTED}')]` }, (error, evaluated) => {
      session.post(
        'Runtime.getProperties',
        { objectId: evaluated?.result.objectId, ownProperties: true },
        (error, all) => {
          const fields = /** @type {{ privateProperties?: { name: string, value?: { objectId?: string } }[] }} */ (all)
          isFound = Boolean(fields?.privateProperties?.find(({ name }) => name === '#dispatcher')?.value?.objectId)
        },
      )
    })
  } finally {
    session.disconnect()
    delete main[Symbol.for(INSPECTED)]
  }
  return isFound
}

/** @param {Request} request */
function carriesDispatcher(request) {
  const key = symbolOf(request, 'dispatcher')
  return key ? Boolean(Reflect.get(request, key)) : hasPrivateDispatcher(request)
}

/**
 * Whether it goes where the engine goes. Bundlers rename classes, so an Agent is known by its fields.
 * @param {{ dispatch: unknown }} dispatcher
 */
function isOrdinary(dispatcher) {
  if (dispatcher.dispatch !== Object.getPrototypeOf(dispatcher)?.dispatch) return false
  if (/EnvHttpProxyAgent/.test(dispatcher.constructor.name))
    return Object.entries(process.env).some(([name, value]) => value && /^https?_proxy$/i.test(name))
  const optionsKey = symbolOf(dispatcher, 'options')
  if (!optionsKey || !symbolOf(dispatcher, 'factory')) return false
  const { connect, socketPath } = Reflect.get(dispatcher, optionsKey)
  return !socketPath && typeof connect !== 'function' && !ROUTING.some((name) => connect?.[name])
}

/**
 * @param {unknown} option `dispatcher`, from `init` or from `createFetch`.
 * @param {unknown} input
 */
function refuseDispatcher(option, input) {
  const remedy = 'is not supported; use the options proxy, agent or ca'
  if (option || (input instanceof Request && carriesDispatcher(input)))
    throw new TypeError(`undici's dispatcher ${remedy}`)
  const global = Reflect.get(globalThis, GLOBAL_KEYS[0]) ?? Reflect.get(globalThis, GLOBAL_KEYS[1])
  if (option !== false && global && !isOrdinary(global))
    throw new TypeError(`undici's global dispatcher ${remedy}, and pass dispatcher: false to go without it`)
}

module.exports = { refuseDispatcher }
