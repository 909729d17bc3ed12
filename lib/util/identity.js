'use strict'
// Numbers that stand for values, so that a plan can name a certificate or a function without carrying it.

/** Forgetting a text only costs a new number, and so a new connection. */
const MAX_TEXTS = 512

/** @type {Map<string, number>} */
const texts = new Map()
/** @type {WeakMap<object, number>} */
const objects = new WeakMap()
/** @type {WeakMap<Uint8Array, { copy: Buffer, id: number }>} */
const buffers = new WeakMap()
let lastId = 0

/**
 * Text, bytes and lists are known by their contents, other objects by themselves.
 * @param {unknown} value
 * @returns {number}
 */
function idOf(value) {
  if (typeof value === 'string') return idOfText(value)
  if (Array.isArray(value)) return idOfText(`\0list ${value.map(idOf)}`)
  if (ArrayBuffer.isView(value)) return recordOf(/** @type {Uint8Array} */ (value)).id
  if (Object(value) !== value) return idOfText(`\0${typeof value} ${String(value)}`)
  const object = /** @type {object} */ (value)
  if (!objects.has(object)) objects.set(object, ++lastId)
  return /** @type {number} */ (objects.get(object))
}

/** @param {string} text */
function idOfText(text) {
  let id = texts.get(text)
  if (id === undefined) {
    if (texts.size === MAX_TEXTS) texts.delete(/** @type {string} */ (texts.keys().next().value))
    texts.set(text, (id = ++lastId))
  }
  return id
}

/** @param {Uint8Array} bytes */
function recordOf(bytes) {
  const known = buffers.get(bytes)
  if (known?.copy.equals(bytes)) return known
  const copy = Buffer.from(bytes)
  const record = { copy, id: idOfText(copy.toString('latin1')) }
  buffers.set(bytes, record)
  return record
}

/** @param {Buffer} bytes Calls that give the same unchanged certificate get the same copy of it. */
const stableCopy = (bytes) => recordOf(bytes).copy

module.exports = { idOf, stableCopy }
