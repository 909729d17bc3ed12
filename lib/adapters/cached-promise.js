'use strict'
// request-cached-promise.

const { createClient, initParams } = require('../api/client')
const { sha256 } = require('../util/digest')
const promise = require('../api/promise')
const { use, wrap } = require('../api/promise/layers')
const { amend, withOneCallback } = require('./arguments')
const { memoize } = require('./memo')
const { defaultKey } = require('./memo/key')

const cachedPromise = createClient((params) => promise(params), { use })

// Both are looked up on each call, so that replacing one affects existing bindings.
cachedPromise.hash = sha256
cachedPromise.getKey = (/** @type {unknown} */ uri, /** @type {unknown} */ options) =>
  defaultKey(initParams(uri, options), cachedPromise.hash)

/**
 * @param {import('./memo').Cache} cache
 * @param {import('../stores/cache-manager').CacheOptions} [cacheOptions]
 */
cachedPromise.bindToCache = (cache, cacheOptions) => {
  if (typeof cache?.wrap !== 'function') throw new TypeError('bindToCache needs a cache-manager cache')
  return wrap(promise, (requester) =>
    withOneCallback((uri, options) =>
      memoize(cache, cacheOptions, cachedPromise.getKey(uri, options), initParams(uri, options), (changes) =>
        requester(...amend(uri, options, changes)),
      ),
    ),
  )
}

module.exports = cachedPromise
