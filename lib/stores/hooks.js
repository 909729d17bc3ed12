'use strict'
// The answers to the cache's hooks (src/stages/cache/store/mod.rs and background.rs).

const { onAbort } = require('../util/abort')
const { STREAMING } = require('../engine/call-channel')
const { cacheOptions } = require('../options/plan/cache')
const { adapterFor } = require('./external')

/** @param {import('../call/request').Call} call */
function storeOf(call) {
  return adapterFor(/** @type {object} */ (cacheOptions(call.cache).store))
}

/**
 * @typedef {object} Fields
 * @property {{ key: string }} storeGet
 * @property {{ key: string, ttl: number, private: boolean }} storePut
 * @property {{ key: string }} storeDelete
 * @property {object} background
 */

/** @type {import('../call/hooks').Hooks<Fields>} */
module.exports = {
  async storeGet({ call, channel, streamId }, { key }) {
    channel.answer(streamId, null, await storeOf(call).get(key))
    return STREAMING
  },

  /** The open writer keeps the call's hooks and the process alive. Closing it from here stops the work. */
  background({ call, channel, streamId }) {
    const writer = channel.openWriter(streamId, () => stopListening())
    const stopListening = onAbort(call.signal, () => writer.cancel())
    if (call.signal?.aborted) writer.cancel()
    return STREAMING
  },

  storePut: async ({ call, bytes }, { key, ttl, private: isPrivate }) =>
    void (await storeOf(call).put(key, /** @type {Buffer} */ (bytes), ttl, isPrivate)),
  storeDelete: async ({ call }, { key }) => void (await storeOf(call).delete(key)),
}
