'use strict'
// What differs between versions of cache-manager: up to 4 a lifetime is `{ttl}` in seconds, then a number of milliseconds.

/**
 * @typedef {(value: unknown) => number} LifetimeOf
 * @typedef {number | LifetimeOf | { ttl?: number | LifetimeOf } | undefined} CacheOptions
 */

/** @param {object} cache */
function countsSeconds(cache) {
  // A cache or a multi-cache of versions 2 to 4, or one of their stores given by itself.
  if ('wrap' in cache) return 'ignoreCacheErrors' in cache || 'getAndPassUp' in cache
  return 'reset' in cache && !('clear' in cache)
}

/**
 * @param {object} cache
 * @param {number} milliseconds
 */
function lifetimeFor(cache, milliseconds) {
  return countsSeconds(cache) ? { ttl: Math.ceil(milliseconds / 1000) } : Math.ceil(milliseconds)
}

/**
 * The last argument of `cache.wrap`. As in the days of request-plus, `{ttl}` is in seconds; a bare number is in milliseconds.
 * @param {object} cache
 * @param {CacheOptions} cacheOptions
 */
function wrapOptionsFor(cache, cacheOptions) {
  if (typeof cacheOptions === 'number') return lifetimeFor(cache, cacheOptions)
  if (typeof cacheOptions === 'function') {
    if (!countsSeconds(cache)) return cacheOptions
    return { ttl: (/** @type {unknown} */ value) => Math.ceil(cacheOptions(value) / 1000) }
  }
  // A copy, as those versions replace a `ttl` function by its first result.
  if (countsSeconds(cache)) return { ...cacheOptions }
  const ttl = cacheOptions?.ttl
  if (typeof ttl === 'function') return (/** @type {unknown} */ value) => Math.ceil(ttl(value) * 1000)
  return ttl === undefined ? undefined : Math.ceil(ttl * 1000)
}

module.exports = { lifetimeFor, wrapOptionsFor }
