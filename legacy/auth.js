'use strict'
// Stands in for request's lib/auth: makes the Authorization header for Basic, Bearer and Digest.

const { Credentials } = require('../lib/call/outgoing/auth')
const { Caseless } = require('../lib/util/headers')
const { applyRule, native } = require('../lib/engine/native')
const { warnWhenPatched } = require('./shared')

/** @typedef {import('../lib/options/options').Given} Given */

class Auth {
  hasAuth = false
  sentAuth = false
  /** @type {unknown} */
  bearerToken = null
  /** @type {unknown} */
  user = null
  /** @type {unknown} */
  pass = null

  /** @param {Given} request */
  constructor(request) {
    this.request = request
  }

  /**
   * @param {unknown} user
   * @param {unknown} pass
   * @param {unknown} [sendImmediately]
   */
  basic(user, pass, sendImmediately) {
    Object.assign(this, { user, pass })
    return headerOf(this, new Credentials(user, pass, sendImmediately, undefined))
  }

  /**
   * @param {unknown} token
   * @param {unknown} [sendImmediately]
   */
  bearer(token, sendImmediately) {
    this.bearerToken = token
    return headerOf(this, new Credentials(undefined, undefined, sendImmediately, token ?? ''))
  }

  /**
   * @param {string} method
   * @param {string} path
   * @param {string} challenge
   */
  digest(method, path, challenge) {
    this.sentAuth = true
    return applyRule(() => native.answerDigest(challenge, method, path, String(this.user), String(this.pass ?? '')))
  }

  /**
   * @param {unknown} user
   * @param {unknown} pass
   * @param {unknown} [sendImmediately]
   * @param {unknown} [token]
   */
  onRequest(user, pass, sendImmediately, token) {
    const header = token === undefined ? this.basic(user, pass, sendImmediately) : this.bearer(token, sendImmediately)
    if (header) this.request.setHeader('authorization', header)
  }

  /**
   * @param {Given} response
   * @returns {string | null | undefined} The answer to its challenge.
   */
  onResponse({ headers }) {
    if (!this.hasAuth || this.sentAuth) return null
    const challenge = String(new Caseless(headers).get('www-authenticate'))
    if (/^basic\b/i.test(challenge)) return this.basic(this.user, this.pass)
    if (/^bearer\b/i.test(challenge)) return this.bearer(this.bearerToken)
    return /^digest\b/i.test(challenge) ? this.digest(this.request.method, this.request.path, challenge) : undefined
  }
}

/**
 * @param {Auth} auth
 * @param {Credentials} credentials
 */
function headerOf(auth, credentials) {
  auth.hasAuth = true
  auth.sentAuth ||= credentials.sentAuth
  return credentials.sentAuth ? credentials.header() : undefined
}

warnWhenPatched('auth', Auth)

module.exports = { Auth }
