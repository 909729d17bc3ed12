'use strict'
// The default key of a kept value. Stored values outlive releases, so a new part is added only for the calls that have it.

const { types } = require('util')
const { givenUri, hrefOf } = require('../../call/outgoing/url')
const { cookiesFor } = require('../../jar')
const { namesWhere } = require('../../options/table')
const { isStream } = require('../../util/bytes')
const { contains, isCopiedInstance } = require('../../util/copy')
const { canonical, identityOf } = require('../../util/digest')

/** @typedef {import('../../api/client').Options} Options */

/** The key has the URL in another place. */
const IRRELEVANT = [...namesWhere((row) => row.keepsValue), 'uri', 'url']
const PROXY_VARIABLES = ['HTTP_PROXY', 'http_proxy', 'HTTPS_PROXY', 'https_proxy']
const MAX_SHOWN = 2000

/** @param {Options} params */
function urlOf(params) {
  const { baseUrl } = params
  const href = hrefOf(givenUri(params) ?? '')
  if (baseUrl && href === '') return String(baseUrl)
  return baseUrl ? `${String(baseUrl).replace(/\/$/, '')}/${href.replace(/^\//, '')}` : href
}

/**
 * What a store may see of a URL: no login, query or fragment.
 * @param {string} url
 */
function shownUrl(url) {
  const bare = url.replace(/[?#][^]*/, '').replace(/^([^/]*\/\/)[^/]*@/, '$1')
  return bare.length > MAX_SHOWN ? `${bare.slice(0, MAX_SHOWN)}…` : bare
}

/**
 * @param {Options} params
 * @returns {unknown} The jar's cookies for the call's URL.
 */
function cookiesOf(params) {
  const url = urlOf(params)
  if (!params.jar || !/^https?:/i.test(url)) return params.jar
  return cookiesFor(params.jar, url)
}

/**
 * What else decides who the server thinks is asking.
 * @param {Options} params
 * @param {string} url
 */
function surroundings({ jar, proxy, uri, qs, form, useQuerystring }, url) {
  const { env } = process
  const query = url.replace(/^[^?]*/, '')
  // An undefined field removes the URL's pair of that name, and node:querystring sends it as an empty one.
  const isSent = (/** @type {string} */ name) =>
    useQuerystring || query.includes(name) || query.includes(encodeURIComponent(name))
  const [unsetInQuery, unsetInForm] = [qs, useQuerystring && form].map((values) =>
    Object.keys(Object(values)).filter((name) => values[name] === undefined && isSent(name)),
  )
  const proxies = proxy === undefined ? PROXY_VARIABLES.map((name) => env[name]) : []
  return [
    // A jar may hold cookies for wherever a redirect leads. The jar of `jar: true` is another in each process.
    jar && { jar: identityOf(jar) },
    proxies.some(Boolean) && { proxies, exempt: env.NO_PROXY || env.no_proxy },
    env.NODE_TLS_REJECT_UNAUTHORIZED === '0' && /^https:/i.test(url) && 'unverified',
    // The parts of a URL, or restrictions in the place where `safe` takes them.
    typeof uri === 'object' && !uri?.href && { uri },
    unsetInQuery.length + unsetInForm.length > 0 && { unsetInQuery, unsetInForm },
  ].filter(Boolean)
}

/**
 * A key cannot tell what a stream holds, or what a caller's function reads from an instance. It is also the same for a
 * Map and URLSearchParams, and for a Buffer and another typed array, which are sent differently in some places.
 * @param {Options} params
 */
function canBeKeyed({ body, json, qs, form, headers, auth, oauth, jsonReplacer, qsStringifyOptions }) {
  const written = [json, json && body, qs, form]
  const isOtherArray = (/** @type {unknown} */ value) => ArrayBuffer.isView(value) && !Buffer.isBuffer(value)
  if (isStream(body) || types.isMap(body) || contains([written, headers, auth, oauth], isOtherArray)) return false
  return !((jsonReplacer || qsStringifyOptions) && contains(written, isCopiedInstance))
}

/**
 * The URL without its secrets, then a hash of everything that could change the answer.
 * @param {Options} params
 * @param {(text: string) => unknown} hash
 * @param {unknown[]} [clients] What the call passes through, as far as its options do not tell.
 */
function defaultKey(params, hash, clients = []) {
  const url = urlOf(params)
  const relevant = Object.fromEntries(Object.entries(params).filter(([name]) => !IRRELEVANT.includes(name)))
  // A jar and a token function are the same objects when they hold other credentials.
  relevant.jar = cookiesOf(params)
  if (typeof params.auth?.bearer === 'function') {
    const { user, username, pass, password, sendImmediately } = params.auth
    relevant.auth = { ...params.auth, user, username, pass, password, sendImmediately, bearer: params.auth.bearer() }
  }
  return `${shownUrl(url)} ${hash(canonical([url, relevant, ...clients, ...surroundings(params, url)]))}`
}

module.exports = { canBeKeyed, cookiesOf, defaultKey, shownUrl }
