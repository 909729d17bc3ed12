'use strict'
// The `har` option: a HAR 1.2 request, read into ordinary options.
// The rules for what a browser has recorded are in src/har.rs.

const { applyRule, native } = require('../../engine/native')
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

/** @type {(list: Pair[]) => string[][]} */
const asTexts = (list) => list.map(({ name, value }) => [name, String(value ?? '')])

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
  const lists = [query, pairs(har.headers, 'headers'), pairs(har.cookies, 'cookies')].map(asTexts)
  const head = { url: String(har.url ?? ''), query: lists[0], headers: lists[1], cookies: lists[2] }
  const { names, headers: lines } = JSON.parse(applyRule(() => native.readHarHead(JSON.stringify(head))))
  if (query.length > 0)
    merged.qs = names.length > 0 ? grouped(query.filter(({ name }) => names.includes(name))) : undefined
  const headers = fromPairs(lines)
  if (Object.keys(headers).length > 0) merged.headers = headers
  // The recorded header asks for a compressed answer, which would be nonsense as text.
  const isReadAsText = isGathered && (options.encoding === undefined || /^utf-?8$/i.test(options.encoding))
  if (isReadAsText && findName(headers, 'accept-encoding')) merged.gzip ??= true
  const { recordedBody, ...ofBody } = bodyOptions(har, merged)
  return { options: { ...merged, ...ofBody }, recordedBody }
}

module.exports = { applyHar }
