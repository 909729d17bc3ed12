'use strict'
// The part of a call's state that a redirect or a retry changes: where the request goes, and the headers that follow from that.

const { linesOf } = require('../../util/headers')

/** @typedef {import('../request').Call} Call */

class Hop {
  /** The URL in normal form. It is empty until the call's options have been read. */
  href = ''
  /** The Host header that the URL stands for. */
  authority = ''
  /** @type {import('../fields').LegacyUrl | undefined} `call.uri`, once the caller has read or replaced it. */
  uri
  /** The caller wrote the method in lower or mixed case, which request treats differently. */
  isMethodRespelled = false
  /** A redirect has dropped the body. */
  isBodiless = false
  /** @type {string | undefined} The Cookie header that the call shows, with the jar's cookies in it. */
  cookieWithJar
  /** @type {Set<string> | undefined} While `request` is emitted: the headers that methods have changed, in lower case. */
  editedHeaders
}

/**
 * The headers as the caller means them: without the Host and the jar's cookies, which each hop gets anew.
 * @param {Call} call
 */
function ownHeaders(call) {
  /** @type {[string, string][]} */
  const pairs = []
  const { headers } = call
  const { authority, cookieWithJar } = call._state.hop
  for (const name of Object.keys(headers)) {
    let value = headers[name]
    if (name === 'host' && call.setHost && value === authority) continue
    if (call._jar && value === cookieWithJar && name.toLowerCase() === 'cookie') value = call.originalCookieHeader
    if (typeof value === 'string') pairs.push([name, value])
    else for (const line of linesOf(name, value)) pairs.push([name, line])
  }
  return pairs
}

/**
 * Shows the jar's cookies in the call's headers, as request does. The engine asks for them again on each hop.
 * @param {Call} call
 * @param {string | Promise<string>} cookies
 */
function showCookies(call, cookies) {
  const { hop, observer } = call._state
  const current = call.getHeader('cookie')
  if (current !== hop.cookieWithJar) call.originalCookieHeader = current
  if (typeof cookies !== 'string') {
    observer?.note('late-cookie-store')
    return void Promise.resolve(cookies).catch(() => {})
  }
  hop.cookieWithJar = [call.originalCookieHeader, cookies].flat().filter(Boolean).join('; ') || undefined
  if (hop.cookieWithJar) call.setHeader('cookie', hop.cookieWithJar)
  else call.removeHeader('cookie')
}

module.exports = { Hop, ownHeaders, showCookies }
