'use strict'
// One interface over the stores that live in JavaScript. They keep bytes; the engine gives those their meaning.

const { lifetimeFor } = require('./cache-manager')

/**
 * @typedef {object} Adapter
 * @property {(key: string) => Promise<Buffer | undefined> | Buffer | undefined} get
 * @property {(key: string, bytes: Buffer, ttl: number, isPrivate: boolean) => unknown} put `ttl` is in milliseconds.
 * @property {(key: string) => unknown} delete
 *
 * @typedef {Record<string, (...args: unknown[]) => unknown>} Methods A store of the caller's.
 */

/**
 * Plain data, as a store may keep it as JSON. request-caching's stores read `expires_millis`.
 * @param {Buffer} bytes
 * @param {number} ttl
 */
const pack = (bytes, ttl) => ({ record: bytes.toString('base64'), expires_millis: Date.now() + ttl })

/** @param {unknown} value */
function unpack(value) {
  const record = /** @type {{ record?: unknown } | undefined} */ (value)?.record
  return typeof record === 'string' ? Buffer.from(record, 'base64') : undefined
}

/**
 * Calls a method that answers by callback or by promise.
 * @param {Methods} store
 * @param {string} method
 * @param {...unknown} args
 * @returns {Promise<unknown>}
 */
function invoke(store, method, ...args) {
  return new Promise((resolve, reject) => {
    const returned = store[method](...args, (/** @type {unknown} */ error, /** @type {unknown} */ value) =>
      error ? reject(error) : resolve(value),
    )
    const isPromise = typeof (/** @type {{ then?: unknown } | undefined} */ (returned)?.then) === 'function'
    if (isPromise || store[method].length === args.length) resolve(returned)
  })
}

/**
 * @param {Methods} store
 * @returns {Adapter}
 */
function ofRequestCaching(store) {
  /** @type {(key: string, value: unknown, isPrivate: boolean) => Promise<unknown>} */
  const add = (key, value, isPrivate) => {
    // The published package has no `isPrivate`.
    const isPublished = store.add.length === 3 && store.get.length > 1
    return invoke(store, 'add', ...(isPublished || store.add.length === 2 ? [key, value] : [key, isPrivate, value]))
  }
  return {
    get: async (key) => unpack(await invoke(store, 'get', key)),
    put: (key, bytes, ttl, isPrivate) => add(key, pack(bytes, ttl), isPrivate),
    delete: (key) =>
      store.remove
        ? invoke(store, 'remove', key)
        : Promise.all([true, false].map((isPrivate) => add(key, { expires_millis: 0 }, isPrivate))),
  }
}

/**
 * @param {Methods} cache
 * @returns {Adapter}
 */
function ofCacheManager(cache) {
  const named = (/** @type {string} */ key) => `request-rs:${key}`
  return {
    get: async (key) => unpack(await cache.get(named(key))),
    put: (key, bytes, ttl) => cache.set(named(key), pack(bytes, ttl), lifetimeFor(cache, ttl)),
    delete: (key) => (cache.del ?? cache.delete).call(cache, named(key)),
  }
}

/**
 * @param {import('../options/options').Given} store
 * @returns {Adapter}
 */
function adapterFor(store) {
  if (store.adapter) return store.adapter()
  return store.add ? ofRequestCaching(store) : ofCacheManager(store)
}

module.exports = { adapterFor }
