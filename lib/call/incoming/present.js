'use strict'
// What the caller is shown of a response: its body, its timings and its progress.

const { performance } = require('perf_hooks')
const { Flag, applyRule, native } = require('../../engine/native')
const { joinAlone } = require('../../util/bytes')

/**
 * @typedef {import('../request').Call} Call
 * @typedef {Record<keyof import('../fields').Timings, number | null>} Measured
 */

/** @param {Buffer | string} body A whole body, which is a string in Latin-1 if it is short. The result shares no memory. */
const bytesOf = (body) => (typeof body === 'string' ? joinAlone([Buffer.from(body, 'latin1')]) : body)

/**
 * @param {Buffer | string} body
 * @param {BufferEncoding} encoding
 */
const decode = (body, encoding) => (typeof body === 'string' ? Buffer.from(body, 'latin1') : body).toString(encoding)

/**
 * @param {Call} call
 * @param {Buffer | string} whole
 * @param {BufferEncoding | undefined} chosen By `setEncoding`, which overrules the options.
 * @returns {unknown}
 */
function presentBody(call, whole, chosen) {
  const { plan, isDecoded } = call._state.transfer
  const response = /** @type {import('./response').Response} */ (call._state.transfer.response)
  // request did not decode these two, so old code that finds them named would decode the body again.
  if (isDecoded && /\ncontent-encoding:.*\b(br|zstd)\b/i.test(response._head.text))
    delete response.headers['content-encoding']
  const encoding = chosen ?? (plan.charset && call.encoding !== null ? 'utf8' : call.encoding)
  if (whole.length === 0 && call._json) return undefined
  const isText =
    (response._head.flags ?? 0) & Flag.ASCII && typeof whole === 'string' && (!encoding || encoding === 'utf8')
  let body = encoding === null ? bytesOf(whole) : isText ? whole : decode(whole, encoding || 'utf8')
  if (call.encoding === 'utf8' && typeof body === 'string') body = withoutMark(body)
  if (!call._json) return body
  let text = body.toString()
  // UTF-16, code pages and ISO-2022-JP leave these marks when they are read as UTF-8.
  const isSuspect = text.includes('\ufffd') || text[0] === '\0' || text[1] === '\0' || text.includes('\x1b')
  if (isSuspect && !response.truncated && !plan.charset && (!encoding || /^utf-?8$/i.test(encoding))) {
    const { headers, statusCode } = response
    /** @type {string | null | undefined} */
    let reread
    try {
      reread = applyRule(() => native.rereadJson(bytesOf(whole), headers['content-type'] ?? '', statusCode))
    } finally {
      if (reread !== null) call._state.observer?.note('json-charset')
    }
    text = reread ?? text
  }
  if (text.charCodeAt(0) === 0xfeff) call._state.observer?.note('json-charset')
  try {
    return JSON.parse(withoutMark(text), call.jsonReviver)
  } catch {
    return body
  }
}

/** @param {string} text */
const withoutMark = (text) => (text.charCodeAt(0) === 0xfeff ? text.slice(1) : text)

/**
 * A step that did not happen, such as a look-up for a pooled connection, takes no time.
 * @param {Measured | null | undefined} measured Absent for an answer from the cache.
 * @param {number} total The milliseconds that have passed since the start.
 */
function timingsOf(measured, total) {
  const socket = measured?.socket ?? 0
  const lookup = Math.max(measured?.lookup ?? 0, socket)
  const connect = measured?.connect ?? lookup
  return { socket, lookup, connect, response: measured?.response ?? total, end: measured?.end ?? total }
}

/**
 * @param {Call} call
 * @param {import('./response').Response} incoming
 * @param {Measured | null | undefined} measured
 */
function presentTimings(call, incoming, measured) {
  const { startTime = 0, startTimeNow = 0 } = call
  const total = performance.now() - startTimeNow
  const { socket, lookup, connect, response, end } = (call.timings = timingsOf(measured, total))
  call.elapsedTime = Date.now() - startTime
  Object.assign(incoming, {
    elapsedTime: call.elapsedTime,
    timingStart: startTime,
    responseStartTime: (call.responseStartTime ??= startTime + total - (end - response)),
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
 * @param {number} transferred
 * @param {number | null} total
 */
function progress(transferred, total) {
  if (total === null || !Number.isFinite(total)) return { transferred, total: undefined, percent: undefined }
  return { transferred, total, percent: total === 0 ? 1 : transferred / total }
}

module.exports = { bytesOf, presentBody, presentTimings, progress, timingsOf }
