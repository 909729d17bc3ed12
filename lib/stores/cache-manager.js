'use strict'
// What differs between versions of cache-manager: up to 4 a lifetime is `{ttl}` in seconds, then a number of milliseconds.

/** @param {any} cache */
const countsSeconds = (cache) =>
  'ignoreCacheErrors' in cache || (!cache.store && !cache.stores && !cache.clear && Boolean(cache.reset))

/**
 * @param {any} cache
 * @param {number} milliseconds
 */
function lifetimeFor(cache, milliseconds) {
  return countsSeconds(cache) ? { ttl: Math.ceil(milliseconds / 1000) } : milliseconds
}

/**
 * The last argument of `cache.wrap`. As in the days of request-plus, `{ttl}` is in seconds; a bare number is in milliseconds.
 * @param {any} cache
 * @param {any} cacheOptions
 */
function wrapOptionsFor(cache, cacheOptions) {
  if (typeof cacheOptions === 'number') return lifetimeFor(cache, cacheOptions)
  if (countsSeconds(cache)) return cacheOptions ?? {}
  const ttl = cacheOptions?.ttl
  if (typeof ttl === 'function') return (/** @type {unknown} */ value) => ttl(value) * 1000
  return ttl === undefined ? (typeof cacheOptions === 'function' ? cacheOptions : undefined) : ttl * 1000
}

module.exports = { lifetimeFor, wrapOptionsFor }
