'use strict'
// The `cache` option, as `Policy` in src/stages/cache.

const { idOf } = require('../identity')
const { isStore } = require('./check')
const { whole } = require('./whole')

/**
 * @typedef {import('../call/request').Call} Call
 * @typedef {Record<string, any>} Options
 */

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
    plan.connection.tls % 2 === 1 && 'unverified',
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

module.exports = { cacheOptions, cachePolicy }
