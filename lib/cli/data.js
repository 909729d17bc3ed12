'use strict'
// Reads the arguments of --data, --data-binary, --data-raw, --data-urlencode, --json and --url-query.

const { bytesOf } = require('./arguments')
const { readEach, readFile } = require('./files')
const { usageError } = require('./exit')

/** @param {string} text */
const contentOf = async (text) => (text.startsWith('@') ? readFile(text.slice(1)) : bytesOf(text))

/** @param {Buffer} bytes */
function percentEncoded(bytes) {
  const escape = (/** @type {string} */ byte) => `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`
  return bytes.toString('latin1').replace(/[^\w.~-]/g, escape)
}

/**
 * Reads `CONTENT`, `=CONTENT`, `NAME=CONTENT`, `@FILE` or `NAME@FILE`. The name is taken to be encoded already.
 * @param {string} text
 * @param {string} space How a space is written.
 */
async function encodedField(text, space) {
  const at = text.includes('=') ? text.indexOf('=') : text.indexOf('@')
  const [name, rest] = [text.slice(0, Math.max(at, 0)), text.slice(at + 1)]
  const isFile = text[at] === '@'
  const content = percentEncoded(isFile ? await readFile(rest) : bytesOf(rest)).replaceAll('%20', space)
  // curl leaves out the name of an empty file.
  return name && (content || !isFile) ? `${name}=${content}` : content
}

/** @param {import('./flags').Given} given */
async function dataPart({ name, value }) {
  if (name === 'data-urlencode') return bytesOf(await encodedField(value, '+'))
  if (name === 'data-raw') return bytesOf(value)
  const bytes = await contentOf(value)
  if (name !== 'data' || !value.startsWith('@')) return bytes
  // curl would silently cut each line at its first zero byte.
  if (bytes.includes(0)) throw usageError(`${value.slice(1)} is binary or in UTF-16; --data-binary sends it as it is`)
  return Buffer.from(bytes.filter((byte) => byte !== 10 && byte !== 13))
}

/** @param {import('./flags').Given[]} data */
const formBytes = async (data) =>
  Buffer.concat((await readEach(data, dataPart)).flatMap((part) => [Buffer.from('&'), part]).slice(1))

/** @param {string[]} pieces */
const jsonBytes = async (pieces) => Buffer.concat(await readEach(pieces, contentOf))

/** @param {string} field */
const queryField = (field) => (field.startsWith('+') ? field.slice(1) : encodedField(field, '%20'))

module.exports = { formBytes, jsonBytes, queryField, percentEncoded }
