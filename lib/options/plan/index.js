'use strict'
// Writes the plan of src/call/plan.rs, from a call's settings and from what the call has prepared.

const { applyNetworkPermission } = require('../../engine/permissions')
const { oncePerTurn } = require('../../engine/turn')
const { OPTIONS } = require('../table')
const { cachePolicy } = require('./cache')
const { readConnection } = require('./connection')
const { forEngine, policyOf } = require('./features')

/**
 * @typedef {import('../options').Settings} Settings
 * @typedef {import('../options').Given} Given
 *
 * @typedef {Facts & Pick<Plan, (typeof FROM_CALL)[number]>} Prepared What lib/call has worked out for a plan.
 *
 * @typedef {object} Facts
 * @property {Settings} settings
 * @property {boolean} isMethodRespelled The method is not in capitals, or was not when the call was made.
 * @property {boolean} isOtherHost `hostname` names another host than the URL does.
 * @property {Record<string, string | Buffer> | undefined} privateKeys
 * @property {boolean} isAgentRead
 * @property {boolean} hasSocketListener
 * @property {boolean} hasRedirectListener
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
 * @property {import('./features').Policy<import('../../../types/features').Restrictions>} [restrictions]
 * @property {import('./features').Policy<import('../../../types/features').RetryOptions>} [retry]
 * @property {ReturnType<typeof import('./cache').cachePolicy>} [cache]
 * @property {import('./features').Policy<import('../../../types/features').PaddingOptions>} [padding]
 * @property {boolean} [time]
 * @property {boolean} [counts]
 * @property {boolean} [trace]
 * @property {boolean} [notes]
 * @property {boolean} [announce]
 * @property {boolean} [uploadProgress]
 */

/** The options that go into the plan under their own names. One whose row has no type is a switch. */
const SAME_NAMES = [...OPTIONS].filter(([, row]) => row.inPlan)

/** The fields of a plan that the call works out itself. */
// prettier-ignore
const FROM_CALL = /** @type {const} */ ([
  'upload', 'deadline', 'waited', 'jar', 'credentials', 'signing', 'binary', 'decodesUnasked', 'trace', 'notes',
  'announce', 'uploadProgress',
])
const FROM_ENTRY = /** @type {const} */ (['verbatimUrl', 'wholeIfArrived', 'counts'])

/**
 * @param {Settings} settings
 * @param {Prepared} prepared
 * @returns {RedirectPolicy['follow']}
 */
function whichToFollow({ entry, followAllRedirects, followRedirect }, { isMethodRespelled }) {
  if (entry.followsAsFetch) return 'fetch'
  if (followAllRedirects) return 'all'
  if (followRedirect !== undefined && !followRedirect) return 'never'
  // request declines to follow only for POST, PUT, PATCH and DELETE in capitals.
  return isMethodRespelled ? 'unchanged' : 'reads'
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
 * @param {Prepared} prepared
 * @returns {{ plan: Readonly<Plan>, json: string }} The plan holds only what differs from the engine's defaults, as every
 *   field costs time on every call. Calls may share it.
 */
function buildPlan(prepared) {
  const settings = /** @type {Settings & Given} */ (prepared.settings)
  /** @type {Plan & Given} */
  const plan = { connection: readConnection(settings, prepared), redirect: redirectPolicy(settings, prepared) }
  for (const name of FROM_CALL) if (prepared[name]) plan[name] = /** @type {never} */ (prepared[name])
  const timeout = Number(settings.timeout)
  if (timeout && Number.isFinite(timeout)) plan.timeout = timeout
  for (const [name, { keys, type }] of SAME_NAMES)
    if (settings[name]) plan[name] = keys ? policyOf(name, settings[name]) : !type || settings[name]
  if (settings.cache) plan.cache = cachePolicy(settings, prepared, plan)
  if (typeof settings.maxResponseSize === 'number') plan.maxResponseSize = forEngine(settings.maxResponseSize)
  for (const name of FROM_ENTRY) if (settings.entry[name]) plan[name] = true
  applyNetworkPermission(plan)
  return { plan, json: JSON.stringify(plan) }
}

/** @type {(prepared: Given, last: Given) => boolean} */
function isSame(prepared, last) {
  for (const name in prepared) if (prepared[name] !== last[name]) return false
  return true
}

module.exports = { planOf: oncePerTurn(buildPlan, isSame) }
