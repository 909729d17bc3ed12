'use strict'
// Deep copies of a caller's values, which later changes to the originals cannot reach.

const { URL, URLSearchParams } = require('url')
const { types } = require('util')
const { deserialize, serialize } = require('v8')
const { isStream } = require('./bytes')
const { stableCopy } = require('./identity')
const { defineField: define } = require('./members')

/**
 * How a value is read, and so what its copy must hold.
 * @typedef {object} Reading
 * @property {'live' | 'text' | 'fields' | 'json'} [instances] What is read of a nested instance of a class: the object
 *   itself (the default), its text, its enumerable fields, or what `JSON.stringify` makes of it.
 * @property {readonly string[]} [names] The fields that are read by name, and so may be getters or methods.
 * @property {(value: any) => boolean} [isLive] Picks the objects that must not be copied.
 */

/** These have an identity or a state that a copy would lose. */
const LIVE_TAGS = new Set(['Blob', 'File', 'ReadableStream', 'KeyObject', 'CryptoKey', 'Promise'])

/** @type {WeakMap<object, object>} From each copy to the caller's own object. */
const originals = new WeakMap()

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
 * A plain copy that has the inherited fields too, as request reads them with `for...in`.
 * @param {any} value
 * @returns {Record<string, any>}
 */
function shallowCopy(value) {
  // Spread syntax would be slower: V8 makes a new hidden class each time that a field is added to such a copy.
  const copy = Object.assign({}, value)
  if (!value || Object.getPrototypeOf(value) === Object.prototype) return copy
  for (const name in value) if (!Object.hasOwn(copy, name) && name !== '__proto__') copy[name] = value[name]
  return copy
}

/** @type {<T extends object>(copy: T) => T} The caller's object behind a copy. Its methods get that as `this`. */
const originalOf = (copy) => /** @type {typeof copy} */ (originals.get(copy) ?? copy)

/** @param {any} value */
const isCopiedInstance = (value) => originals.has(value) && !isPlain(value) && !Array.isArray(value)

/** @param {any} value Whether it is a copy whose `toJSON` gives what the original's gave when it was copied. */
const hasFixedJson = (value) => originals.has(value.toJSON)

/**
 * Whether the value, or anything in the arrays and objects that it holds, passes the test.
 * @param {any} value
 * @param {(value: any) => boolean} test
 * @param {object[]} [parents]
 * @returns {boolean}
 */
function contains(value, test, parents = []) {
  if (test(value)) return true
  if (!(Array.isArray(value) || isPlain(value) || isCopiedInstance(value)) || parents.includes(value)) return false
  const layers = isCopiedInstance(value) ? [value, Object.getPrototypeOf(value)] : [value]
  const names = layers.flatMap(Object.getOwnPropertyNames)
  const items = hasFixedJson(value) ? [value.toJSON()] : names.map((name) => value[name])
  return items.some((item) => contains(item, test, [...parents, value]))
}

/**
 * The prototype for the copy of an instance. Methods and getters still run on the original, which has the private fields.
 * @param {object} original
 */
function forwarderTo(original) {
  /** @type {(target: object, name: PropertyKey) => unknown} */
  const get = (_target, name) => {
    const member = Reflect.get(original, name)
    return typeof member === 'function' && name !== 'constructor' ? member.bind(original) : member
  }
  return Object.create(new Proxy(Object.create(Object.getPrototypeOf(original)), { get }))
}

/**
 * @param {any} value
 * @param {(value: unknown) => unknown} inner
 * @returns {unknown} Undefined, unless the value is of one of the built-in classes that hold data.
 */
function copyBuiltIn(value, inner) {
  const tag = value[Symbol.toStringTag]
  if (types.isDate(value)) return new Date(value)
  if (tag === 'URL') return new URL(value.href)
  if (tag === 'URLSearchParams') return new URLSearchParams([...value])
  if (tag === 'Map' || tag === 'Headers') return new Map([...value].map(([key, item]) => [key, inner(item)]))
  if (tag === 'Set') return new Set(value)
  if (tag !== 'FormData') return undefined
  const form = new value.constructor()
  for (const [name, item] of value) form.append(name, item)
  return form
}

/**
 * @template T
 * @param {T} given
 * @param {Reading} [reading]
 * @param {Map<object, object>} [copies] Those made so far, so that a circle is copied as a circle.
 * @returns {T}
 */
function copyValue(given, reading = {}, copies = undefined) {
  if (typeof given !== 'object' || given === null) return given
  const value = /** @type {any} */ (given)
  const { instances = 'live', names = [], isLive } = reading
  if (Buffer.isBuffer(value)) return /** @type {T} */ (instances === 'live' ? stableCopy(value) : Buffer.from(value))
  if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) return deserialize(serialize(value))
  if (copies?.has(value)) return /** @type {T} */ (copies.get(value))
  if (isStream(given) || LIVE_TAGS.has(value[Symbol.toStringTag]) || types.isBoxedPrimitive(value) || isLive?.(value))
    return given

  const made = copies ?? new Map()
  const inner = (/** @type {unknown} */ item) => copyValue(item, reading, made)
  const isInstance = !Array.isArray(value) && !isPlain(value)
  const builtIn = isInstance && copyBuiltIn(value, inner)
  if (builtIn) return /** @type {T} */ (builtIn)
  const isOpaque = isInstance && copies && !names.some((name) => name in value)
  if (isOpaque && instances === 'live') return given
  if (isOpaque && instances === 'text') return `${value}` === '[object Object]' ? given : /** @type {T} */ (`${value}`)

  const copy = isInstance ? Object.create(forwarderTo(value)) : Array.isArray(value) ? Array(value.length) : {}
  made.set(value, copy)
  originals.set(copy, originalOf(value))
  const json = instances === 'json' && typeof value.toJSON === 'function' ? value.toJSON('') : value
  const inherited = isInstance ? Object.getPrototypeOf(copy) : copy
  for (const name in value) {
    const isRead = json === value && (!isInstance || instances !== 'text' || !reading.names || names.includes(name))
    if (isRead || json !== value)
      define(Object.hasOwn(value, name) ? copy : inherited, name, isRead ? inner(value[name]) : value[name], true)
  }
  for (const name of names) {
    if (Object.hasOwn(copy, name) || Object.hasOwn(inherited, name) || Array.isArray(value)) continue
    if (isInstance || value[name] !== undefined) define(inherited, name, inner(value[name]), false)
  }
  if (json === value) return copy
  const fixedJson = inner(json)
  const toJSON = () => fixedJson
  originals.set(toJSON, value.toJSON)
  return define(copy, 'toJSON', toJSON, !isInstance)
}

module.exports = { contains, copyValue, hasFixedJson, isCopiedInstance, isPlain, originalOf, shallowCopy }
