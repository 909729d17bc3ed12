'use strict'
// MemoryCache. The engine keeps its entries, unless the caller supplies LRU caches as request-caching allowed.

const { native } = require('../engine/native')
const { readMaxSize } = require('./size')

/**
 * @typedef {object} Lru An lru-cache of any version, or a Map.
 * @property {(key: string) => Buffer | undefined} get
 * @property {(key: string, value: Buffer) => unknown} set
 * @property {(key: string) => unknown} [delete]
 * @property {(key: string) => unknown} [del]
 * @property {(key: string) => unknown} [remove]
 * @property {() => unknown} [clear]
 * @property {() => unknown} [reset]
 */

/** A store in this process: in Rust and bounded in bytes, or over request-caching's pair of LRU caches. */
class MemoryCache {
  /**
   * @param {{ maxSize?: number } | Lru} [optionsOrPublic]
   * @param {Lru} [privateLru]
   */
  constructor(optionsOrPublic, privateLru) {
    const publicLru = optionsOrPublic && 'set' in optionsOrPublic ? optionsOrPublic : undefined
    this.publicLru = publicLru
    this.privateLru = privateLru
    if (!publicLru && !privateLru)
      this.nativeStore = native.Store.memory(readMaxSize('MemoryCache', /** @type {object} */ (optionsOrPublic ?? {})))
  }

  get #lrus() {
    return [this.privateLru, this.publicLru].filter((lru) => lru !== undefined && lru !== null)
  }

  /** @returns {import('./external').Adapter} */
  adapter() {
    const remove = (/** @type {string} */ key) =>
      this.#lrus.forEach((lru) => (lru.delete ?? lru.del ?? lru.remove)?.call(lru, key))
    return {
      get: (key) =>
        this.#lrus.reduce((/** @type {Buffer | undefined} */ found, lru) => found ?? lru.get(key), undefined),
      put: (key, bytes, _ttl, isPrivate) => (
        remove(key),
        (isPrivate ? this.privateLru : this.publicLru)?.set(key, bytes)
      ),
      delete: remove,
    }
  }

  async clear() {
    for (const lru of this.#lrus) (lru.clear ?? lru.reset)?.call(lru)
    await this.nativeStore?.clear()
  }

  /** @param {(error?: Error) => void} done request-caching's name for `clear`. */
  flush(done) {
    this.clear().then(() => done(), done)
  }
}

module.exports = { MemoryCache }
