'use strict'
// Calls come in runs that differ only in their URLs and bodies. The plan of such a run is written, and read, once.

/** @typedef {import('../options/plan').Plan} Plan */

/** JSON and Node-API disagree about half of a surrogate pair, and one call's URL must not spoil the plan of a run. */
const SURROGATE = /[\ud800-\udfff]/

let lastText = ''
/** @type {Plan | undefined} */
let last
/** Whether `last` was read back from the text. Until then it may hold lists that the caller has changed since. */
let isAsSent = false

/**
 * Whether two values give the same JSON. It may say no where they do.
 * @param {unknown} value
 * @param {unknown} other
 * @param {string} [ignored] A field.
 * @returns {boolean}
 */
function isSame(value, other, ignored) {
  if (typeof value !== 'object' || typeof other !== 'object' || !value || !other) return value === other
  if (Array.isArray(value) || Array.isArray(other)) {
    if (!Array.isArray(value) || !Array.isArray(other) || value.length !== other.length) return false
    for (let at = 0; at < value.length; at++) if (!isSame(value[at], other[at])) return false
    return true
  }
  const [ours, theirs] = /** @type {Record<string, unknown>[]} */ ([value, other])
  let surplus = 0
  for (const name in ours) {
    if (ours[name] === undefined) continue
    if (name !== ignored && !isSame(ours[name], theirs[name])) return false
    surplus++
  }
  for (const name in theirs) if (theirs[name] !== undefined) surplus--
  return surplus === 0
}

/** @param {Plan} plan */
function isLikeLast(plan) {
  if (!isSame(plan, last, 'url')) return false
  if (isAsSent) return true
  last = JSON.parse(lastText)
  isAsSent = true
  return isSame(plan, last, 'url')
}

/**
 * @param {import('./native').NativeBridge} bridge
 * @param {number} call
 * @param {number} delivery
 * @param {Plan} plan
 * @param {Buffer | undefined} body
 */
function startWith(bridge, call, delivery, plan, body) {
  const isShareable = typeof plan.url === 'string' && !SURROGATE.test(plan.url)
  if (isShareable && isLikeLast(plan)) return bridge.startLikeLast(call, delivery, plan.url, body)
  const text = JSON.stringify(plan)
  bridge.start(call, delivery, text, body)
  lastText = text
  last = isShareable ? plan : undefined
  isAsSent = false
}

module.exports = { startWith }
