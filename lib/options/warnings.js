'use strict'
// Warnings about options that have no effect, or that fail without failing the call.

const { redactMessage } = require('../engine/redact')
const { report } = require('../util/report')
const { warnOnce } = require('../util/warn')
const { OPTIONS, namesWhere } = require('./table')

const PROTECTING = namesWhere((row) => row.protects)

/** Only this many unknown names are remembered, so that a program which makes up names cannot fill the memory. */
const MAX_JUDGED = 1000
/** @type {Map<string, string | undefined>} For each unknown name, the reason for its warning. */
const judged = new Map()

/**
 * Warns once per process for each name.
 * @param {string} name
 * @param {string} reason
 */
function warnIgnored(name, reason) {
  report?.ignored(name)
  warnOnce(`${name} is ignored: ${reason}`, name)
}

/**
 * Whether the given number of insertions, deletions, changes and swaps turn one word into the other.
 * @param {string} a
 * @param {string} b
 * @param {number} edits
 * @returns {boolean}
 */
function isWithin(a, b, edits) {
  if (a === b) return true
  if (edits === 0 || Math.abs(a.length - b.length) > edits) return false
  if (a[0] === b[0]) return isWithin(a.slice(1), b.slice(1), edits)
  const skips = [[1, 0], [0, 1], [1, 1], ...(a[0] === b[1] && a[1] === b[0] ? [[2, 2]] : [])] // prettier-ignore
  return skips.some(([inA, inB]) => isWithin(a.slice(inA), b.slice(inB), edits - 1))
}

/** @param {string} name */
function whyIgnored(name) {
  if (Object.hasOwn(OPTIONS.get('restrictions')?.keys ?? {}, name)) return 'it belongs inside options.restrictions'
  const word = name.toLowerCase().replace(/[-_\s]/g, '')
  const meant = PROTECTING.find((known) => isWithin(word, known.toLowerCase(), known.length > 9 ? 2 : 1))
  return meant && `did you mean options.${meant}?`
}

/**
 * Unknown options are the caller's own business, unless they look as if they should do something.
 * @param {string} name
 */
function noteUnknown(name) {
  const reason = judged.has(name) ? judged.get(name) : whyIgnored(name)
  if (judged.size < MAX_JUDGED) judged.set(name, reason)
  if (reason) warnIgnored(`options.${name}`, reason)
}

/**
 * `retry.onRetry` only observes, so neither its result nor its failure reaches the call.
 * @param {() => unknown} tell Calls `onRetry`.
 */
function observeRetry(tell) {
  const warn = (/** @type {unknown} */ error) =>
    warnOnce(`options.retry.onRetry failed: ${redactMessage(String(error))}`, 'retry.onRetry')
  new Promise((resolve) => resolve(tell())).catch(warn)
}

module.exports = { warnIgnored, noteUnknown, observeRetry }
