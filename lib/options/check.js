'use strict'
// Checks options against their rows in table.js. A bad value becomes an error or a warning that names the option.

const { shallowCopy } = require('../util/copy')
const { codedError } = require('../util/errors')
const { OPTIONS } = require('./table')
const { noteUnknown, warnIgnored } = require('./warnings')

/**
 * @typedef {import('./options').Given} Options
 * @typedef {import('./options').Entry} Entry
 * @typedef {import('./table').Row} Row
 */

/**
 * @param {string} name
 * @param {string} problem
 */
function optionError(name, problem) {
  const error = codedError('ERR_INVALID_ARG_VALUE', `options.${name} ${problem}`, TypeError)
  return Object.defineProperty(error, 'option', { value: name })
}

/**
 * A plain copy with the inherited fields too, for the objects that request reads with `for...in`.
 * @param {Options} value
 */
function withInherited(value) {
  if (typeof value !== 'object' || value === null) return value
  const isCollection = Symbol.iterator in value && !Array.isArray(value)
  return Object.getPrototypeOf(value) === Object.prototype || isCollection ? value : shallowCopy(value)
}

/**
 * An array holds headers as pairs, or, in jsdom, as named fields.
 * @param {object} headers
 */
function headersOfArray(headers) {
  if (!Array.isArray(headers)) return headers
  if (!headers.every(Array.isArray)) warnIgnored('An item of options.headers', 'it must be a name and a value')
  const named = Object.entries(headers).filter(([name]) => !/^\d+$/.test(name))
  return Object.fromEntries([...headers.filter(Array.isArray), ...named])
}

/** @type {Record<NonNullable<Row['alsoTakes']>, (value: any) => unknown>} */
const CONVERSIONS = { inherited: withInherited, pairs: headersOfArray, list: (names) => [names].flat() }

/**
 * @param {string} name
 * @param {Row} row
 * @param {any} value
 * @returns {{ name: string, problem: string, isOurs?: boolean } | undefined} A value `isOurs` when its keys
 *   and their kinds are ours. Its fault is then a mistake, and no sign that the caller means something else.
 */
function faultOf(name, { type, keys, copy }, value) {
  if (type && !type.is(value)) return { name, problem: `must be ${type.expected}` }
  if (!keys || typeof value !== 'object' || copy?.isLive?.(value)) return undefined
  const unknown = Object.keys(value).find((key) => !Object.hasOwn(keys, key))
  if (unknown)
    return { name: `${name}.${unknown}`, problem: `is unknown; the keys are ${Object.keys(keys).join(', ')}` }
  const wrong = Object.keys(keys).filter((key) => value[key] !== undefined && !keys[key].is(value[key]))
  if (wrong.length === 0) return undefined
  const isOurs = wrong.every((key) => keys[key].kinds.includes(typeof value[key]))
  return { name: `${name}.${wrong[0]}`, problem: `must be ${keys[wrong[0]].expected}`, isOurs }
}

/**
 * Throws for a value that fails the call.
 * @param {string} name
 * @param {unknown} value
 * @param {Options} options
 * @param {Entry} entry
 * @param {Row} [row] Given by a caller that has looked it up already.
 * @returns {unknown} The value to use: as it is, converted, or undefined for one to ignore.
 */
function accept(name, value, options, { ownsNames, adapt }, row = OPTIONS.get(name)) {
  if (!value && !(row?.isLimit && Number.isNaN(value))) return value
  if (!row) return (noteUnknown(name), value)
  if (row.isMethod && typeof value === 'function') return void warnIgnored(`options.${name}`, 'it is a function')
  if (row.postman === 'ignored')
    warnIgnored(`options.${name}`, 'of the options of postman-request, this one is not supported')
  if (row.postman === 'root' && !adapt)
    return void warnIgnored(`options.${name}`, 'only the root export takes this option of postman-request')
  const fault = faultOf(name, row, value)
  if (!fault) return row.alsoTakes ? CONVERSIONS[row.alsoTakes](value) : value
  const isTolerated = {
    warn: true,
    warnUnlessGuarded: !options.restrictions,
    warnBesideAgent: Boolean(options.agent),
    foreign: !ownsNames,
  }
  if (fault.isOurs || !row.badValue || !isTolerated[row.badValue]) throw optionError(fault.name, fault.problem)
  return void warnIgnored(`options.${name}`, `${fault.name === name ? 'it' : fault.name} ${fault.problem}`)
}

/** @type {(name: string, value: unknown) => void} Checks a value that is certainly meant for us. */
const checkOption = (name, value) => void accept(name, value, {}, { ownsNames: true })

module.exports = { accept, checkOption, optionError, withInherited }
