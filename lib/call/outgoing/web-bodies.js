'use strict'
// The bodies of the web platform: Blob, FormData, URLSearchParams and ReadableStream.
// They are known by their tags, so that objects from other realms and from polyfills count too.

const { Readable } = require('stream')
const { isStream } = require('../../util/bytes')
const { repeatable } = require('./replay')
const { alreadyRead } = require('./sources')

/** @param {unknown} value */
function tagOf(value) {
  // The form-data package's forms have a tag too, and are streams.
  if (typeof value !== 'object' || value === null || isStream(value)) return undefined
  return /** @type {{ [Symbol.toStringTag]?: string }} */ (value)[Symbol.toStringTag]
}

/**
 * @param {unknown} value
 * @returns {value is Blob & { name?: string }}
 */
const isBlob = (value) => tagOf(value) === 'Blob' || tagOf(value) === 'File'

/**
 * @param {unknown} value
 * @returns {value is FormData}
 */
const isFormData = (value) => tagOf(value) === 'FormData'

/**
 * @param {unknown} value
 * @returns {value is URLSearchParams}
 */
const isSearchParams = (value) => tagOf(value) === 'URLSearchParams'

/**
 * Whether the value keeps its fields where `Object.entries` finds none.
 * @param {unknown} value
 * @returns {value is Iterable<[string, unknown]>}
 */
const hasEntries = (value) => ['FormData', 'URLSearchParams', 'Map', 'Headers'].includes(String(tagOf(value)))

/**
 * @param {unknown} value
 * @returns {Readable | undefined} Nothing, unless it is a Blob or a ReadableStream.
 */
function nodeStreamOf(value) {
  const read = (/** @type {AsyncIterable<Uint8Array>} */ chunks) => Readable.from(chunks, { objectMode: false })
  if (isBlob(value)) return repeatable(() => read(value.stream()))
  if (tagOf(value) !== 'ReadableStream') return undefined
  return read(unreadChunksOf(/** @type {ReadableStream} */ (value)))
}

/** @param {ReadableStream} stream It does not show whether it has ended, so it must be read to find out. */
async function* unreadChunksOf(stream) {
  let isSpent = Readable.isDisturbed(/** @type {never} */ (stream))
  for await (const chunk of stream) {
    isSpent = false
    yield chunk
  }
  if (isSpent) throw alreadyRead()
}

module.exports = { hasEntries, isBlob, isFormData, isSearchParams, nodeStreamOf }
