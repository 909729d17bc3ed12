'use strict'

const { resolve, toNamespacedPath } = require('path')
const { native } = require('../engine/native')
const { readMaxSize } = require('./size')

/** A store in a directory, which several processes may share. */
class DiskCache {
  /**
   * @param {string} directory
   * @param {{ maxSize?: number }} [options]
   */
  constructor(directory, options = {}) {
    if (typeof directory !== 'string' || !directory) throw new TypeError('DiskCache needs the path of a directory')
    // Windows would otherwise refuse the long paths inside it.
    this.nativeStore = native.Store.disk(toNamespacedPath(resolve(directory)), readMaxSize('DiskCache', options))
  }

  clear() {
    return this.nativeStore.clear()
  }

  /** @param {(error?: Error) => void} done request-caching's name for `clear`. */
  flush(done) {
    this.clear().then(() => done(), done)
  }
}

module.exports = { DiskCache }
