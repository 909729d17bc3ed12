'use strict'
// The differences that show between one hop and the next, after a redirect or a challenge.

const { headerOf, leavesOrigin, partsOf } = require('./reading')

/**
 * @typedef {import('../observer').Hop} Hop
 * @typedef {{ status: number, headText: string, from: Hop, to: Hop }} Step
 */

const CHALLENGE = 401

/** @type {(step: Step, name: string) => boolean} */
const loses = ({ from, to }, name) => headerOf(from, name) !== undefined && headerOf(to, name) === undefined

/** @param {Step} step */
const staysOnHost = ({ from, to }) => partsOf(from.url).hostname === partsOf(to.url).hostname

/** @type {import('../observer').Checks<Step>} */
const AT_HOP = {
  'redirect-308-keeps-method'({ plan }, { status, from }) {
    const wouldBecomeGet = plan.redirect?.follow === 'all' && !plan.redirect.keepMethod
    return status === 308 && (from.hasBody || (wouldBecomeGet && !['GET', 'HEAD'].includes(from.method)))
  },

  'stream-body-sent-again'({ body, isPostman, options }, { status, to }) {
    // postman-request makes a form anew, and keeps the body on a 308, which for the others is the difference above.
    if (isPostman ? options.formData : status === 308) return false
    return body === 'streamed' && to.hasBody
  },

  'redirect-308-keeps-host'({ plan }, { status, to }) {
    const custom = headerOf(plan, 'host')
    return status === 308 && custom && custom !== new URL(to.url).host && headerOf(to, 'host') === custom
  },

  'redirect-drops-credentials'({ isPostman, plan }, step) {
    if (!leavesOrigin(step.from.url, step.to.url)) return false
    const wouldKeepAuthorization = staysOnHost(step) || (step.status === 307 && !isPostman)
    // request signs for AWS anew on every hop, wherever it goes.
    const wouldSign = plan.signing?.schemes.some(({ scheme }) => scheme === 'aws')
    return loses(step, 'cookie') || (wouldKeepAuthorization && loses(step, 'authorization')) || wouldSign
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
