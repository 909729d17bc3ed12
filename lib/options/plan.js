'use strict'
// Reads a prepared call into the plan of src/call/plan.rs.

const { linesOf } = require('../headers')
const { isTraced } = require('../trace')
const { readConnection } = require('./connection')
const { addFeatures } = require('./features')

/** @typedef {import('../call/request').Call} Call */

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
    if (name === 'host' && call.setHost && value === call._authority) continue
    if (call._jar && value === call._cookieWithJar && name.toLowerCase() === 'cookie') value = call.originalCookieHeader
    if (typeof value === 'string') pairs.push([name, value])
    else for (const line of linesOf(name, value)) pairs.push([name, line])
  }
  return pairs
}

/** @param {Call} call */
function redirectPolicy(call) {
  const {
    followRedirect,
    followAllRedirects,
    maxRedirects,
    followOriginalHttpMethod,
    removeRefererHeader,
    allowInsecureRedirect,
  } = call
  const hasListener = call.listenerCount('redirect') > 0
  const isOff = followRedirect !== undefined && !followRedirect
  const hasFunction = typeof followRedirect === 'function'
  const hasMax = maxRedirects !== undefined && maxRedirects !== null
  if (!(
    isOff ||
    hasFunction ||
    hasMax ||
    hasListener ||
    followAllRedirects ||
    removeRefererHeader ||
    allowInsecureRedirect
  ))
    return undefined
  return {
    follow: call._followsAsFetch ? 'fetch' : followAllRedirects ? 'all' : isOff ? 'never' : 'reads',
    max: hasMax ? Math.min(Math.max(Math.ceil(maxRedirects) || 0, 0), 2 ** 31) : undefined,
    keepMethod: Boolean(followOriginalHttpMethod),
    noReferer: Boolean(removeRefererHeader),
    allowInsecure: Boolean(allowInsecureRedirect),
    hasFunction,
    hasListener,
  }
}

/**
 * @param {Call} call
 * @param {import('./tls').Tls} tls
 * @returns {Record<string, any>} Only what differs from the defaults, as every field costs time on every call.
 */
function buildPlan(call, tls) {
  /** @type {Record<string, any>} */
  const plan = {
    url: call._url(),
    method: call.method,
    headers: ownHeaders(call),
    connection: readConnection(call, tls),
  }
  const timeout = Number(call.timeout)
  if (timeout && Number.isFinite(timeout)) plan.timeout = timeout
  if (call.gzip) plan.gzip = true
  if (call.encoding === null) plan.binary = true
  if (call.timing) plan.time = true
  if (call._wantsCounts) plan.counts = true
  if (call._jar) plan.jar = true
  if (call._auth) plan.credentials = call._auth.awaitingChallenge()
  if (call._signing) plan.signing = call._signing
  if (isTraced(call)) plan.trace = true
  if (call.listenerCount('request') > 0) plan.announce = true
  if (call.listenerCount('uploadProgress') > 0) plan.uploadProgress = true
  const redirect = redirectPolicy(call)
  if (redirect) plan.redirect = redirect
  addFeatures(call, tls, plan)
  return plan
}

module.exports = { buildPlan, ownHeaders }
