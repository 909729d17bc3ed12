'use strict'
// Reads the parts of URLs and hops that several checks need.

const NOT_ASCII = /[^\0-\x7f]/

/** The login, the host with its port, the path and the query. It also reads text that is no valid URL. */
const URL_PARTS = /^(?:[^/?#]*\/\/(?:([^/?#]*)@)?([^/?#]*))?([^?#]*)\??([^#]*)/

/** @param {string} url */
function partsOf(url) {
  const [, login = '', host = '', path, query] = /** @type {string[]} */ (URL_PARTS.exec(url))
  return { login, hostname: host.replace(/:\d*$/, '').replace(/^\[|\]$/g, ''), path, query }
}

/**
 * @param {import('../observer').Options} options
 * @returns {string} The URL as the caller wrote it.
 */
function givenUrl({ baseUrl, uri, url }) {
  const own = uri || url || ''
  const text = typeof own === 'string' ? own : String(own.href ?? own.path ?? '')
  return baseUrl ? `${baseUrl}/${text}` : text
}

/**
 * @param {{ headers: [string, string][] }} hop
 * @param {string} name In lower case.
 */
function headerOf({ headers }, name) {
  return headers.find(([known]) => known.toLowerCase() === name)?.[1]
}

/**
 * Whether credentials that were meant for one URL are kept from the other. `next_hop` in src/stages/redirect.rs decides.
 * @param {string} first
 * @param {string} second
 */
function leavesOrigin(first, second) {
  const [from, to] = [new URL(first), new URL(second)]
  const isUpgrade = from.hostname === to.hostname && from.protocol === 'http:' && to.protocol === 'https:'
  return from.origin !== to.origin && !isUpgrade
}

module.exports = { NOT_ASCII, givenUrl, headerOf, leavesOrigin, partsOf }
