'use strict'
// A call's URL and query.

const { Url } = /** @type {any} */ (require('node:url'))
const { native, applyRule } = require('../native')

/** @typedef {import('./request').Call} Call */

/** Most URLs are in normal form already, and need not cross to Rust twice. Group 1 is the Host header. */
const NORMAL_URL =
  /^https?:\/\/((?:(?!unix[:/])(?:[a-z0-9-]+\.)*[a-z][a-z0-9-]*|(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){3}(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d))(?::(?:[1-9]\d{3}|[1-5]\d{4}))?)\/[\w!$&()*+,./:;=?@%~-]*$/

/**
 * @param {string} href In normal form.
 * @returns {import('node:url').UrlWithStringQuery & Record<string, any>} With its port filled in, as in request.
 */
function legacyUrl(href) {
  // Unlike url.parse this is not deprecated. It would throw on a `%` that it cannot decode in the credentials.
  const uri = new Url().parse(href.replace(/^[^/]+\/\/[^/]*@/, (start) => start.replace(/%(?![0-7][\da-f])/gi, '%25')))
  uri.href = href
  if (uri.auth)
    uri.auth = require('node:querystring').unescape(href.slice(href.indexOf('//') + 2, href.indexOf(`@${uri.host}`)))
  const [, socket, path] = (uri.hostname === 'unix' && /^([^:]*):(.*)$/.exec(uri.path)) || []
  if (socket) Object.assign(uri, { host: socket, hostname: socket, path, pathname: path.split('?')[0], isUnix: true })
  uri.port ??= uri.protocol === 'https:' ? 443 : 80
  return uri
}

/**
 * request connects by a legacy Url's fields, not by its `href`, and callers change them.
 * @param {any} uri
 * @returns {string}
 */
function hrefOf(uri) {
  if (typeof uri === 'string') return uri
  if (uri.searchParams || uri.isUnix || !(uri.hostname || uri.host)) return uri.href ?? String(uri)
  const hostname = uri.hostname?.includes(':') ? `[${uri.hostname}]` : uri.hostname
  const host = hostname
    ? uri.port
      ? `${hostname}:${uri.port}`
      : uri.host?.startsWith(`${hostname}:`)
        ? uri.host
        : hostname
    : uri.host
  const login = uri.auth ? `${uri.auth.split(':').map(encodeURIComponent).join(':')}@` : ''
  const path = uri.path || (uri.pathname ?? '') + (uri.search ?? '')
  return `${String(uri.protocol).replace(/:?$/, ':')}//${login}${host}${path.replace(/^\/?/, '/')}${uri.hash ?? ''}`
}

/**
 * @param {unknown} baseUrl
 * @param {unknown} uri
 */
function underBase(baseUrl, uri) {
  const base = baseUrl instanceof URL ? baseUrl.href : baseUrl
  if (typeof base !== 'string') throw new Error('options.baseUrl must be a string')
  if (typeof uri !== 'string') throw new Error('options.uri must be a string when using options.baseUrl')
  if (uri.startsWith('//') || /^[^?#]*:\/\//.test(uri))
    throw new Error('options.uri must be a path when using options.baseUrl')
  return uri === '' ? base : `${base.replace(/\/$/, '')}/${uri.replace(/^\//, '')}`
}

/**
 * @param {Call} call
 * @param {string} text
 * @returns {string} The Authorization header that the URL's credentials stand for, if it has any.
 */
function setUrl(call, text) {
  const host = text.includes('xn--') ? undefined : NORMAL_URL.exec(text)?.[1]
  const [href, authority, authorization] = host
    ? [text, host, '']
    : applyRule(() => native.parseUrl(text, Boolean(call.restrictions)))
  call._href = href
  call._uri = undefined
  call._authority = authority
  return authorization
}

/**
 * @param {Call} call
 * @param {Record<string, any>} options
 */
function readUrl(call, options) {
  let uri = call._uri ?? (options.uri || (options.url ?? options.uri))
  if (call.baseUrl) {
    uri = underBase(call.baseUrl, uri)
    delete call.baseUrl
  }
  if (!uri) throw new Error('options.uri is a required argument')
  return setUrl(call, hrefOf(uri))
}

/** @param {string} text */
function rfc3986(text) {
  return text.replace(/[!'()*]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`)
}

/**
 * @param {Call} call
 * @param {any} values
 * @returns {string}
 */
function stringifyQuery(call, values) {
  const options = call.qsStringifyOptions ?? {}
  if (values instanceof URLSearchParams) return rfc3986(values.toString().replaceAll('+', '%20'))
  if (!call.useQuerystring) return require('qs').stringify(values, options)
  return rfc3986(require('node:querystring').stringify(values, options.sep, options.eq, options))
}

/**
 * @param {Call} call
 * @param {string} text
 */
function parseQuery(call, text) {
  const options = call.qsParseOptions ?? {}
  if (call.useQuerystring) return require('node:querystring').parse(text, options.sep, options.eq, options)
  // The text is the caller's own, so qs's limits would only lose parts of it.
  return require('qs').parse(text, { parameterLimit: Infinity, arrayLimit: 1000, ...options })
}

/**
 * @param {Call} call
 * @param {any} values
 * @param {boolean} [clobber] Whether the URL's own query is dropped.
 */
function addQuery(call, values, clobber) {
  const [, start, existing] = /** @type {string[]} */ (/^([^?#]*)\??([^#]*)/.exec(call._url()))
  const added = values instanceof URLSearchParams ? parseQuery(call, values.toString()) : values
  const query = stringifyQuery(call, { ...(existing && !clobber ? parseQuery(call, existing) : {}), ...added })
  if (query === '') return
  // With `encode: false` a value could hold one, and lose what follows it.
  setUrl(call, `${start}?${query.replaceAll('#', '%23')}`)
}

module.exports = { legacyUrl, hrefOf, setUrl, readUrl, rfc3986, stringifyQuery, addQuery }
