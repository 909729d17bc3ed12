'use strict'
// How `defaults` and a call's own options combine.

const { isStore } = require('./check')

/** @typedef {import('./options').Given} Options */

/** These have an identity or a state that a copy would lose. */
const SHARED = new Set(['pool', 'agent', 'jar', 'httpModules', 'store', 'emitter', 'metric'])
/** request merges arrays by index, which would make nonsense of these. */
const WHOLE_LISTS = new Set(['allow', 'deny', 'methods', 'servers'])
/** `true` asks for the feature, not for the loss of its settings. */
const SWITCHES = new Set(['restrictions', 'retry', 'cache', 'padding'])

/**
 * Objects from another realm, such as Jest's, count too.
 * @param {unknown} value
 */
function isPlain(value) {
  if (typeof value !== 'object' || value === null) return false
  const prototype = Object.getPrototypeOf(value)
  return prototype === null || Object.getPrototypeOf(prototype) === null
}

/**
 * @param {Options} target Changed, and returned.
 * @param {Options} source Neither changed nor shared.
 * @param {{ source: Options, target: Options }[]} parents So that a circular value is copied as a circle.
 */
function mergeInto(target, source, parents) {
  const isTop = parents.length === 0
  parents.push({ source, target })
  for (const key in source) {
    const value = source[key]
    if (value === undefined || key === '__proto__') continue
    const known = target[key]
    if (isTop && value === true && SWITCHES.has(key) && known) continue
    const isCache = isTop && key === 'cache'
    if (!(Array.isArray(value) || isPlain(value)) || SHARED.has(key) || (isCache && isStore(value))) {
      target[key] = value
      continue
    }
    let base
    if (Array.isArray(value)) base = Array.isArray(known) && !WHOLE_LISTS.has(key) ? Object.assign([], known) : []
    else base = isCache && isStore(known) ? { store: known } : isPlain(known) ? { ...known } : {}
    target[key] = parents.find((parent) => parent.source === value)?.target ?? mergeInto(base, value, parents)
  }
  parents.pop()
  return target
}

/**
 * @param {Options} defaults
 * @param {Options} options
 * @returns {Options}
 */
function mergeOptions(defaults, options) {
  return mergeInto(mergeInto({}, defaults, []), options, [])
}

module.exports = { mergeOptions, isPlain }
