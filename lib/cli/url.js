'use strict'
// The URLs of the call and of its proxy, completed as curl completes them.

const { percentEncoded, queryText } = require('./data')

/** @param {string} given */
function partsOf(given) {
  const parts = /^(?:([a-z][a-z\d+.-]*):\/{1,3})?([^/?#]*)([^?#]*)(?:\?([^#]*))?/i.exec(given.trim())
  const [, scheme = 'http', authority, path, query] = /** @type {(string | undefined)[]} */ (parts)
  return { origin: `${scheme}://${authority}`, path: path || '/', query }
}

/**
 * RFC 3986, section 5.2.4.
 * @param {string} path
 */
function withoutDotSegments(path) {
  const kept = []
  const segments = path.split('/').slice(1)
  for (const segment of segments) {
    if (segment === '..') kept.pop()
    else if (segment !== '.') kept.push(segment)
  }
  if (/\/\.\.?$/.test(path)) kept.push('')
  return `/${kept.join('/')}`
}

/**
 * @param {string} given
 * @param {string[]} fields The arguments of --url-query.
 * @param {string | undefined} uploaded The file whose name completes a URL that ends in a folder.
 */
async function targetUrl(given, fields, uploaded) {
  const { origin, query, ...parts } = partsOf(given)
  let path = withoutDotSegments(parts.path)
  if (uploaded && path.endsWith('/')) path += percentEncoded(Buffer.from(uploaded.replace(/^.*[/\\]/s, '')))
  const added = (await queryText(fields)).replaceAll('#', '%23')
  const joined = added ? `${query ?? ''}${query && !query.endsWith('&') ? '&' : ''}${added}` : query
  return `${origin}${path}${joined === undefined ? '' : `?${joined}`}`
}

/**
 * @param {string} given
 * @returns {string | false} An empty argument turns off the proxy of the environment.
 */
function proxyUrl(given) {
  if (given === '') return false
  const text = given.trim()
  const url = /^[a-z][a-z\d+.-]*:\/\//i.test(text) ? text : `http://${text}`
  const lacksPort = /^(?!https:)[^/]+\/\/(.*@)?([^:/@]+|\[[^\]]+\])\/?$/i.test(url)
  return lacksPort ? url.replace(/\/?$/, ':1080') : url
}

/** @param {string} url */
const withoutLogin = (url) => url.replace(/^([^/]+\/\/)[^/]*@/, '$1')

module.exports = { targetUrl, proxyUrl, withoutLogin }
