'use strict'
// The part of a plan that holds the options which request does not have. Their defaults are in Rust.

const { cachePolicy } = require('./cache')
const { guardPolicy } = require('./restrictions')
const { whole } = require('./whole')

/**
 * @typedef {import('../call/request').Call} Call
 * @typedef {Record<string, any>} Options
 */

/** @param {any} retry */
function retryPolicy(retry) {
  const { attempts, delay, errorFilter, methods, maxRetryAfter, resume } =
    typeof retry === 'number' ? /** @type {Options} */ ({ attempts: retry }) : retry
  return {
    attempts: whole(attempts, 2 ** 31),
    delay: typeof delay === 'number' ? whole(delay) : undefined,
    hasDelayFunction: typeof delay === 'function',
    hasFilter: Boolean(errorFilter),
    methods,
    maxRetryAfter: whole(maxRetryAfter),
    resume,
  }
}

/**
 * @param {Call} call
 * @param {import('./tls').Tls} tls
 * @param {Options} plan
 */
function addFeatures(call, tls, plan) {
  const { restrictions, retry, cache, padding } = call
  if (restrictions) plan.guard = guardPolicy(restrictions)
  if (retry) plan.retry = retryPolicy(retry)
  if (cache) plan.cache = cachePolicy(call, tls, plan)
  if (padding)
    plan.padding = {
      required: padding.required,
      concurrency: whole(padding.concurrency, 64),
      hasRng: Boolean(padding.rng),
    }
  if (typeof call.maxResponseSize === 'number') plan.maxResponseSize = whole(call.maxResponseSize)
  if (call.charset) plan.charset = call.charset
  if (call.integrity) plan.integrity = call.integrity
}

module.exports = { addFeatures, retryPolicy }
