'use strict'

/**
 * A live object that a copy of its holder must share, and that must not be printed with it, is kept behind a function.
 * V8 would put a function literal that is assigned to a field in the old generation, and keep the whole call alive.
 * @template T
 * @param {T} value
 * @returns {() => T}
 */
function hide(value) {
  return () => value
}

module.exports = { hide }
