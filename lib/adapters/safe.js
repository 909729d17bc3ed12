'use strict'
// safe-request: every call is under the guard, and has limits on its size and time.

const { VERBS, createClient, foreverOptions, initParams } = require('../api/client')
const { use } = require('../api/promise/layers')
const { native } = require('../engine/native')
const { guardedCall } = require('./guarded-call')

/**
 * @typedef {import('../api/client').Client} Client
 * @typedef {import('../api/client').Options} Options
 */

/** @param {any} value */
const isTarget = (value) => typeof value === 'string' || Boolean(value?.href ?? value?.uri ?? value?.url ?? value?.har)

/**
 * Lets a function of request's shape take restrictions first. They overrule any in the target.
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
 * @param {Client} client
 * @param {() => Client} [promise]
 * @returns {Client}
 */
function present(client, promise) {
  const safe = Object.assign(restrictionsFirst(client), client)
  for (const verb of Object.keys(VERBS)) safe[verb] = restrictionsFirst(client[verb])
  // These ignore `this`, so that nothing they are copied onto can take the guard's place.
  /** @param {...unknown} args */
  function defaults(...args) {
    return present(client.defaults(...args), promise && (() => promise().defaults(...args)))
  }
  /** @type {(agentOptions?: Options, options?: Options) => Client} */
  function forever(agentOptions, options) {
    return defaults(foreverOptions(agentOptions, options))
  }
  Object.assign(safe, { defaults, forever })
  if (promise) safe.promise = promise()
  return safe
}

const promise = present(createClient((params) => guardedCall(params, true), { use }))
const safe = present(
  createClient((params) => guardedCall(params, false)),
  () => promise,
)

/** @param {unknown} text */
safe.isPublicAddress = (text) => typeof text === 'string' && native.isPublicAddress(text)

module.exports = safe
