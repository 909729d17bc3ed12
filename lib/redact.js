'use strict'
// Copies of options, headers and URLs that are safe to print.

const { native } = require('./native')

const REDACTED = '[redacted]'
const MAX_DEPTH = 6
const MAX_TEXT = 2000
const OTHER_SECRETS = /^(pass|passphrase|pwd|pfx|bearer|aws|hawk|jar|har)$/i

/** @param {string} name */
function isSecret(name) {
  return OTHER_SECRETS.test(name) || native.isCredentialHeader(name)
}

/**
 * Hides passwords in URLs, and the values of secret names in queries, forms and JSON.
 * @param {string} text
 */
function redactText(text) {
  return (text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text)
    .replace(/(\/\/[^/:@\s]*:)[^/\s]*@/g, '$1***@')
    .replace(/(^|[?&])([\w.%[\]-]+)=[^&#\s]*/g, (pair, start, name) =>
      isSecret(name) ? `${start}${name}=${REDACTED}` : pair,
    )
    .replace(/"([\w.-]+)"\s*:\s*"(?:[^"\\]|\\.)*"?/g, (pair, name) =>
      isSecret(name) ? `"${name}":"${REDACTED}"` : pair,
    )
}

/**
 * @param {any} value
 * @param {number} [depth]
 * @returns {any} Plain data. Streams, agents and the like are reduced to their names.
 */
function redact(value, depth = 0) {
  if (typeof value === 'string') return redactText(value)
  if (typeof value === 'function') return '[Function]'
  if (typeof value !== 'object' || value === null) return value
  if (ArrayBuffer.isView(value)) return `[${value.byteLength} bytes]`
  if (typeof value.href === 'string' && !value.pipe) return redactText(value.href)
  if (depth === MAX_DEPTH) return '[…]'
  if (Array.isArray(value)) return value.slice(0, 100).map((item) => redact(item, depth + 1))
  if (typeof value.toJSON === 'function') return redact(value.toJSON(), depth + 1)
  const isError = typeof value.stack === 'string'
  const kind = Object.getPrototypeOf(value)?.constructor?.name ?? 'Object'
  if (kind !== 'Object' && !isError) return `[${kind}]`
  const entries = Object.entries(isError ? { message: value.message, ...value } : value)
  const safe = (/** @type {string} */ name, /** @type {unknown} */ item) => {
    if (item && isSecret(name)) return REDACTED
    // A proxy may be written without its scheme.
    return name === 'proxy' && typeof item === 'string' ? item.replace(/:[^/@]*@/, ':***@') : redact(item, depth + 1)
  }
  return Object.fromEntries(entries.map(([name, item]) => [name, safe(name, item)]))
}

module.exports = { redact, redactText }
