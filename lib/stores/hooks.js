'use strict'
// The answers to the cache's hooks (src/stages/cache/store/mod.rs and background.rs).

const { onAbort } = require('../util/abort')
const { idOf } = require('../util/identity')
const { warnOnce } = require('../util/warn')
const { STREAMING } = require('../engine/call-channel')
const { cacheOptions } = require('../options/plan/cache')
const { adapterFor } = require('./external')

/** @param {import('../options/options').Settings} settings */
function storeOf(settings) {
  return adapterFor(/** @type {object} */ (cacheOptions(settings.cache).store))
}

/**
 * @typedef {object} Fields
 * @property {{ key: string }} storeGet
 * @property {{ key: string, ttl: number, private: boolean }} storePut
 * @property {{ key: string }} storeDelete
 * @property {{ directory: string | null, message: string }} storeFailed
 * @property {object} background
 */

/** @type {import('../call/hooks').Hooks<Fields>} */
module.exports = {
  async storeGet({ settings, channel, streamId }, { key }) {
    channel.answer(streamId, null, await storeOf(settings).get(key))
    return STREAMING
  },

  /** The open writer keeps the call's hooks and the process alive. Cancelling it stops the refresh. */
  background({ settings, channel, streamId }) {
    const writer = channel.openWriter(streamId, () => stopListening())
    const stopListening = onAbort(settings.signal, () => writer.cancel())
    if (settings.signal?.aborted) writer.cancel()
    else writer.signal('open')
    return STREAMING
  },

  storePut: async ({ settings, bytes }, { key, ttl, private: isPrivate }) =>
    void (await storeOf(settings).put(key, /** @type {Buffer} */ (bytes), ttl, isPrivate)),
  storeDelete: async ({ settings }, { key }) => void (await storeOf(settings).delete(key)),

  storeFailed({ settings }, { directory, message }) {
    const store = directory ?? idOf(/** @type {object} */ (cacheOptions(settings.cache).store))
    const name = directory ? `The cache in ${directory}` : 'The store of options.cache'
    warnOnce(`${name} ${message}. Calls go on without it while it fails`, `cache store ${store}`)
  },
}
