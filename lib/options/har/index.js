'use strict'
// The `har` option: a HAR 1.2 request, read into ordinary options.
// A browser records the URL, the Cookie header and the body twice: as they were sent, and as parsed lists.
// What was sent takes precedence.
// An entry that was written by hand has only the lists.

const { unescape } = require('querystring')
const { findName, fromPairs } = require('../../util/headers')
const { optionError } = require('../check')
const { bodyOptions } = require('./body')
const { grouped, pairs } = require('./lists')

/**
 * @typedef {import('../options').Given} Options
 * @typedef {import('./lists').Pair} Pair
 *
 * @typedef {object} HarRequest
 * @property {string} [url]
 * @property {string} [method]
 * @property {unknown} [queryString]
 * @property {unknown} [headers]
 * @property {unknown} [cookies]
 * @property {import('./body').PostData} [postData]
 * @property {number} [bodySize]
 *
 * @typedef {HarRequest & { request?: HarRequest }} Entry
 */

/** A request has each of these headers only once, so the first value counts. */
const SINGLE_HEADERS = /^(host|authorization|content-type|content-length)$/i

/**
 * @param {Entry & { log?: { entries?: Entry[] } }} har A request, an entry or a whole archive.
 * @returns {HarRequest}
 */
function requestOf(har) {
  if (typeof har !== 'object' || ArrayBuffer.isView(har))
    throw optionError('har', 'must be an object; decode the file and parse it as JSON first')
  const entry = har.log ? har.log.entries?.[0] : har
  if (!entry) throw optionError('har.log.entries', 'holds no request')
  return entry.request ?? entry
}

/**
 * Chrome lists a query as it was sent, and Firefox decodes it.
 * @param {string} sent
 * @param {unknown} listed
 */
function isSpellingOf(sent, listed) {
  const decoded = unescape(sent)
  const isBeyondDecoding = decoded.includes('\ufffd')
  return isBeyondDecoding || [sent, decoded, unescape(sent.replaceAll('+', ' '))].includes(String(listed ?? ''))
}

/**
 * @param {Pair[]} query
 * @param {string} url
 * @returns {Pair[]} All pairs of the names for which the list says more than the URL.
 */
function beyondUrl(query, url) {
  const sent = (/^[^?#]*\?([^#]*)/.exec(url)?.[1].split('&') ?? []).map((pair) => pair.split(/=(.*)/s))
  const isSent = (/** @type {Pair} */ listed) =>
    sent.some(([name, value = '']) => isSpellingOf(name, listed.name) && isSpellingOf(value, listed.value))
  const names = new Set(query.filter((listed) => !isSent(listed)).map(({ name }) => name))
  return query.filter(({ name }) => names.has(name))
}

/**
 * Browsers record a header's UTF-8 as text, but a header value here has one character for each byte.
 * @param {string} value
 */
const headerText = (value) => (/[^\0-\xff]/.test(value) ? Buffer.from(value).toString('latin1') : value)

/** @param {HarRequest} har */
function headersOf(har) {
  // HTTP/2's pseudo-headers, such as `:authority`, are left out.
  const lines = pairs(har.headers, 'headers').filter(({ name }) => !name.startsWith(':'))
  const headers = fromPairs(lines.map(({ name, value }) => [name, headerText(String(value ?? ''))]))
  for (const name in headers) if (SINGLE_HEADERS.test(name)) headers[name] = [headers[name]].flat()[0]
  const cookieName = findName(headers, 'cookie') || 'cookie'
  const sent = [headers[cookieName] ?? []].flat().flatMap((line) => line.split(';'))
  const sentNames = new Set(sent.map((cookie) => cookie.split('=')[0].trim()).flatMap((name) => [name, unescape(name)]))
  const cookies = pairs(har.cookies, 'cookies')
  if (cookies.some(({ name }) => name && !sentNames.has(name)))
    headers[cookieName] = cookies.map(({ name, value }) => `${name}=${value}`).join('; ')
  return headers
}

/**
 * @param {Options} options
 * @param {boolean} isGathered Whether a callback or a promise gets the body.
 * @returns {{ options: Options, recordedBody?: string | Buffer }} In the options, the HAR request overrides the rest. A
 *   recorded body is kept apart, because `json` must not encode it again.
 */
function applyHar(options, isGathered) {
  const har = requestOf(options.har)
  const merged = { ...options }
  if (har.url) merged.uri = har.url
  if (har.method) merged.method = har.method
  const query = pairs(har.queryString, 'queryString')
  if (query.length > 0) {
    const added = beyondUrl(query, String(har.url ?? ''))
    merged.qs = added.length > 0 ? grouped(added) : undefined
  }
  const headers = headersOf(har)
  if (Object.keys(headers).length > 0) merged.headers = headers
  // The recorded header asks for a compressed answer, which would be nonsense as text.
  const isReadAsText = isGathered && (options.encoding === undefined || /^utf-?8$/i.test(options.encoding))
  if (isReadAsText && findName(headers, 'accept-encoding')) merged.gzip ??= true
  const { recordedBody, ...ofBody } = bodyOptions(har, merged)
  return { options: { ...merged, ...ofBody }, recordedBody }
}

module.exports = { applyHar }
