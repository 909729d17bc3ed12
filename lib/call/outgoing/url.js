'use strict'
// Reads a call's URL from its options, and shows it as the object of url.parse that request keeps in `call.uri`.

const { unescape } = require('querystring')
const url = require('url')
const { native, applyRule } = require('../../engine/native')

/** @typedef {import('../request').Call} Call */

/** Most URLs are in normal form already, and need not be given to Rust's parser here. Group 1 is the Host header. */
const NORMAL_URL =
  /^https?:\/\/((?:(?!unix[:/])(?:[a-z0-9-]+\.)*[a-z][a-z0-9-]*|(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){3}(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d))(?::(?:[1-9]\d{3}|[1-5]\d{4}))?)\/[\w!$&()*+,./:;=?@%~-]*$/

const { Url } = /** @type {{ Url: new () => { parse?: (text: string) => url.UrlWithStringQuery } }} */ (
  /** @type {unknown} */ (url)
)

/** The scheme, the login, the host without its port, and the rest. */
const PARTS = /^([^/]+\/\/)(?:([^/]*)@)?(\[[^\]]*\]|[^/:?#]*)([^]*)$/

/**
 * @param {string} href In normal form.
 * @returns {import('../fields').LegacyUrl}
 */
function legacyUrl(href) {
  const [, scheme, login, name, rest] = PARTS.exec(href) ?? []
  // The legacy parser ends a host at `;` or a quote, and throws on some logins, so both are left out and filled in below.
  const text = scheme ? `${scheme}host${rest}` : href
  // The method `parse` is not deprecated, unlike the function url.parse. Deno has only the function.
  /** @type {import('../fields').LegacyUrl} */
  const uri = new Url().parse?.(text) ?? url.parse(text)
  uri.href = href
  if (scheme) {
    uri.hostname = name.replace(/^\[|\]$/g, '').toLowerCase()
    uri.host = uri.port ? `${name}:${uri.port}` : name
    if (login) uri.auth = unescape(login)
  }
  const [, socket, path] = (uri.hostname === 'unix' && /^([^:]*):(.*)$/.exec(String(uri.path))) || []
  if (socket) Object.assign(uri, { host: socket, hostname: socket, path, pathname: path.split('?')[0], isUnix: true })
  uri.port ??= uri.protocol === 'https:' ? 443 : 80
  return uri
}

/**
 * The legacy parser escapes characters such as `{` and `|`. This gives the path and query back as they were.
 * @param {string} href In normal form.
 */
function verbatimLegacyUrl(href) {
  const uri = legacyUrl(href)
  const [, path, pathname, search = null, query = null] = /^\w+:\/\/[^/]*(([^?#]*)(\?([^#]*))?)/.exec(href) ?? []
  return uri.isUnix ? uri : Object.assign(uri, { path, pathname, search, query })
}

/**
 * The login of a URL object, percent-encoded. An `auth` that came from `href` was decoded by the parser. An `auth` that
 * the caller assigned is decoded here, as in request.
 * @param {{ auth: string, href?: string }} uri
 */
function loginOf({ auth, href }) {
  const isParsed = unescape(PARTS.exec(href ?? '')?.[2] ?? '') === auth
  return auth
    .split(':')
    .map((part) => encodeURIComponent(isParsed ? part : unescape(part)))
    .join(':')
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
  const isInHost = !hostname || (!uri.port && uri.host?.startsWith(`${hostname}:`))
  const host = isInHost ? uri.host : uri.port ? `${hostname}:${uri.port}` : hostname
  const login = uri.auth ? `${loginOf(uri)}@` : ''
  const path = uri.path || (uri.pathname ?? '') + (uri.search ?? '')
  return `${String(uri.protocol).replace(/:?$/, ':')}//${login}${host}${path.replace(/^\/?/, '/')}${uri.hash ?? ''}`
}

/**
 * @param {unknown} baseUrl
 * @param {unknown} uri
 */
function underBase(baseUrl, uri) {
  const given = baseUrl instanceof URL ? baseUrl.href : baseUrl
  if (typeof given !== 'string') throw new Error('options.baseUrl must be a string')
  // A base that was read from a file or a secret often ends in a line break, which would end up inside the URL.
  const base = given.trim()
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
  const { hop, context } = call._state
  const { verbatimUrl } = context.entry
  const [href, authority, authorization] = host
    ? [text, host, '']
    : applyRule(() => native.parseUrl(text, Boolean(call.restrictions), verbatimUrl))
  hop.href = href
  hop.uri = verbatimUrl ? verbatimLegacyUrl(href) : undefined
  hop.authority = authority
  return authorization
}

/** @param {import('../../options/options').Given} options */
const givenUri = ({ uri, url }) => uri || (url ?? uri)

/**
 * @param {Call} call
 * @param {import('../../options/options').Given} options
 */
function readUrl(call, options) {
  let uri = call._state.hop.uri ?? givenUri(options)
  if (call.baseUrl) {
    uri = underBase(call.baseUrl, uri)
    delete call.baseUrl
  }
  if (!uri) throw new Error('options.uri is a required argument')
  const { parseUrl } = call._state.context.entry
  return setUrl(call, hrefOf(parseUrl && typeof uri === 'string' ? parseUrl(uri) : uri))
}

/**
 * The URL to send, with whatever the caller has changed in `uri`.
 * @param {Call} call
 */
function urlOf({ _state: { hop } }) {
  return hop.uri === undefined ? hop.href : hrefOf(hop.uri)
}

module.exports = { givenUri, legacyUrl, hrefOf, setUrl, readUrl, urlOf }
