'use strict'
// Writes queries and URL-encoded forms, and merges the `qs` option into a URL's own query.

const qs = require('qs')
const querystring = require('querystring')
const { native } = require('../../engine/native')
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
    const kept = existing
      .split('&')
      .filter((pair) => pair && !isReplaced(pair))
      .join('&')
    if (!native.isSameQuery(kept, stringifyQuery(call, parseQuery(call, kept)))) {
      call._state.observer?.note('url-query-kept')
      return [kept, stringifyQuery(call, added)].filter(Boolean).join('&')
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
  if (native.isSameQuery(added, stringifyQuery(call, values))) return mergeQuery(call, existing, values)
  const replaced = Object.fromEntries(Object.keys(values).map((key) => [key, undefined]))
  return [mergeQuery(call, existing, replaced), added].filter(Boolean).join('&')
}

module.exports = { addQuery, parseQuery, rfc3986, stringifyQuery }
