'use strict'
// Stands in for request's lib/redirect: tells where a response redirects to.

const { Caseless } = require('../lib/util/headers')
const { warnWhenPatched } = require('./shared')

/** @typedef {import('../lib/options/options').Given} Given */

const SETTINGS = ['followAllRedirects', 'followOriginalHttpMethod', 'maxRedirects', 'removeRefererHeader']

/** It judges a response that the caller holds. The engine follows a call's own redirects. */
class Redirect {
  followRedirect = true
  followRedirects = true
  followAllRedirects = false
  followOriginalHttpMethod = false
  removeRefererHeader = false
  maxRedirects = 10
  redirectsFollowed = 0
  /** @type {{ statusCode: number, redirectUri: string }[]} */
  redirects = []
  /** @type {(response: Given) => unknown} */
  allowRedirect = () => true

  /** @param {Given} request */
  constructor(request) {
    this.request = request
  }

  /** @param {Given} options */
  onRequest(options) {
    const { followRedirect } = options
    for (const name of SETTINGS) if (options[name] !== undefined) Reflect.set(this, name, options[name])
    if (followRedirect !== undefined) this.followRedirects = Boolean(followRedirect)
    if (typeof followRedirect === 'function') this.allowRedirect = followRedirect
  }

  /** @param {Given} response */
  redirectTo({ statusCode, headers }) {
    const isRead = !['POST', 'PUT', 'PATCH', 'DELETE'].includes(this.request.method)
    const isFollowed = this.followAllRedirects || (this.followRedirects && isRead)
    return (isFollowed && statusCode >= 300 && statusCode < 400 && new Caseless(headers).get('location')) || null
  }

  /**
   * @param {Given} response
   * @returns {boolean} Whether it is to be followed, in which case it is added to `redirects`.
   */
  onResponse(response) {
    const location = this.redirectTo(response)
    if (!location || !this.allowRedirect.call(this.request, response)) return false
    if (this.redirectsFollowed >= this.maxRedirects) return false
    const redirectUri = new URL(String(location), this.request.uri.href).href
    this.redirectsFollowed = this.redirects.push({ statusCode: response.statusCode, redirectUri })
    return true
  }
}

warnWhenPatched('redirect', Redirect)

module.exports = { Redirect }
