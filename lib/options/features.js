'use strict'
// The part of a plan that holds the options which request does not have. Their defaults are in Rust.

const { idOf } = require('../identity')
const { isStore } = require('./check')

/**
 * @typedef {import('../call/request').Call} Call
 * @typedef {Record<string, any>} Options
 */

/**
 * JSON has no Infinity, and Rust wants whole numbers.
 * @param {number | undefined} value
 * @param {number} [most]
 */
function whole(value, most = Number.MAX_SAFE_INTEGER) {
  return value === undefined ? undefined : Math.min(Math.floor(value), most)
}

/** @param {unknown} check */
function checkKind(check) {
  return check === undefined ? undefined : check ? 'function' : 'off'
}

/** @param {Options} restrictions */
function guardPolicy({ checkUri, checkAddress, allow, deny, trustProxy, networkLimit, encodedLimit, decodedLimit }) {
  return {
    checkUri: checkKind(checkUri),
    checkAddress: checkKind(checkAddress),
    checkAddressId: checkAddress ? idOf(checkAddress) : undefined,
    allow,
    deny,
    trustProxy,
    networkLimit: whole(networkLimit),
    encodedLimit: whole(encodedLimit),
    decodedLimit: whole(decodedLimit),
  }
}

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
 * @param {any} cache
 * @returns {Options}
 */
function cacheOptions(cache) {
  return isStore(cache) ? { store: cache } : cache
}

/**
 * @param {Call} call
 * @param {import('./tls').Tls} tls
 * @param {Options} plan
 */
function cachePolicy(call, tls, plan) {
  const { store = true, shared, mode, ttl, maxEntrySize } = cacheOptions(call.cache)
  const connectors = [call._agent, call.agentClass, call.lookup, call.createConnection, call.httpModules, call.hostname]
  const identities = [
    plan.tls % 2 === 1 && 'unverified',
    tls.id && tls.options,
    ...connectors,
    ...Object.values(call._privateKeys ?? {}),
  ]
  return {
    store:
      store === true ? undefined : store.nativeStore ? { native: store.nativeStore.id } : { external: idOf(store) },
    shared,
    mode,
    ttl: whole(ttl),
    maxEntrySize: whole(maxEntrySize),
    scope: identities.some(Boolean) ? require('../digest').digestOf(identities.filter(Boolean)) : undefined,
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

module.exports = { addFeatures, retryPolicy, cacheOptions }
