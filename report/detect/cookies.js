'use strict'
// The differences between the jar's rules and those of the tough-cookie that request used.

const { partsOf } = require('./reading')

/**
 * @typedef {import('tough-cookie').Cookie} Cookie
 * @typedef {{ pair: string, isSecureOverHttp: boolean, isPastMaxAge: boolean }} Doubt
 */

/**
 * The cookies of a host that request's jar would have held back. They are read from the index of a store in memory:
 * asking the jar would count as a use of them, and would call the program's own store.
 * @param {any} jar
 * @param {string} url
 * @returns {Doubt[]}
 */
function cookiesInDoubt(jar, url) {
  /** @type {Record<string, Record<string, Record<string, Cookie>>>} By domain, path and name. */
  const index = jar._jar?.store?.idx ?? {}
  const labels = partsOf(url).hostname.split('.')
  return labels
    .flatMap((_, start) => Object.values(index[labels.slice(start).join('.')] ?? {}))
    .flatMap((byName) => Object.values(byName))
    .map((cookie) => ({
      pair: cookie.cookieString(),
      isSecureOverHttp: cookie.secure && url.startsWith('http:'),
      isPastMaxAge: typeof cookie.maxAge === 'number' && Number(cookie.creation) + cookie.maxAge * 1000 <= Date.now(),
    }))
    .filter(({ isSecureOverHttp, isPastMaxAge }) => isSecureOverHttp || isPastMaxAge)
}

/** @type {(observer: import('../observer').Observer, doubt: Doubt) => boolean} */
const isSent = ({ call }, { pair }) => String(call.getHeader('cookie')).split('; ').includes(pair)

/** @type {import('../observer').Checks<Doubt[]>} */
const AT_COOKIE_USE = {
  'secure-cookie-to-loopback': (observer, doubts) =>
    doubts.some((doubt) => doubt.isSecureOverHttp && isSent(observer, doubt)),
  'cookie-max-age-from-last-use': (observer, doubts) =>
    doubts.some((doubt) => doubt.isPastMaxAge && isSent(observer, doubt)),
}

/**
 * Whether a Set-Cookie line breaks the rules of RFC 6265bis for its prefix.
 * @param {string} line
 */
function breaksPrefixRules(line) {
  const isSecure = /;\s*secure\s*(;|$)/i.test(line)
  if (line.startsWith('__Secure-')) return !isSecure
  return line.startsWith('__Host-') && !(isSecure && /;\s*path=\/\s*(;|$)/i.test(line) && !/;\s*domain=/i.test(line))
}

/**
 * A jar of the caller's own tough-cookie keeps its own rules. Ours is known by a setting that only it has.
 * @param {import('../observer').Observer} observer
 */
const hasOurRules = ({ jar }) => jar?._jar?.prefixSecurity === 'unsafe-disabled'

/** @type {import('../observer').Checks<{ url: string, lines: string[] }>} */
const AT_COOKIE_STORE = {
  'cookie-domain-localhost': (observer, { url, lines }) =>
    hasOurRules(observer) &&
    partsOf(url).hostname === 'localhost' &&
    lines.some((line) => /;\s*domain=\.?localhost\s*(;|$)/i.test(line)),
  'cookie-prefix-rules-off': (observer, { lines }) => hasOurRules(observer) && lines.some(breaksPrefixRules),
}

module.exports = { AT_COOKIE_STORE, AT_COOKIE_USE, cookiesInDoubt }
