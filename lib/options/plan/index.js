'use strict'
// Writes the plan of src/call/plan.rs, from a call's settings and from what the call has prepared.

const { applyNetworkPermission } = require('../../engine/permissions')
const { readConnection } = require('./connection')
const { addFeatures } = require('./features')

/**
 * @typedef {import('../options').Settings} Settings
 *
 * @typedef {object} Prepared What lib/call has worked out by the time that a call is sent.
 * @property {string} url
 * @property {string} method
 * @property {[string, string][]} headers
 * @property {boolean} isMethodRespelled
 * @property {boolean} isOtherHost `hostname` names another host than the URL does.
 * @property {number | undefined} timeLeft Milliseconds until the deadline.
 * @property {boolean} hasJar
 * @property {Plan['credentials']} credentials
 * @property {Plan['signing']} signing
 * @property {Record<string, string | Buffer> | undefined} privateKeys
 * @property {boolean} isBinary
 * @property {boolean} isTraced
 * @property {boolean} isAgentRead
 * @property {boolean} hasSocketListener
 * @property {boolean} hasRequestListener
 * @property {boolean} hasRedirectListener
 * @property {boolean} hasProgressListener
 *
 * @typedef {object} RedirectPolicy
 * @property {'never' | 'reads' | 'unchanged' | 'all' | 'fetch'} follow
 * @property {number} [max]
 * @property {boolean} keepMethod
 * @property {boolean} [keepBody]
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
 * @property {boolean} [verbatimUrl]
 * @property {{ replayable: boolean }} [upload]
 * @property {number} [timeout]
 * @property {number} [deadline]
 * @property {number} [waited]
 * @property {boolean} [gzip]
 * @property {boolean} [brotli]
 * @property {boolean} [decodesUnasked]
 * @property {boolean} [binary]
 * @property {boolean} [wholeIfArrived]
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
 * @property {{ required?: boolean, concurrency?: number, minSegment?: number, hasRng: boolean }} [padding]
 * @property {boolean} [time]
 * @property {boolean} [counts]
 * @property {boolean} [trace]
 * @property {boolean} [notes]
 * @property {boolean} [announce]
 * @property {boolean} [uploadProgress]
 */

/**
 * @param {Settings} settings
 * @param {Prepared} prepared
 * @returns {RedirectPolicy['follow']}
 */
function whichToFollow({ entry, followAllRedirects, followRedirect }, { method, isMethodRespelled }) {
  if (entry.followsAsFetch) return 'fetch'
  if (followAllRedirects) return 'all'
  if (followRedirect !== undefined && !followRedirect) return 'never'
  // request declines to follow only for POST, PUT, PATCH and DELETE in capitals.
  return isMethodRespelled || method !== method.toUpperCase() ? 'unchanged' : 'reads'
}

/**
 * @param {Settings} settings
 * @param {Prepared} prepared
 * @returns {RedirectPolicy | undefined}
 */
function redirectPolicy(settings, prepared) {
  const { maxRedirects, removeRefererHeader, allowInsecureRedirect, followAuthorizationHeader } = settings
  const follow = whichToFollow(settings, prepared)
  const hasListener = prepared.hasRedirectListener
  const hasFunction = typeof settings.followRedirect === 'function'
  const hasMax = maxRedirects !== undefined && maxRedirects !== null
  const hasSwitch = removeRefererHeader || allowInsecureRedirect || followAuthorizationHeader
  if (follow === 'reads' && !(hasFunction || hasMax || hasListener || hasSwitch)) return undefined
  return {
    follow,
    max: hasMax ? Math.min(Math.max(Math.ceil(Number(maxRedirects)) || 0, 0), 2 ** 31) : undefined,
    keepMethod: Boolean(settings.followOriginalHttpMethod),
    keepBody: Boolean(settings.followOriginalHttpMethod && settings.entry.keepsBodyWithMethod),
    noReferer: Boolean(removeRefererHeader),
    allowInsecure: Boolean(allowInsecureRedirect),
    keepAuthorization: Boolean(followAuthorizationHeader),
    hasFunction,
    hasListener,
  }
}

/**
 * @param {Settings} settings
 * @param {Prepared} prepared
 * @returns {Plan} It holds only what differs from the engine's defaults, as every field costs time on every call.
 */
function buildPlan(settings, prepared) {
  const { url, method, headers, timeLeft } = prepared
  /** @type {Plan} */
  const plan = { url, method, headers, connection: readConnection(settings, prepared) }
  const timeout = Number(settings.timeout)
  if (timeout && Number.isFinite(timeout)) plan.timeout = timeout
  if (timeLeft !== undefined && settings.deadline) {
    plan.deadline = settings.deadline
    plan.waited = settings.deadline - timeLeft
  }
  if (settings.gzip) plan.gzip = true
  if (settings.brotli) plan.brotli = true
  if (settings.entry.decodesUnasked) plan.decodesUnasked = true
  if (settings.blacklistHeaders) plan.blacklistHeaders = settings.blacklistHeaders
  if (settings.time) plan.time = true
  if (settings.entry.verbatimUrl) plan.verbatimUrl = true
  if (settings.entry.wholeIfArrived) plan.wholeIfArrived = true
  if (settings.entry.wantsCounts) plan.counts = true
  if (prepared.isBinary) plan.binary = true
  if (prepared.hasJar) plan.jar = true
  if (prepared.credentials) plan.credentials = prepared.credentials
  if (prepared.signing) plan.signing = prepared.signing
  if (prepared.isTraced) plan.trace = true
  if (prepared.hasRequestListener) plan.announce = true
  if (prepared.hasProgressListener) plan.uploadProgress = true
  const redirect = redirectPolicy(settings, prepared)
  if (redirect) plan.redirect = redirect
  addFeatures(settings, prepared, plan)
  applyNetworkPermission(plan)
  return plan
}

module.exports = { buildPlan }
