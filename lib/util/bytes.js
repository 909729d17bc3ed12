'use strict'
// Helpers for the values that a body can be: text, bytes and streams.

const { types } = require('util')

/**
 * @param {unknown} value
 * @returns {value is import('node:stream').Readable}
 */
function isStream(value) {
  const stream = /** @type {{ pipe?: unknown, on?: unknown } | undefined} */ (value)
  return typeof stream?.pipe === 'function' && typeof stream.on === 'function'
}

/**
 * @param {unknown} value
 * @param {BufferEncoding} [encoding]
 * @returns {Buffer | undefined} Nothing, when the value is neither text nor bytes.
 */
function toBuffer(value, encoding) {
  if (typeof value === 'string') return Buffer.from(value, encoding)
  if (Buffer.isBuffer(value)) return value
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength)
  if (types.isAnyArrayBuffer(value)) return Buffer.from(value)
  return undefined
}

/**
 * @param {unknown} value
 * @returns {Buffer | undefined} Nothing, when the value is not bytes.
 */
function copyOfBytes(value) {
  const bytes = typeof value === 'object' ? toBuffer(value) : undefined
  return bytes && Buffer.from(bytes)
}

/**
 * Unlike `Buffer.concat` it never uses Node's shared pool, where other calls' bytes lie.
 * @param {Buffer[]} parts
 * @returns {Buffer}
 */
function joinAlone(parts) {
  const whole = Buffer.allocUnsafeSlow(parts.reduce((length, part) => length + part.length, 0))
  parts.reduce((offset, part) => offset + part.copy(whole, offset), 0)
  return whole
}

module.exports = { isStream, toBuffer, copyOfBytes, joinAlone }
