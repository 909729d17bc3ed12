'use strict'
// request-cached-promise.

const { createClient, initParams } = require('../api/client')
const { sha256 } = require('../util/digest')
const promise = require('../api/promise')
const { use, wrap } = require('../api/promise/layers')
const { amend, copyArguments, withOneCallback } = require('./arguments')
const { deferred, memoize } = require('./memo')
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
    withOneCallback((...given) => {
      const [uri, options] = copyArguments(...given)
      const params = initParams(uri, options)
      const { auth } = params
      const send = deferred(params, undefined, (changes) => requester(...amend(uri, options, changes)))
      const key = cachedPromise.getKey(...amend(uri, options, params.auth === auth ? undefined : { auth: params.auth }))
      return memoize(cache, cacheOptions, key, params, send)
    }),
  )
}

module.exports = cachedPromise
