'use strict'
// Passes an option that has `keys` in the table to the engine, which knows what the keys mean and has their defaults.

const { OPTIONS } = require('../table')

/**
 * @template T
 * @typedef {{ [key in keyof T]: Exclude<T[key], Function> | ([Extract<T[key], Function>] extends [never] ? never : true) }} Policy
 */

/** @param {any} value A function becomes `true`, and a hook calls it. JSON has no Infinity, and Rust wants whole numbers. */
const forEngine = (value) =>
  typeof value === 'function' ||
  (typeof value === 'number' ? Math.min(Math.floor(value), Number.MAX_SAFE_INTEGER) : value)

/**
 * @param {string} name
 * @param {any} option Its keys may be getters of a class.
 * @returns {any}
 */
function policyOf(name, option) {
  const given = name === 'retry' && typeof option === 'number' ? { attempts: option } : option
  /** @type {Record<string, unknown>} */
  const policy = {}
  const keys = Object.keys(OPTIONS.get(name)?.keys ?? {})
  for (const key of keys) if (given[key] !== undefined) policy[key] = forEngine(given[key])
  return policy
}

module.exports = { forEngine, policyOf }
