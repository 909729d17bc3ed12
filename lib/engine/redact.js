'use strict'
// Copies of options, headers and URLs that are safe to print. The rule is src/message/redact.rs.

const { native } = require('./native')

const REDACTED = '[redacted]'
const MAX_DEPTH = 6
const MAX_ITEMS = 100
const MAX_TEXT = 2000

/** Every value under these names goes into a URL's query. */
const QUERIES = new Set(['qs', 'query'])

/**
 * Cuts the text after the rule has seen it, as half a URL may not show where its login ends.
 * @param {string} text
 * @param {(text: string) => string} rule
 */
function shortened(text, rule) {
  const shown = rule(text.slice(0, 16 * MAX_TEXT))
  return shown.length > MAX_TEXT ? `${shown.slice(0, MAX_TEXT)}…` : shown
}

/**
 * For print of several lines, such as a stack or a body.
 * @param {string} text
 */
function redactText(text) {
  return shortened(text, native.redactText)
}

/**
 * @param {{}} query
 * @returns {unknown}
 */
function namesOnly(query) {
  if (typeof query !== 'object') return '…'
  return Object.fromEntries(Object.keys(query).map((name) => [name, '…']))
}

/**
 * @param {string} name What the value is kept under, if anything.
 * @param {unknown} value
 * @param {number} depth
 * @returns {unknown}
 */
function redactField(name, value, depth) {
  if (value && native.isSecretName(name)) return REDACTED
  if (value && QUERIES.has(name)) return namesOnly(value)
  if (typeof value === 'string') return value && shortened(value, (text) => native.redactField(name, text))
  if (typeof value === 'function') return '[Function]'
  if (typeof value !== 'object' || value === null) return value
  if (ArrayBuffer.isView(value)) return `[${value.byteLength} bytes]`
  const { href, pipe, toJSON, stack, message } = /** @type {Record<string, unknown>} */ (value)
  if (typeof href === 'string' && !pipe) return redactField(name === 'proxy' ? name : 'href', href, depth)
  if (depth === MAX_DEPTH) return '[…]'
  if (Array.isArray(value)) return value.slice(0, MAX_ITEMS).map((item) => redactField(name, item, depth + 1))
  if (typeof toJSON === 'function') return redactField(name, toJSON.call(value), depth + 1)
  const isError = typeof stack === 'string'
  const kind = Object.getPrototypeOf(value)?.constructor?.name ?? 'Object'
  if (kind !== 'Object' && !isError) return `[${kind}]`
  const entries = Object.entries(isError ? { message, ...value } : value)
  return Object.fromEntries(entries.map(([key, item]) => [key, redactField(key, item, depth + 1)]))
}

/**
 * Plain data. Streams, agents and the like are reduced to their names.
 * @template T
 * @param {T} value
 * @returns {T extends string ? string : Record<string, unknown>}
 */
function redact(value) {
  return /** @type {never} */ (redactField('', value, 0))
}

const { redactUrl, redactMessage, escapeControls } = native

module.exports = { redact, redactText, redactUrl, redactMessage, escapeControls }
