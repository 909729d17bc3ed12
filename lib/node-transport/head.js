'use strict'
// A response's head, for the engine. Mocks leave fields out, or give them other types than Node does.

/** @param {unknown} text */
function isLine(text) {
  return typeof text === 'string' && !text.includes('\n')
}

/** @param {Partial<import('node:http').IncomingMessage>} response */
function headerLines({ rawHeaders, headers }) {
  const raw = Array.isArray(rawHeaders) ? rawHeaders : []
  if (raw.length > 0 && raw.length % 2 === 0 && raw.every(isLine)) return raw
  /** @type {[string, unknown][]} */
  const pairs = []
  for (let at = 0; at + 1 < raw.length; at += 2) pairs.push([String(raw[at]), raw[at + 1]])
  if (pairs.length === 0) pairs.push(...Object.entries(headers ?? {}))
  const lines = pairs.flatMap(([name, values]) => [values ?? []].flat().map((value) => [name, String(value)]))
  return lines.filter((pair) => pair.every(isLine)).flat()
}

/**
 * @param {Partial<import('node:http').IncomingMessage>} response
 * @param {boolean} isPeerWanted
 * @returns {string} What `head_from` in src/transport/node.rs reads: four lines, then names and values in turn.
 */
function headOf(response, isPeerWanted) {
  const status = Number(response.statusCode ?? 200)
  const minor = String(response.httpVersionMinor) === '0' ? 0 : 1
  const remote = isPeerWanted ? response.socket?.remoteAddress?.split('%')[0] : undefined
  const reason = String(response.statusMessage ?? '')
  const start = `${status}\n${minor}\n${isLine(remote) ? remote : ''}\n${isLine(reason) ? reason : ''}`
  return `${start}\n${headerLines(response).join('\n')}`
}

module.exports = { headOf }
