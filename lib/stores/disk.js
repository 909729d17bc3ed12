'use strict'
// DiskCache, a cache store in a directory. The engine reads and writes its files.

const { resolve, toNamespacedPath } = require('path')
const { native } = require('../engine/native')
const { requireDirectory } = require('../engine/permissions')
const { readMaxSize } = require('./size')

/** Several processes may share the directory. */
class DiskCache {
  /**
   * @param {string} directory
   * @param {{ maxSize?: number }} [options]
   */
  constructor(directory, options = {}) {
    if (typeof directory !== 'string' || !directory) throw new TypeError('DiskCache needs the path of a directory')
    const path = resolve(directory)
    requireDirectory(path)
    // Without a namespaced path, Windows refuses the long paths inside the directory.
    const store = native.Store.disk(toNamespacedPath(path), readMaxSize('DiskCache', options))
    // Every use of the store passes through this getter, since the process may have dropped its permission.
    Object.defineProperty(this, 'nativeStore', { enumerable: true, get: () => (requireDirectory(path), store) })
    /** @type {import('../engine/native').NativeStore} */
    this.nativeStore
  }

  async clear() {
    await this.nativeStore.clear()
  }

  /**
   * request-caching's name for `clear`.
   * @param {(error?: Error) => void} done
   */
  flush(done) {
    this.clear().then(() => done(), done)
  }
}

module.exports = { DiskCache }
