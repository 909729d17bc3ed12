'use strict'
// A digest of any value, for cache keys. Stored entries outlive releases, so the text for plain data must not change.

const { createHash, randomUUID } = require('crypto')
const { types } = require('util')
const { isStream, toBuffer } = require('./bytes')
const { hasFixedJson, isCopiedInstance, isPlain } = require('./copy')
const { idOf } = require('./identity')

/** @type {new () => Record<string, any>} */
const Url = Reflect.get(require('url'), 'Url')

/** Functions and live objects are equal only to themselves, so their numbers mean nothing to another process. */
const THIS_PROCESS = randomUUID()

/** @param {object} object */
function identityOf(object) {
  return `object(${THIS_PROCESS} ${idOf(object)})`
}

/**
 * @param {unknown} given
 * @param {object[]} [parents]
 * @returns {string} Equal for equal data, whatever the order of its keys. An instance of a class counts by its identity,
 *   unless it is a copy from copy.js, which holds the values that a call reads.
 */
function canonical(given, parents = []) {
  if (Object(given) !== given)
    return typeof given === 'string' ? JSON.stringify(given) : `${typeof given}(${String(given)})`
  const value = /** @type {import('../options/options').Given} */ (given)
  const bytes = toBuffer(value)
  if (bytes) return `bytes(${sha256(bytes)})`
  if (types.isDate(value)) return `date(${value.getTime()})`
  if (isWholeUrl(value)) return `url(${JSON.stringify(value.href)})`
  if (parents.includes(value)) return `parent(${parents.indexOf(value)})`
  const inner = (/** @type {unknown} */ item) => canonical(item, [...parents, value])
  /** @type {(holder: Record<string, unknown>, names: string[]) => string} */
  const fieldsOf = (holder, names) => {
    const defined = names.filter((name) => holder[name] !== undefined).sort()
    return `{${defined.map((name) => `${JSON.stringify(name)}:${inner(holder[name])}`)}}`
  }
  if (hasFixedJson(value)) return `json(${inner(value.toJSON())})`
  if (Array.isArray(value)) {
    const named = Object.keys(value).filter((name) => !/^\d+$/.test(name))
    return `[${value.map(inner)}]${named.length > 0 ? fieldsOf(/** @type {never} */ (value), named) : ''}`
  }
  const tag = Reflect.get(value, Symbol.toStringTag)
  if (['Map', 'URLSearchParams', 'Headers', 'FormData'].includes(tag) && !isStream(given))
    return `${tag === 'FormData' ? 'form' : 'map'}${inner([.../** @type {Iterable<unknown>} */ (value)])}`
  if (isPlain(value)) return fieldsOf(value, Object.getOwnPropertyNames(value))
  if (!isCopiedInstance(value)) return identityOf(value)
  const inherited = Object.getPrototypeOf(value)
  const layers = [Object.keys(value), Object.keys(inherited), Object.getOwnPropertyNames(inherited)]
  return `instance${layers.map((names) => fieldsOf(value, names))}`
}

/**
 * Whether `href` says all that the value does. Callers change the other fields of a legacy Url.
 * @param {any} value
 */
function isWholeUrl(value) {
  if (value[Symbol.toStringTag] === 'URL') return true
  if (!(value instanceof Url) || typeof value.href !== 'string') return false
  const parsed = new Url().parse?.(value.href)
  return Object.keys(value).every((name) => Reflect.get(value, name) === parsed?.[name])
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
