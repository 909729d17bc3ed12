'use strict'
// Prepares a call's value for a store. A response holds its request's credentials and query, which must not be stored.

const { isStream } = require('../../util/bytes')
const { legacyUrl } = require('../../call/outgoing/url')
const { isPlain } = require('../../util/copy')
const { shownUrl } = require('./key')

/**
 * @typedef {{ uri: { href: string }, method: string }} RequestLike
 * @typedef {{ request: RequestLike, headers: Record<string, unknown> } & Record<string, unknown>} ResponseLike
 */

/** How far inside the result of a `transform` a response is looked for. */
const MAX_DEPTH = 4

/** @type {WeakMap<object, unknown>} A store that keeps references gives back the copy itself. */
const originals = new WeakMap()

/** @param {RequestLike} request */
function copyRequest({ uri, method }) {
  const href = shownUrl(uri.href)
  return { uri: { ...legacyUrl(href) }, href, method, headers: {} }
}

/** @param {ResponseLike} response */
function copyResponse({ statusCode, statusMessage, httpVersion, body, headers, request }) {
  const { 'set-cookie': _session, ...others } = headers
  return { statusCode, statusMessage, httpVersion, body, headers: others, request: copyRequest(request) }
}

/**
 * @param {unknown} value
 * @param {number} depth
 * @returns {unknown} The value itself, if it holds no response and no call.
 */
function withoutRequests(value, depth) {
  if (isStream(value)) {
    const stream = /** @type {Partial<ResponseLike & RequestLike>} */ (/** @type {unknown} */ (value))
    if (stream.request?.uri) return copyResponse(/** @type {ResponseLike} */ (stream))
    if (stream.uri) return copyRequest(/** @type {RequestLike} */ (stream))
  }
  if (depth === MAX_DEPTH || !(Array.isArray(value) || isPlain(value))) return value
  const holder = /** @type {Record<string, unknown>} */ (value)
  let copy = holder
  for (const name of Object.keys(holder)) {
    const item = withoutRequests(holder[name], depth + 1)
    if (Object.is(item, holder[name])) continue
    if (copy === holder) copy = Object.assign(Array.isArray(holder) ? [] : {}, holder)
    copy[name] = item
  }
  return copy
}

/** @param {unknown} value */
function toStored(value) {
  const stored = withoutRequests(value, 0)
  if (!Object.is(stored, value)) originals.set(/** @type {object} */ (stored), value)
  return stored
}

/** @param {unknown} stored */
function fromStored(stored) {
  return originals.get(/** @type {object} */ (stored)) ?? stored
}

module.exports = { fromStored, toStored }
