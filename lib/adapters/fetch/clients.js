'use strict'
// The options behind each fetch that `createFetch` made.

/** @type {WeakMap<object, import('../../api/client').Options>} */
const clients = new WeakMap()

/**
 * @template {Function} T
 * @param {import('../../api/client').Options} defaults
 * @param {T} fetch
 */
function rememberDefaults(defaults, fetch) {
  clients.set(fetch, defaults)
  return fetch
}

/** @param {object} fetch */
const defaultsOf = (fetch) => clients.get(fetch)

module.exports = { rememberDefaults, defaultsOf }
