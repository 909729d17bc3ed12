'use strict'
// How a client's defaults and a call's own options combine. Neither is changed, and the result shares no plain object
// or array with them, apart from the options that the table calls live.

const { isPlain } = require('../util/copy')
const { currentDefaults } = require('./moment')
const { OPTIONS, isStore } = require('./table')

/** @typedef {import('./options').Given} Given */

/**
 * @param {any} known
 * @param {any} value Wins over `known`, field by field.
 * @param {import('./table').Row | undefined} row
 * @param {{ source: unknown, target: unknown }[]} parents So that a circular value is copied as a circle.
 */
function mergeValue(known, value, row, parents) {
  const isArray = Array.isArray(value)
  if (!(isArray || isPlain(value)) || row?.copy?.isLive?.(value)) return value
  const circle = parents.find((parent) => parent.source === value)
  if (circle) return circle.target
  // request merges arrays by index, which would make nonsense of a list in one of our own options.
  const target = isArray ? Object.assign([], Array.isArray(known) && !row?.keys && known) : {}
  if (!isArray && isPlain(known)) Object.assign(target, known)
  parents.push({ source: value, target })
  for (const key in value) {
    if (value[key] === undefined || key === '__proto__') continue
    const fields = /** @type {Given} */ (target)
    fields[key] = typeof value[key] === 'object' ? mergeValue(fields[key], value[key], row, parents) : value[key]
  }
  parents.pop()
  return target
}

/**
 * @param {Given} target Changed, and returned.
 * @param {Given} source
 */
function mergeInto(target, source) {
  for (const name in source) {
    const value = source[name]
    if (value === undefined || name === '__proto__') continue
    const row = OPTIONS.get(name)
    if (value === true && row?.merge === 'switch' && target[name]) continue
    if (typeof value !== 'object' || row?.merge === 'live') target[name] = value
    else {
      const known = target[name]
      const base = name === 'cache' && isStore(known) ? { store: known } : known
      target[name] = mergeValue(base, value, row?.keys && row, [{ source, target }])
    }
  }
  return target
}

/**
 * @param {Given} defaults
 * @param {Given} options
 * @returns {Given}
 */
function mergeOptions(defaults, options) {
  return mergeInto(mergeInto({}, currentDefaults(defaults)), options)
}

module.exports = { mergeOptions }
