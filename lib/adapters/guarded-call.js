'use strict'
// The calls of request-rs/safe: always under the guard, with limits on their time, and with safe-request's errors.

const { PromisedRequest } = require('../api/promise/call')
const { Request } = require('../call/request')

/**
 * @typedef {import('../api/client').Options} Options
 * @typedef {import('../options/options').Entry} Entry
 */

const GUARDED_DEFAULTS = { restrictions: true, gzip: true, timeout: 20_000, deadline: 60_000 }
const OWN_CODES = new Set(['BadUri', 'BadAddress', 'PayloadTooBig', 'RequestError'])

/**
 * @param {Error & { code?: string, statusCode?: number }} error
 * @returns {Error} An error with one of `OWN_CODES`. Any other error becomes the `reason` of a RequestError.
 */
function classify(error) {
  if (OWN_CODES.has(String(error?.code))) return error
  const fields = { code: 'RequestError', reason: error, ...(error?.statusCode && { statusCode: error.statusCode }) }
  return Object.assign(new Error(`RequestError: ${error?.message ?? error}`), fields)
}

class SafePromisedRequest extends PromisedRequest {
  /**
   * Returns request-promise's RequestError, with the code and the message that a callback would get.
   * @param {Error} error
   * @param {Options} options
   */
  _rejection(error, options) {
    return Object.assign(super._rejection(error, options), error, { message: error.message })
  }
}

/**
 * No option turns the guard off, because a target's options may have come from a stranger along with its URL.
 * @param {Options} options Changed in place.
 */
function enforceGuard(options) {
  options.restrictions ||= true
  for (const [name, value] of Object.entries(GUARDED_DEFAULTS)) options[name] ??= value
}

/**
 * @param {Options} params A copy of the caller's options, which is changed.
 * @param {boolean} isPromised
 * @param {Entry} [entry]
 */
function guardedCall(params, isPromised, entry) {
  const { callback } = params
  enforceGuard(params)
  const wantsCounts = typeof callback === 'function'
  /** @type {(this: import('../call/request').Call, error: unknown, response: unknown, body: unknown) => void} */
  function withCounts(error, response, body) {
    const counts = this._state.transfer.report?.counts ?? { network: 0, encoded: 0, decoded: 0 }
    callback.call(this, error, response, body, counts)
  }
  if (wantsCounts) params.callback = withCounts
  const guarded = { ...entry, ownsNames: true, counts: wantsCounts, presentError: classify }
  return new (isPromised ? SafePromisedRequest : Request)(params, guarded)
}

module.exports = { GUARDED_DEFAULTS, enforceGuard, guardedCall }
