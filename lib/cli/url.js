'use strict'
// The URLs of the call and of its proxy, completed as curl completes them.

const { percentEncoded, queryField } = require('./data')
const { readEach } = require('./files')
const { EXIT, exitError } = require('./exit')

/** curl speaks these protocols, so it has no exit code for refusing them. They count as a bad URL. */
const OTHER_PROTOCOLS = /^(dict|file|(ftp|gopher|imap|ldap|pop3|smb|smtp)s?|mqtt|rtmp|rtsp|scp|[st]ftp|telnet):\//i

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
 * @param {import('./flags').Flags} flags
 * @param {string | undefined} uploaded The file whose name completes a URL that ends in a folder.
 */
async function targetUrl({ urls: [given], globoff, 'url-query': fields = [] }, uploaded) {
  if (OTHER_PROTOCOLS.test(given)) throw exitError(EXIT.URL, `Invalid protocol: ${given.split(':')[0]}:`)
  // Chrome and Safari put a backslash before brackets and braces, which curl would otherwise read as a list of URLs.
  const { origin, query, ...parts } = partsOf(globoff ? given : given.replace(/\\([[\]{}])/g, '$1'))
  let path = withoutDotSegments(parts.path)
  if (uploaded && path.endsWith('/')) path += percentEncoded(Buffer.from(uploaded.replace(/^.*[/\\]/s, '')))
  const added = (await readEach(fields, queryField)).join('&').replaceAll('#', '%23')
  const joined = added ? `${query ?? ''}${query && !query.endsWith('&') ? '&' : ''}${added}` : query
  return `${origin}${path}${joined === undefined ? '' : `?${joined}`}`
}

/**
 * @param {string} given
 * @returns {string | false} False for an empty argument, which turns off the environment's proxy.
 */
function proxyUrl(given) {
  if (given === '') return false
  const text = given.trim()
  const url = /^[a-z][a-z\d+.-]*:\/\//i.test(text) ? text : `http://${text}`
  // The messages do not quote the argument, which may hold a password.
  if (!URL.canParse(url)) throw exitError(EXIT.PROXY_DNS, '--proxy takes a URL, or a host and a port')
  if (!/^(http|socks)/i.test(url)) throw exitError(EXIT.CONNECT, '--proxy takes an http, https or socks5 URL')
  const lacksPort = /^(?!https:)[^/]+\/\/(.*@)?([^:/@]+|\[[^\]]+\])\/?$/i.test(url)
  return lacksPort ? url.replace(/\/?$/, ':1080') : url
}

/** @param {string} url */
const withoutLogin = (url) => url.replace(/^([^/]+\/\/)[^/]*@/, '$1')

module.exports = { targetUrl, proxyUrl, withoutLogin }
