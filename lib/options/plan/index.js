'use strict'
// Reads a prepared call into the plan of src/call/plan.rs.

const { performance } = require('perf_hooks')
const { urlOf } = require('../../call/outgoing/url')
const { isTraced } = require('../../call/trace')
const { linesOf } = require('../../util/headers')
const { readConnection } = require('./connection')
const { addFeatures } = require('./features')

/**
 * @typedef {import('../../call/request').Call} Call
 *
 * @typedef {object} RedirectPolicy
 * @property {'never' | 'reads' | 'unchanged' | 'all' | 'fetch'} follow
 * @property {number} [max]
 * @property {boolean} keepMethod
 * @property {boolean} noReferer
 * @property {boolean} allowInsecure
 * @property {boolean} keepAuthorization
 * @property {boolean} hasFunction
 * @property {boolean} hasListener
 *
 * @typedef {object} Plan __test__/package/structure.test.js holds it to the engine's.
 * @property {string} url
 * @property {string} method
 * @property {[string, string][]} headers
 * @property {import('./connection').ConnectionPlan} connection
 * @property {{ replayable: boolean }} [upload]
 * @property {number} [timeout]
 * @property {number} [deadline]
 * @property {number} [waited]
 * @property {boolean} [gzip]
 * @property {boolean} [brotli]
 * @property {boolean} [decodesUnasked]
 * @property {boolean} [binary]
 * @property {string} [charset]
 * @property {string} [integrity]
 * @property {number} [maxResponseSize]
 * @property {RedirectPolicy} [redirect]
 * @property {boolean} [jar]
 * @property {'bearer' | { password: { user: string, password: string } }} [credentials]
 * @property {string[]} [blacklistHeaders]
 * @property {import('../../call/outgoing/auth').Signing} [signing]
 * @property {ReturnType<typeof import('./restrictions').guardPolicy>} [guard]
 * @property {import('./features').RetryPolicy} [retry]
 * @property {ReturnType<typeof import('./cache').cachePolicy>} [cache]
 * @property {{ required?: boolean, concurrency?: number, hasRng: boolean }} [padding]
 * @property {boolean} [time]
 * @property {boolean} [counts]
 * @property {boolean} [trace]
 * @property {boolean} [announce]
 * @property {boolean} [uploadProgress]
 */

/**
 * The headers as the caller means them: without the Host and the jar's cookies, which each hop gets anew.
 * @param {Call} call
 * @returns {[string, string][]}
 */
function ownHeaders(call) {
  /** @type {[string, string][]} */
  const pairs = []
  const { headers } = call
  for (const name of Object.keys(headers)) {
    let value = headers[name]
    if (name === 'host' && call.setHost && value === call._draft.authority) continue
    if (call._jar && value === call._draft.cookieWithJar && name.toLowerCase() === 'cookie')
      value = call.originalCookieHeader
    if (typeof value === 'string') pairs.push([name, value])
    else for (const line of linesOf(name, value)) pairs.push([name, line])
  }
  return pairs
}

/**
 * @param {Call} call
 * @returns {RedirectPolicy['follow']}
 */
function whichToFollow({ _followsAsFetch, _draft, followAllRedirects, followRedirect, method }) {
  if (_followsAsFetch) return 'fetch'
  if (followAllRedirects) return 'all'
  if (followRedirect !== undefined && !followRedirect) return 'never'
  // request holds back only POST, PUT, PATCH and DELETE as they are written here.
  return _draft.isMethodRespelled || method !== method.toUpperCase() ? 'unchanged' : 'reads'
}

/**
 * @param {Call} call
 * @returns {RedirectPolicy | undefined}
 */
function redirectPolicy(call) {
  const { maxRedirects, removeRefererHeader, allowInsecureRedirect, followAuthorizationHeader } = call
  const follow = whichToFollow(call)
  const hasListener = call.listenerCount('redirect') > 0 || call._draft.hasOwnStart
  const hasFunction = typeof call.followRedirect === 'function'
  const hasMax = maxRedirects !== undefined && maxRedirects !== null
  const hasSwitch = removeRefererHeader || allowInsecureRedirect || followAuthorizationHeader
  if (follow === 'reads' && !(hasFunction || hasMax || hasListener || hasSwitch)) return undefined
  return {
    follow,
    max: hasMax ? Math.min(Math.max(Math.ceil(Number(maxRedirects)) || 0, 0), 2 ** 31) : undefined,
    keepMethod: Boolean(call.followOriginalHttpMethod),
    noReferer: Boolean(removeRefererHeader),
    allowInsecure: Boolean(allowInsecureRedirect),
    keepAuthorization: Boolean(followAuthorizationHeader),
    hasFunction,
    hasListener,
  }
}

/**
 * @param {Call} given
 * @param {import('../tls').Tls} tls
 * @returns {Plan} Only what differs from the defaults, as every field costs time on every call.
 */
function buildPlan(given, tls) {
  const { foreign } = given._draft
  /** @type {Call} */
  const call = foreign ? Object.assign(Object.create(given), foreign) : given
  if (call.blacklistHeaders) for (const name of call.blacklistHeaders) call.removeHeader(name)
  /** @type {Plan} */
  const plan = {
    url: urlOf(call),
    method: call.method,
    headers: ownHeaders(call),
    connection: readConnection(call, tls),
  }
  const timeout = Number(call.timeout)
  if (timeout && Number.isFinite(timeout)) plan.timeout = timeout
  const { deadlineAt } = call._draft
  if (deadlineAt && call.deadline) {
    plan.deadline = call.deadline
    plan.waited = call.deadline - (deadlineAt - performance.now())
  }
  if (call.gzip) plan.gzip = true
  if (call.brotli) plan.brotli = true
  if (call._decodesUnasked) plan.decodesUnasked = true
  if (call.blacklistHeaders) plan.blacklistHeaders = call.blacklistHeaders
  if (call.encoding === null) plan.binary = true
  if (call.timing) plan.time = true
  if (call._wantsCounts) plan.counts = true
  if (call._jar) plan.jar = true
  if (call._auth) plan.credentials = call._auth.awaitingChallenge()
  if (call._draft.signing) plan.signing = call._draft.signing
  if (isTraced(call)) plan.trace = true
  if (call.listenerCount('request') > 0 || call._draft.hasOwnStart) plan.announce = true
  if (call.listenerCount('uploadProgress') > 0) plan.uploadProgress = true
  const redirect = redirectPolicy(call)
  if (redirect) plan.redirect = redirect
  addFeatures(call, tls, plan)
  return plan
}

module.exports = { buildPlan, ownHeaders }
