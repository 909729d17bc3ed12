'use strict'
// The part of a plan that holds the options which request does not have. Their defaults are in Rust.

const { cachePolicy } = require('./cache')
const { guardPolicy } = require('./restrictions')
const { redactMessage } = require('../../engine/redact')
const { toInteger } = require('../../util/to-integer')
const { warnOnce } = require('../../util/warn')

/**
 * @typedef {import('../options').Settings} Settings
 *
 * @typedef {object} RetryPolicy
 * @property {number} [attempts]
 * @property {number} [delay]
 * @property {boolean} hasDelayFunction
 * @property {boolean} hasFilter
 * @property {boolean} hasListener
 * @property {string[]} [methods]
 * @property {number} [maxRetryAfter]
 * @property {boolean} [resume]
 */

/**
 * @param {true | number | import('../options').Retry} retry
 * @returns {RetryPolicy}
 */
function retryPolicy(retry) {
  const { attempts, delay, errorFilter, onRetry, methods, maxRetryAfter, resume } =
    typeof retry === 'object' ? retry : { attempts: retry === true ? undefined : retry }
  return {
    attempts: toInteger(attempts, 2 ** 31),
    delay: typeof delay === 'number' ? toInteger(delay) : undefined,
    hasDelayFunction: typeof delay === 'function',
    hasFilter: Boolean(errorFilter),
    hasListener: Boolean(onRetry),
    methods,
    maxRetryAfter: toInteger(maxRetryAfter),
    resume,
  }
}

/**
 * @param {Settings} settings
 * @param {import('.').Prepared} prepared
 * @param {import('./index').Plan} plan
 */
function addFeatures(settings, prepared, plan) {
  const { restrictions, retry, cache, padding } = settings
  if (restrictions) plan.guard = guardPolicy(restrictions === true ? {} : restrictions)
  if (retry) plan.retry = retryPolicy(retry)
  if (cache) plan.cache = cachePolicy(settings, prepared, plan)
  if (padding) {
    const { required, concurrency, minSegment, rng } = padding === true ? {} : padding
    plan.padding = {
      required,
      concurrency: toInteger(concurrency, 64),
      minSegment: toInteger(minSegment),
      hasRng: Boolean(rng),
    }
  }
  if (typeof settings.maxResponseSize === 'number') plan.maxResponseSize = toInteger(settings.maxResponseSize)
  if (settings.charset) plan.charset = settings.charset
  if (settings.integrity) plan.integrity = settings.integrity
}

/**
 * `onRetry` only observes, so neither its result nor its failure reaches the call.
 * @param {() => unknown} tell Calls `onRetry`.
 */
function observeRetry(tell) {
  new Promise((resolve) => resolve(tell())).catch((error) =>
    warnOnce(`options.retry.onRetry failed: ${redactMessage(String(error))}`, 'retry.onRetry'),
  )
}

module.exports = { addFeatures, observeRetry, retryPolicy }
