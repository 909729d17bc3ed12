'use strict'
// Checks the options that MemoryCache and DiskCache share.

/**
 * @param {string} store
 * @param {{ maxSize?: number }} options
 */
function readMaxSize(store, { maxSize, ...unknown }) {
  const [name] = Object.keys(unknown)
  if (name) throw new TypeError(`${store} has no option ${name}`)
  if (maxSize !== undefined && !(typeof maxSize === 'number' && maxSize > 0))
    throw new TypeError(`${store}'s maxSize must be a number of bytes`)
  return maxSize
}

module.exports = { readMaxSize }
