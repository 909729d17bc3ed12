'use strict'
// The `cache` option, as `Policy` in src/stages/cache.

const { idOf } = require('../../util/identity')
const { httpWatcher, httpsWatcher } = require('../../util/patches')
const { warnOnce } = require('../../util/warn')
const { diallingOf, scopeOf } = require('../caller')
const { isStore } = require('../table')
const { policyOf } = require('./features')

/**
 * @typedef {true | { nativeStore?: { id: number } }} Store
 * @typedef {{ store?: Store, trustPatches?: boolean } & Pick<CachePolicy, 'shared' | 'mode' | 'ttl' | 'maxEntrySize'>} CacheOptions
 */

/**
 * @param {unknown} cache The option, once it has been checked.
 * @returns {CacheOptions}
 */
function cacheOptions(cache) {
  return /** @type {CacheOptions} */ (isStore(cache) ? { store: cache } : cache)
}

/**
 * The caller's code that gets hold of a request after the cache has chosen its key. It could change who is asking.
 * @param {import('.').Prepared} prepared
 * @param {boolean | undefined} trustPatches
 */
function unseenEditor({ hasSocketListener, isAgentRead }, trustPatches) {
  if (hasSocketListener) return 'a socket listener'
  if (isAgentRead) return 'call.agent was read'
  const patch = trustPatches ? undefined : [httpWatcher(), httpsWatcher()].find((watcher) => watcher?.canEdit)?.text
  const remedy = 'If the patch does not change who is asking, set cache: { trustPatches: true }'
  if (patch) warnOnce(`options.cache is off, because ${patch}. ${remedy}`, 'cache.trustPatches')
  return patch
}

/**
 * @typedef {object} CachePolicy
 * @property {{ native: number } | { external: number }} [store] Absent for the memory store of the process.
 * @property {boolean} [shared]
 * @property {import('../../../types/features').CacheMode} [mode]
 * @property {number} [ttl]
 * @property {number} [maxEntrySize]
 * @property {string} [scope]
 * @property {string} [dial]
 * @property {string} [unseen]
 */

/**
 * @param {import('../options').Settings} settings
 * @param {import('.').Prepared} prepared
 * @param {import('.').Plan} plan
 * @returns {CachePolicy}
 */
function cachePolicy(settings, prepared, plan) {
  const { store = true, shared, mode, ttl, maxEntrySize, trustPatches } = cacheOptions(settings.cache)
  const { transport, nodeCause, nodeTlsCause } = plan.connection
  const mayGoByNode = transport === 'node' || (transport !== 'native' && Boolean(nodeCause ?? nodeTlsCause))
  /** @type {CachePolicy} */
  const policy = policyOf('cache', { shared, mode, ttl, maxEntrySize })
  if (store !== true) policy.store = store.nativeStore ? { native: store.nativeStore.id } : { external: idOf(store) }
  policy.scope = scopeOf(settings, Object.values(prepared.privateKeys ?? {}))
  if (mayGoByNode) Object.assign(policy, { dial: diallingOf(settings), unseen: unseenEditor(prepared, trustPatches) })
  return policy
}

module.exports = { cacheOptions, cachePolicy }
