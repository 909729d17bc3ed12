'use strict'
// safe-request: every call is under the guard, and has limits on its size and time.

const { Request } = require('../call/request')
const { VERBS, createClient, foreverOptions, initParams } = require('../api/client')
const { native } = require('../engine/native')
const { PromisedRequest } = require('../api/promise/call')
const { use } = require('../api/promise/layers')

/**
 * @typedef {import('../api/client').Client} Client
 * @typedef {import('../api/client').Options} Options
 */

const DEFAULTS = { gzip: true, timeout: 20_000, deadline: 60_000 }
const OWN_CODES = new Set(['BadUri', 'BadAddress', 'PayloadTooBig', 'RequestError'])

/**
 * @param {Error & { code?: string }} error
 * @returns {Error} One of the four errors of this entry point.
 */
function classify(error) {
  if (OWN_CODES.has(String(error?.code))) return error
  return Object.assign(new Error(`RequestError: ${error?.message ?? error}`), { code: 'RequestError', reason: error })
}

class SafeRequest extends Request {
  /** @param {Error} error */
  _present(error) {
    return classify(error)
  }
}

class SafePromisedRequest extends PromisedRequest {
  /** @param {Error} error */
  _present(error) {
    return classify(error)
  }

  /**
   * request-promise's class, with this entry point's code and message on it.
   * @param {Error} error
   * @param {Options} options
   */
  _rejection(error, options) {
    return Object.assign(super._rejection(error, options), error, { message: error.message })
  }
}

/**
 * @param {Options} params A copy of the caller's, which is changed.
 * @returns {Options}
 */
function guarded(params) {
  const { callback, restrictions } = params
  // Nothing turns the guard off: a target may come from a stranger.
  params.restrictions = restrictions || true
  params._ownsNames = true
  for (const [name, value] of Object.entries(DEFAULTS)) params[name] ??= value
  if (typeof callback !== 'function') return params
  /** @type {(this: import('../call/request').Call, error: unknown, response: unknown, body: unknown) => void} */
  function withCounts(error, response, body) {
    callback.call(
      this,
      error,
      response,
      body,
      this._state.transfer.report?.counts ?? { network: 0, encoded: 0, decoded: 0 },
    )
  }
  return Object.assign(params, { callback: withCounts, _wantsCounts: true })
}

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

const promise = present(createClient((params) => new SafePromisedRequest(guarded(params)), { use }))
const safe = present(
  createClient((params) => new SafeRequest(guarded(params))),
  () => promise,
)

/** @param {unknown} text */
safe.isPublicAddress = (text) => typeof text === 'string' && native.isPublicAddress(text)

module.exports = safe
