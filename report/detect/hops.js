'use strict'
// The differences that show between one hop and the next, after a redirect or a challenge.

const { headerOf, leavesOrigin, partsOf } = require('./reading')

/**
 * @typedef {import('../observer').Hop} Hop
 * @typedef {import('../observer').Observer} Observer
 * @typedef {{ status: number, headText: string, from: Hop, to: Hop }} Step
 */

const CHALLENGE = 401

/** @type {(step: Step, name: string) => boolean} */
const loses = ({ from, to }, name) => headerOf(from, name) !== undefined && headerOf(to, name) === undefined

/** The statuses after which request and its forks leave the method, the body and the headers alone. */
const repeats = (/** @type {Observer} */ { isPostman }) => (isPostman ? [CHALLENGE, 307, 308] : [CHALLENGE, 307])

/**
 * @param {Observer} observer
 * @param {Step} step
 * @returns {boolean} Whether the caller's own package would have sent `Authorization` on.
 */
function wouldKeepAuthorization(observer, { status, from, to }) {
  const { hostname } = partsOf(to.url)
  if (observer.isPostman) return hostname === partsOf(from.url).hostname
  // request takes the old host from the Host header, which may be the caller's own.
  const oldHost = headerOf(from, 'host')
  return repeats(observer).includes(status) || hostname === partsOf(oldHost ? `//${oldHost}` : from.url).hostname
}

/** @param {Hop} hop */
function customHostOf(hop) {
  const host = headerOf(hop, 'host')
  return host === new URL(hop.url).host ? undefined : host
}

/** @param {Hop} hop */
const hasContent = (hop) => hop.hasBody || headerOf(hop, 'content-type') !== undefined

/** @type {import('../observer').Checks<Step>} */
const AT_HOP = {
  'redirect-308-keeps-method'({ plan }, { status, from }) {
    const wouldBecomeGet = plan.redirect?.follow === 'all' && !plan.redirect.keepMethod
    return status === 308 && (hasContent(from) || (wouldBecomeGet && !['GET', 'HEAD'].includes(from.method)))
  },

  'postman-redirect-keeps-method': (observer, { status, to }) =>
    !repeats(observer).includes(status) && !observer.plan.redirect?.keepMethod && !['GET', 'HEAD'].includes(to.method),

  'postman-redirect-drops-body': ({ plan }, { from, to }) =>
    plan.redirect?.keepMethod && hasContent(from) && !hasContent(to),

  'stream-body-sent-again'(observer, { status, to }) {
    // postman-request makes a form anew.
    if (observer.isPostman && observer.options.formData) return false
    return repeats(observer).includes(status) && observer.body === 'streamed' && to.hasBody
  },

  // postman-request drops the header after every response.
  'redirect-308-keeps-host': ({ isPostman }, { status, to }) => (status === 308 || isPostman) && customHostOf(to),

  'redirect-drops-host': (_observer, { status, from, to }) => status === 307 && customHostOf(from) && !customHostOf(to),

  'redirect-keeps-authorization': (observer, step) =>
    headerOf(step.from, 'authorization') &&
    headerOf(step.to, 'authorization') &&
    !leavesOrigin(step.from.url, step.to.url) &&
    !wouldKeepAuthorization(observer, step),

  'redirect-drops-credentials'(observer, step) {
    if (!leavesOrigin(step.from.url, step.to.url)) return false
    // request signs for AWS anew on every hop, wherever it goes.
    const wouldSign = observer.plan.signing?.schemes.some(({ scheme }) => scheme === 'aws')
    return (
      loses(step, 'cookie') || (loses(step, 'authorization') && wouldKeepAuthorization(observer, step)) || wouldSign
    )
  },

  'referer-without-login': ({ plan }, { status, from, to }) =>
    status !== CHALLENGE &&
    !plan.redirect?.noReferer &&
    partsOf(from.url).login &&
    !partsOf(headerOf(to, 'referer') ?? '').login,

  'non-ascii-url-encoded': (_observer, { status, headText }) =>
    status !== CHALLENGE && /^location:(?:[^/\n]*\/\/[^/\n]*(?=\/)|(?![^/\n]*\/\/))[^#\n]*[^\0-\x7f]/im.test(headText),

  'challenge-is-no-redirect': ({ plan: { redirect } }, { status, to }) =>
    status === CHALLENGE &&
    (redirect?.hasFunction || redirect?.max === 0 || (!redirect?.noReferer && headerOf(to, 'referer') !== to.url)),

  'digest-answer-not-repeated': (_observer, step) =>
    headerOf(step.from, 'authorization')?.startsWith('Digest ') &&
    loses(step, 'authorization') &&
    !leavesOrigin(step.from.url, step.to.url),
}

module.exports = { AT_HOP }
