'use strict'
// request-rs/safe, which replaces safe-request. Every call is under the guard, and has limits on its size and time.

const { VERBS, createClient, foreverOptions, initParams } = require('../api/client')
const { use } = require('../api/promise/layers')
const { native } = require('../engine/native')
const { fetchWith } = require('./fetch/send')
const { GUARDED_DEFAULTS, enforceGuard, guardedCall } = require('./guarded-call')

/**
 * @typedef {import('../api/client').Client} Client
 * @typedef {import('../api/client').Options} Options
 */

/** @param {any} value */
const isTarget = (value) => typeof value === 'string' || Boolean(value?.href ?? value?.uri ?? value?.url ?? value?.har)

/**
 * Lets a function that takes request's arguments also take restrictions before them. These replace any in the options.
 * @param {Client} send
 * @returns {Client}
 */
function restrictionsFirst(send) {
  return function request(...args) {
    const [first, second] = args
    const hasRestrictions =
      !isTarget(first) && (typeof second === 'string' || (typeof second === 'object' && second !== null))
    if (!hasRestrictions) return send(...args)
    const params = initParams(.../** @type {[any]} */ (args.slice(1)))
    params.restrictions = first ?? true
    return send(params)
  }
}

/**
 * Gives a client the arguments and members of safe-request.
 * @param {Client} client
 * @param {() => Client} [promise] Makes the promise client that has the same defaults.
 * @returns {Client}
 */
function asSafeClient(client, promise) {
  const safe = Object.assign(restrictionsFirst(client), client)
  for (const verb of VERBS) safe[verb] = restrictionsFirst(client[verb])
  // These two methods ignore `this`. When they are copied onto an unguarded client, they still return a guarded one.
  /** @param {...unknown} args */
  function defaults(...args) {
    return asSafeClient(client.defaults(...args), promise && (() => promise().defaults(...args)))
  }
  /** @type {(agentOptions?: Options, options?: Options) => Client} */
  function forever(agentOptions, options) {
    return defaults(foreverOptions(agentOptions, options))
  }
  Object.assign(safe, { defaults, forever })
  if (promise) safe.promise = promise()
  return safe
}

const promise = asSafeClient(createClient((params) => guardedCall(params, true), { use }))
const safe = asSafeClient(
  createClient((params) => guardedCall(params, false)),
  () => promise,
)

safe.fetch = fetchWith(GUARDED_DEFAULTS, enforceGuard)
/** @param {unknown} text */
safe.isPublicAddress = (text) => typeof text === 'string' && native.isPublicAddress(text)

module.exports = safe
