'use strict'
// Stands in for request's lib/oauth: signs with OAuth 1.0.

const { createHash } = require('crypto')
const { rfc3986 } = require('../lib/call/outgoing/query')
const { hrefOf } = require('../lib/call/outgoing/url')
const { rehearse, warnWhenPatched } = require('./shared')

/** @typedef {import('../lib/options/options').Given} Given */

class OAuth {
  /** @type {Given | null} */
  params = null

  /** @param {Given} request */
  constructor(request) {
    this.request = request
  }

  /**
   * @param {Given} oauth
   * @param {Given} uri
   * @param {string} method
   * @param {string} [query]
   * @param {string} [form]
   * @returns {Record<string, string>} The fields of the signature.
   */
  buildParams(oauth, { protocol, host, pathname }, method, query, form) {
    const uri = `${protocol}//${host}${pathname}${query ? `?${query}` : ''}`
    const call = rehearse({ uri, method, form, oauth: { ...oauth, transport_method: 'header' } })
    const fields = String(call.getHeader('authorization')).matchAll(/(\w+)="([^"]*)"/g)
    return Object.fromEntries([...fields].map(([, name, value]) => [name, decodeURIComponent(value)]))
  }

  /**
   * @param {Given} _oauth
   * @param {string | Buffer} [body]
   */
  buildBodyHash(_oauth, body) {
    return createHash('sha1')
      .update(body ?? '')
      .digest('base64')
  }

  /**
   * @param {Record<string, string>} fields
   * @param {string} separator
   * @param {string} [quote]
   */
  concatParams({ realm, oauth_signature, ...rest }, separator, quote = '') {
    const sorted = Object.keys(rest)
      .sort()
      .map((name) => [name, rest[name]])
    return [...(realm ? [['realm', realm]] : []), ...sorted, ['oauth_signature', oauth_signature]]
      .map(([name, value]) => `${name}=${quote}${rfc3986(encodeURIComponent(value))}${quote}`)
      .join(separator)
  }

  /** @param {Given} oauth */
  onRequest(oauth) {
    const { request } = this
    const { method, headers, body } = request
    this.params = oauth
    const call = rehearse({ uri: hrefOf(request.uri), method, headers, body, oauth })
    if (oauth.transport_method === 'query') Object.assign(request, { uri: call.uri, path: call.path })
    else if (oauth.transport_method === 'body') request.body = call.body
    else request.setHeader('Authorization', call.getHeader('authorization'))
  }
}

warnWhenPatched('oauth', OAuth)

module.exports = { OAuth }
