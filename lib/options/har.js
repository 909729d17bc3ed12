'use strict'
// The `har` option: a HAR 1.2 request, read into ordinary options.

const { optionError } = require('./check')

/**
 * @typedef {import('./merge').Options} Options
 * @typedef {{ name: string, value?: string, fileName?: string, contentType?: string }} Pair
 */

/**
 * @param {any} list
 * @param {string} name
 * @returns {Pair[]}
 */
function pairs(list, name) {
  if (list === undefined) return []
  if (Array.isArray(list) && list.every((pair) => typeof pair?.name === 'string')) return list
  throw optionError(`har.${name}`, 'must be an array of {name, value}')
}

/**
 * @param {Pair[]} list
 * @param {(pair: Pair) => unknown} [read]
 * @returns {Options} Repeated names hold arrays.
 */
function grouped(list, read = (pair) => pair.value) {
  const groups = new Map()
  for (const pair of list)
    groups.set(pair.name, groups.has(pair.name) ? [groups.get(pair.name), read(pair)].flat() : read(pair))
  return Object.fromEntries(groups)
}

/**
 * @param {Pair} part
 * @param {boolean} isGuarded
 */
function formPart({ value, fileName, contentType }, isGuarded) {
  if (!fileName && !contentType) return value
  if (fileName && !value && isGuarded) {
    throw Object.assign(new Error('BadUri: a har fileName would read a local file, which restrictions forbid'), {
      code: 'BadUri',
    })
  }
  const content = fileName && !value ? require('node:fs').createReadStream(fileName) : (value ?? '')
  return { value: content, options: { filename: fileName, contentType } }
}

/**
 * @param {Options} postData
 * @param {boolean} isGuarded
 * @returns {Options}
 */
function bodyOptions({ mimeType, params, text }, isGuarded) {
  const parts = pairs(params, 'postData.params')
  if (/^multipart\/(form-data|mixed|related|alternative)/.test(mimeType)) {
    return { formData: grouped(parts, (part) => formPart(part, isGuarded)) }
  }
  if (/^application\/x-www-form-urlencoded/.test(mimeType)) return { form: params ? grouped(parts) : text }
  if (/^(text|application)\/(x-)?json/.test(mimeType)) {
    try {
      return { body: JSON.parse(text), json: true }
    } catch {
      // Sent as the text that it is.
    }
  }
  return text ? { body: text } : {}
}

/**
 * @param {Options} options
 * @returns {Options} A copy, in which the HAR request overrides the rest.
 */
function applyHar(options) {
  const entry = options.har.log?.entries?.[0] ?? options.har
  const har = entry.request ?? entry
  const merged = { ...options, ...bodyOptions(har.postData ?? {}, Boolean(options.restrictions)) }
  if (har.url) merged.uri = har.url
  if (har.method) merged.method = har.method
  const query = pairs(har.queryString, 'queryString')
  if (query.length > 0) merged.qs = grouped(query)
  // Browsers record HTTP/2's pseudo-headers, which are no headers. Of repeated names the first counts.
  const headers = pairs(har.headers, 'headers')
    .filter(({ name }) => !name.startsWith(':'))
    .reverse()
  const cookie = pairs(har.cookies, 'cookies')
    .map(({ name, value }) => `${name}=${value}`)
    .join('; ')
  if (cookie) headers.push({ name: 'cookie', value: cookie })
  if (headers.length > 0) merged.headers = Object.fromEntries(headers.map(({ name, value }) => [name, value]))
  return merged
}

module.exports = { applyHar }
