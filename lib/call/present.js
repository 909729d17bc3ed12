'use strict'
// What the caller is shown of a finished response: its body, its timings, and its headers on a destination.

const { joinAlone } = require('../bytes')

/** @typedef {import('./request').Call} Call */

/**
 * @param {Call} call
 * @param {Buffer} bytes
 * @param {number} start
 * @param {number} end
 * @param {boolean} isAlone Whether the Buffer holds this body and nothing else.
 */
function presentBody(call, bytes, start, end, isAlone) {
  const { encoding } = call
  if (start === end && call._json) return undefined
  /** @type {string | Buffer} */
  let body
  if (encoding === null) {
    body = isAlone ? bytes : joinAlone([bytes.subarray(start, end)])
  } else {
    body = bytes.toString(call.charset ? 'utf8' : encoding || 'utf8', start, end)
    if (encoding === 'utf8') body = withoutMark(body)
  }
  if (!call._json) return body
  try {
    return JSON.parse(withoutMark(body.toString()), call.jsonReviver)
  } catch {
    return body
  }
}

/** @param {string} text */
function withoutMark(text) {
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text
}

/**
 * A step that did not happen, such as a look-up for a pooled connection, takes no time.
 * @param {Call} call
 * @param {Record<string, number | null> | null | undefined} measured Absent for an answer from the cache.
 */
function presentTimings(call, measured) {
  const total = performance.now() - call.startTimeNow
  const socket = measured?.socket ?? 0
  const lookup = Math.max(measured?.lookup ?? 0, socket)
  const connect = measured?.connect ?? lookup
  const response = measured?.response ?? total
  const end = measured?.end ?? total
  call.timings = { socket, lookup, connect, response, end }
  call.elapsedTime = Date.now() - call.startTime
  Object.assign(/** @type {object} */ (call.response), {
    elapsedTime: call.elapsedTime,
    timingStart: call.startTime,
    responseStartTime: (call.responseStartTime ??= call.startTime + total - (end - response)),
    timings: call.timings,
    timingPhases: {
      wait: socket,
      dns: lookup - socket,
      tcp: connect - lookup,
      firstByte: response - connect,
      download: end - response,
      total: end,
    },
  })
}

/**
 * Gives a server response, or another call, the status and headers of what is piped into it.
 * @param {Call} call
 * @param {any} destination
 */
function copyHead(call, destination) {
  const response = /** @type {import('./response').Response} */ (call.response)
  const { isDecoded } = call._transfer
  const isStale = (/** @type {string} */ name) =>
    isDecoded && (name === 'content-length' || (name === 'content-encoding' && call.gzip))
  const names = destination.headersSent ? [] : Object.keys(response.headers).filter((name) => !isStale(name))
  for (const name of names) {
    if (destination.setHeader) destination.setHeader(name, response.headers[name])
    else if (destination.headers && (name === 'content-type' || name === 'content-length'))
      destination.headers[name] = response.headers[name]
  }
  if (destination.setHeader && !destination.headersSent) destination.statusCode = response.statusCode
  call.pipefilter?.(response, destination)
}

module.exports = { presentBody, presentTimings, copyHead }
