'use strict'
// Keeps a live object behind a function, so that printing its holder does not show it and cloning its holder shares it.

/**
 * The function is made here for a reason. V8 puts a function literal that is assigned to a field in the old
 * generation, where it would keep the whole call alive.
 * @template T
 * @param {T} value
 * @returns {() => T}
 */
function hide(value) {
  return () => value
}

module.exports = { hide }
