'use strict'
// HAR's lists of names and values.

const { optionError } = require('../check')

/** @typedef {{ name: string, value?: string, fileName?: string, contentType?: string }} Pair */

/**
 * @param {unknown} list
 * @param {string} name
 * @returns {Pair[]}
 */
function pairs(list, name) {
  if (list === undefined || list === null) return []
  if (Array.isArray(list) && list.every((pair) => typeof pair?.name === 'string')) return list
  throw optionError(`har.${name}`, 'must be an array of {name, value}')
}

/**
 * @param {Pair[]} list
 * @param {(pair: Pair) => unknown} [read]
 * @returns {Record<string, unknown>} Repeated names hold arrays.
 */
function grouped(list, read = (pair) => pair.value) {
  const groups = new Map()
  for (const pair of list)
    groups.set(pair.name, groups.has(pair.name) ? [groups.get(pair.name), read(pair)].flat() : read(pair))
  return Object.fromEntries(groups)
}

module.exports = { pairs, grouped }
