'use strict'
// A digest of any value, for cache keys.

const { createHash, randomUUID } = require('crypto')
const { toBuffer } = require('./bytes')
const { idOf } = require('./identity')

/** Functions and live objects are equal only to themselves, so their numbers mean nothing to another process. */
const THIS_PROCESS = randomUUID()

/** @param {object} object */
function identityOf(object) {
  return `object(${THIS_PROCESS} ${idOf(object)})`
}

/**
 * @param {unknown} given
 * @param {object[]} [parents]
 * @returns {string} Equal for equal data, whatever the order of its keys.
 */
function canonical(given, parents = []) {
  if (Object(given) !== given)
    return typeof given === 'string' ? JSON.stringify(given) : `${typeof given}(${String(given)})`
  const value = /** @type {import('../options/options').Given} */ (given)
  const bytes = toBuffer(value)
  if (bytes) return `bytes(${sha256(bytes)})`
  if (value instanceof Date) return `date(${value.getTime()})`
  if (typeof value.href === 'string' && !value.pipe) return `url(${JSON.stringify(value.href)})`
  if (parents.includes(value)) return `parent(${parents.indexOf(value)})`
  const inner = (/** @type {unknown} */ item) => canonical(item, [...parents, value])
  if (Array.isArray(value)) return `[${value.map(inner)}]`
  if (value instanceof Map || value instanceof URLSearchParams || Reflect.get(value, Symbol.toStringTag) === 'Headers')
    return `map${inner([.../** @type {Iterable<unknown>} */ (value)])}`
  if (!require('../options/merge').isPlain(value)) return identityOf(value)
  const names = Object.keys(value)
    .filter((name) => value[name] !== undefined)
    .sort()
  return `{${names.map((name) => `${JSON.stringify(name)}:${inner(value[name])}`)}}`
}

/** @param {string | Buffer} data */
function sha256(data) {
  return createHash('sha256').update(data).digest('hex')
}

/** @param {unknown} value */
function digestOf(value) {
  return sha256(canonical(value))
}

module.exports = { canonical, identityOf, sha256, digestOf }
