'use strict'
// Writes queries and URL-encoded forms, and merges the `qs` option into a URL's own query.

const qs = require('qs')
const querystring = require('querystring')
const { optionError } = require('../../options/check')
const { setUrl, urlOf } = require('./url')
const { hasEntries, isBlob, isFormData, isSearchParams } = require('./web-bodies')

/** @typedef {import('../request').Call} Call */

/** @param {string} text */
function rfc3986(text) {
  return text.replace(/[!'()*]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`)
}

/** @param {Iterable<[string, unknown]>} entries */
function stringifyEntries(entries) {
  const pairs = new URLSearchParams()
  for (const [name, value] of entries) {
    if (isBlob(value)) throw optionError('form', `cannot carry the file ${JSON.stringify(name)}; use options.formData`)
    pairs.append(name, String(value))
  }
  return rfc3986(pairs.toString().replaceAll('+', '%20'))
}

/**
 * @param {Call} call
 * @param {unknown} given
 * @returns {string}
 */
function stringifyQuery(call, given) {
  if (isSearchParams(given) || isFormData(given)) return stringifyEntries(given)
  const values = hasEntries(given) ? Object.fromEntries(given) : given
  const options = call.qsStringifyOptions ?? {}
  if (!call.useQuerystring) return qs.stringify(values, options)
  return rfc3986(querystring.stringify(/** @type {{}} */ (values), options.sep, options.eq, options))
}

/**
 * @param {Call} call
 * @param {string} text
 */
function parseQuery(call, text) {
  const options = call.qsParseOptions ?? {}
  // The text is the caller's own, so the parsers' limits would only lose parts of it.
  if (call.useQuerystring) return querystring.parse(text, options.sep, options.eq, { maxKeys: 0, ...options })
  return qs.parse(text, { parameterLimit: Infinity, arrayLimit: 1000, ...options })
}

/**
 * @param {string} pair
 * @returns {[key: string, value: string]} Both are decoded to bytes, with one character for each.
 */
function decodePair(pair) {
  const [key, ...value] = pair.split('=')
  const decode = (/** @type {string} */ text) =>
    text.replaceAll('+', ' ').replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)))
  return [decode(key), decode(value.join('='))]
}

/**
 * Whether a rewritten query says what the given one did. The items of a list may have been numbered, as in request.
 * @param {string[]} given
 * @param {string} rewritten
 */
function saysTheSame(given, rewritten) {
  /** @type {Map<string, string[]>} */
  const unmatched = new Map()
  for (const [key, value] of given.map(decodePair).reverse()) {
    if (!unmatched.get(key)?.push(value)) unmatched.set(key, [value])
  }
  const pairs = rewritten.split('&').filter(Boolean).map(decodePair)
  const isMatched = (/** @type {[string, string]} */ [key, value]) => {
    const spellings = [key, key.replace(/\[\d+\]$/, '[]'), key.replace(/\[\d*\]$/, '')]
    return (
      spellings
        .map((spelling) => unmatched.get(spelling))
        .find((values) => values?.length)
        ?.pop() === value
    )
  }
  return pairs.length === given.length && pairs.every(isMatched)
}

/**
 * request parses the URL's query and writes it anew. Where that would renumber, drop or garble a pair, they are kept
 * as they were written.
 * @param {Call} call
 * @param {string} existing
 * @param {object} added
 */
function mergeQuery(call, existing, added) {
  if (existing && !call.qsParseOptions) {
    const isReplaced = (/** @type {string} */ pair) =>
      Object.keys(parseQuery(call, pair)).some((key) => Object.hasOwn(added, key))
    const kept = existing.split('&').filter((pair) => pair && !isReplaced(pair))
    if (!saysTheSame(kept, stringifyQuery(call, parseQuery(call, kept.join('&'))))) {
      call._state.observer?.note('url-query-kept')
      return [...kept, stringifyQuery(call, added)].filter(Boolean).join('&')
    }
  }
  return stringifyQuery(call, { ...(existing ? parseQuery(call, existing) : {}), ...added })
}

/**
 * @param {Call} call
 * @param {object} values
 * @param {boolean} [clobber] Whether the URL's own query is dropped.
 */
function addQuery(call, values, clobber) {
  const [, start, existing] = /** @type {string[]} */ (/^([^?#]*)\??([^#]*)/.exec(urlOf(call)))
  const kept = clobber ? '' : existing
  const query = hasEntries(values)
    ? joinQueries(call, kept, stringifyQuery(call, values))
    : mergeQuery(call, kept, values)
  if (query === '') return
  // With `encode: false` a value may hold a `#`, which would cut off the rest of the query.
  setUrl(call, `${start}?${query.replaceAll('#', '%23')}`)
}

/**
 * @param {Call} call
 * @param {string} existing
 * @param {string} added Encoded pairs. They are merged like an object's fields, unless that would change them.
 */
function joinQueries(call, existing, added) {
  const values = parseQuery(call, added)
  if (saysTheSame(added.split('&').filter(Boolean), stringifyQuery(call, values)))
    return mergeQuery(call, existing, values)
  const replaced = Object.fromEntries(Object.keys(values).map((key) => [key, undefined]))
  return [mergeQuery(call, existing, replaced), added].filter(Boolean).join('&')
}

module.exports = { addQuery, parseQuery, rfc3986, stringifyQuery }
