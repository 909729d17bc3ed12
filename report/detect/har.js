'use strict'
// What request would have made of a HAR entry's lists, to compare with what was sent.

const qs = require('qs')
const { partsOf } = require('./reading')

/** @typedef {{ name: string, value?: unknown }} Pair */

/**
 * @param {Pair[]} pairs
 * @returns {Record<string, unknown>} A repeated name has a list of values.
 */
function grouped(pairs) {
  const values = Object.create(null)
  for (const { name, value } of pairs) values[name] = name in values ? [values[name], value].flat() : value
  return values
}

/**
 * @param {{ mimeType?: string, text: string, params?: Pair[] }} postData
 * @returns {string | undefined} Nothing for a multipart body, whose boundary would be a new one.
 */
function rebuiltBody({ mimeType = '', text, params = [] }) {
  if (mimeType.startsWith('multipart/')) return undefined
  if (mimeType.startsWith('application/x-www-form-urlencoded')) return qs.stringify(grouped(params))
  try {
    return /^(text|application)\/(x-)?json/.test(mimeType) ? JSON.stringify(JSON.parse(text)) : text
  } catch {
    return text
  }
}

/**
 * @param {any} har A request, an entry or a whole archive.
 * @param {string} sentUrl
 * @param {unknown} sentBody
 * @returns {boolean} Whether request would have sent another query or body.
 */
function isHarRebuilt(har, sentUrl, sentBody) {
  const entry = har.log?.entries[0] ?? har
  const { url = '', queryString = [], postData } = entry.request ?? entry
  const recordedQuery = partsOf(url).query
  if (recordedQuery && queryString.length > 0) {
    if (qs.stringify({ ...qs.parse(recordedQuery), ...grouped(queryString) }) !== partsOf(sentUrl).query) return true
  }
  return Boolean(postData?.text) && rebuiltBody(postData) !== String(sentBody)
}

module.exports = { isHarRebuilt }
