'use strict'
// Chooses the Referer of each hop, by the Referrer Policy standard.

const MAX_LENGTH = 4096
const DEFAULT_POLICY = 'strict-origin-when-cross-origin'

/**
 * @typedef {{ full: string, origin: string, isSameOrigin: boolean, isDowngrade: boolean }} Hop
 * @type {Record<string, (hop: Hop) => string | undefined>}
 */
const POLICIES = {
  'no-referrer': () => undefined,
  'no-referrer-when-downgrade': (hop) => (hop.isDowngrade ? undefined : hop.full),
  'same-origin': (hop) => (hop.isSameOrigin ? hop.full : undefined),
  origin: (hop) => hop.origin,
  'strict-origin': (hop) => (hop.isDowngrade ? undefined : hop.origin),
  'origin-when-cross-origin': (hop) => (hop.isSameOrigin ? hop.full : hop.origin),
  [DEFAULT_POLICY]: (hop) => (hop.isSameOrigin ? hop.full : hop.isDowngrade ? undefined : hop.origin),
  'unsafe-url': (hop) => hop.full,
}

/** @param {URL} url */
const isTrustworthy = ({ protocol, hostname }) =>
  protocol === 'https:' || /^(127(\.\d+){3}|\[::1\]|(.*\.)?localhost\.?)$/.test(hostname)

/**
 * @param {string | undefined} referrer
 * @param {string} policy
 * @param {string} url
 */
function refererFor(referrer, policy, url) {
  if (!referrer || !/^https?:/.test(referrer)) return undefined
  const [from, to] = [new URL(referrer), new URL(url)]
  const origin = `${from.origin}/`
  const full = `${from.origin}${from.pathname}${from.search}`
  return POLICIES[policy || DEFAULT_POLICY]({
    full: full.length > MAX_LENGTH ? origin : full,
    origin,
    isSameOrigin: from.origin === to.origin,
    isDowngrade: isTrustworthy(from) && !isTrustworthy(to),
  })
}

/**
 * A hop's Referer is derived from that of the hop before it, and a redirect may name another policy.
 * @param {import('../../call/request').Call} call
 * @param {string | undefined} referer The Referer of the first hop.
 * @param {string} policy
 */
function keepPolicyOnRedirects(call, referer, policy) {
  call.on('redirect', () => {
    const named = String(call.response?.headers['referrer-policy']).split(',')
    policy = named.map((name) => name.trim()).findLast((name) => Object.hasOwn(POLICIES, name)) ?? policy
    referer = refererFor(referer, policy, call.href)
    if (referer) call.setHeader('referer', referer)
    else call.removeHeader('referer')
  })
}

module.exports = { refererFor, keepPolicyOnRedirects }
