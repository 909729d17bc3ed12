'use strict'
// Warnings about options that have no effect.

const { warnOnce } = require('../util/warn')

const PROTECTING = ['restrictions', 'padding', 'integrity', 'deadline', 'maxResponseSize']
const RESTRICTIONS = ['checkUri', 'checkAddress', 'allow', 'deny', 'networkLimit', 'encodedLimit', 'decodedLimit']
// prettier-ignore
const POSTMAN_ONLY = [
  'agentIdleTimeout', 'allowContentTypeOverride', 'bindOn', 'bindOnce', 'disableUrlEncoding', 'sslKeyLogFile',
  'statusMessageEncoding', 'urlParser', 'verbose',
]

/** A program that makes up its names must not fill the memory. */
const MAX_JUDGED = 1000
/** @type {Set<string>} */
const judged = new Set()

/**
 * Warns once per process for each name.
 * @param {string} name
 * @param {string} reason
 */
function warnIgnored(name, reason) {
  warnOnce(`${name} is ignored: ${reason}`, name)
}

/**
 * Whether so many insertions, deletions, changes and swaps turn one word into the other.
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
  if (POSTMAN_ONLY.includes(name)) return 'of the options of postman-request, this one is not supported'
  if (RESTRICTIONS.includes(name)) return 'it belongs inside options.restrictions'
  const word = name.toLowerCase().replace(/[-_\s]/g, '')
  const meant = PROTECTING.find((known) => isWithin(word, known.toLowerCase(), known.length > 9 ? 2 : 1))
  return meant && `did you mean options.${meant}?`
}

/**
 * Unknown options are the caller's own business, unless they look as if they should do something.
 * @param {string} name
 */
function noteUnknown(name) {
  if (judged.has(name)) return
  if (judged.size < MAX_JUDGED) judged.add(name)
  const reason = whyIgnored(name)
  if (reason) warnIgnored(`options.${name}`, reason)
}

module.exports = { PROTECTING, warnIgnored, noteUnknown }
