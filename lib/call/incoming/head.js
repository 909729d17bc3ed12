'use strict'
// Reads a response's headers from the text that `Head::write_text` in src/message/response.rs writes.

const { IncomingMessage } = require('http')

/** @typedef {import('node:http').IncomingHttpHeaders} IncomingHeaders */

/** The lines of a head's text that come before its headers. */
const PREAMBLE_LINES = 4

const { _addHeaderLine: addHeaderLine } =
  /** @type {{ _addHeaderLine(name: string, value: string, headers: IncomingHeaders): void }} */ (
    /** @type {unknown} */ (IncomingMessage.prototype)
  )

/**
 * @param {string} text
 * @returns {string[]} Names, which are in lower case, and values in turn.
 */
function rawHeadersIn(text) {
  const raw = []
  for (let line = 0, start = 0, end = 0; end >= 0; line++, start = end + 1) {
    end = text.indexOf('\n', start)
    if (line < PREAMBLE_LINES) continue
    const colon = text.indexOf(':', start)
    raw.push(text.slice(start, colon), text.slice(colon + 1, end < 0 ? undefined : end))
  }
  return raw
}

/**
 * Merges repeated headers by Node's rules.
 * @param {string[]} raw
 * @param {{ isLowerCase?: boolean, joinDuplicateHeaders?: boolean }} [settings] A name that is known to be in lower
 *   case, and that is not repeated, is spared Node's search for its rule.
 */
function merged(raw, settings = {}) {
  /** @type {IncomingHeaders} */
  const headers = {}
  for (let at = 0; at < raw.length; at += 2) {
    const name = raw[at]
    if (settings.isLowerCase && name !== 'set-cookie' && headers[name] === undefined) headers[name] = raw[at + 1]
    else addHeaderLine.call(settings, name, raw[at + 1], headers)
  }
  return headers
}

module.exports = { merged, rawHeadersIn }
