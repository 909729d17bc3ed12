'use strict'
// A response's head, for the engine. Mocks leave fields out, or give them other types than Node does.

const { isIP } = require('node:net')

/**
 * @typedef {object} Head `Signal::Head` in src/transport/node.rs.
 * @property {number} status
 * @property {string} reason
 * @property {number} minor
 * @property {string[]} headers Names and values in turn.
 * @property {string | undefined} remote
 */

/** @param {Partial<import('node:http').IncomingMessage>} response */
function headerLines({ rawHeaders, headers }) {
  const raw = Array.isArray(rawHeaders) ? rawHeaders : []
  if (raw.length > 0 && raw.length % 2 === 0 && raw.every((text) => typeof text === 'string')) return raw
  /** @type {[string, unknown][]} */
  const pairs = []
  for (let at = 0; at + 1 < raw.length; at += 2) pairs.push([String(raw[at]), raw[at + 1]])
  if (pairs.length === 0) pairs.push(...Object.entries(headers ?? {}))
  return pairs.flatMap(([name, values]) => [values ?? []].flat().flatMap((value) => [name, String(value)]))
}

/**
 * @param {Partial<import('node:http').IncomingMessage>} response
 * @param {boolean} isPeerWanted
 * @returns {Head}
 */
function headOf(response, isPeerWanted) {
  const status = Number(response.statusCode ?? 200)
  const remote = isPeerWanted ? response.socket?.remoteAddress?.split('%')[0] : undefined
  return {
    status: Number.isInteger(status) && status >= 0 && status < 1000 ? status : 0,
    reason: String(response.statusMessage ?? ''),
    minor: String(response.httpVersionMinor) === '0' ? 0 : 1,
    headers: headerLines(response),
    remote: remote && isIP(remote) ? remote : undefined,
  }
}

module.exports = { headOf }
