'use strict'
// The calls of request-rs/safe: always under the guard, with limits on their time, and with safe-request's errors.

const { PromisedRequest } = require('../api/promise/call')
const { Request } = require('../call/request')

/**
 * @typedef {import('../api/client').Options} Options
 * @typedef {import('../options/options').Entry} Entry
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
 * @param {boolean} isPromised
 * @param {Entry} [entry]
 */
function guardedCall(params, isPromised, entry) {
  const { callback, restrictions } = params
  // Nothing turns the guard off: a target may come from a stranger.
  params.restrictions = restrictions || true
  for (const [name, value] of Object.entries(DEFAULTS)) params[name] ??= value
  const wantsCounts = typeof callback === 'function'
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
  if (wantsCounts) params.callback = withCounts
  return new (isPromised ? SafePromisedRequest : SafeRequest)(params, { ...entry, ownsNames: true, wantsCounts })
}

module.exports = { guardedCall }
