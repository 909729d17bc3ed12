'use strict'
// What a call tells the outside: debug output and diagnostics channels.

const { channel } = require('diagnostics_channel')
const { format, inspect } = require('util')
const { escapeControls, redact, redactMessage } = require('../engine/redact')

/** @typedef {import('./request').Call} Call */

const channels = {
  start: channel('request-rs:start'),
  response: channel('request-rs:response'),
  error: channel('request-rs:error'),
  end: channel('request-rs:end'),
}

const topics = new Set(
  (process.env.DEBUG ?? '').split(/[\s,]+/).filter((topic) => ['req', 'res', 'body', 'json'].includes(topic)),
)

let isOn = /\brequest\b/i.test(process.env.NODE_DEBUG ?? '')
/** Describes `request.debug` and `Request.debug`, which turn on request's own lines and the engine's. */
const DEBUG_FIELD = { get: () => isOn, set: (/** @type {boolean} */ value) => void (isOn = value) }

/** @param {Call} call */
function isDebugged(call) {
  return isOn || call._state.isDebugged
}

/** @param {Call} call */
function isTraced(call) {
  return topics.size > 0 || isDebugged(call)
}

/** @param {unknown[]} parts */
function print(parts) {
  const shown = parts
    .map((part) => redact(part))
    .map((part) =>
      typeof part === 'object' ? inspect(part, { breakLength: Infinity, compact: true, depth: 6 }) : part,
    )
  console.error('REQUEST %s', escapeControls(format(...shown)))
}

/**
 * @param {Call} call
 * @param {...unknown} parts
 */
function debug(call, ...parts) {
  if (isDebugged(call)) print(parts)
}

/**
 * @param {Call} call
 * @param {string} topic
 * @param {string} line From the engine, which has hidden the values of secret headers.
 */
function traceEngine(call, topic, line) {
  if (isDebugged(call) || topics.has(topic)) console.error('REQUEST %s', redactMessage(line))
}

/**
 * @param {'request' | 'response'} side
 * @param {unknown} body
 */
function traceBody(side, body) {
  if (topics.size === 0 || !body) return
  const isParsed = typeof body === 'object' && !Buffer.isBuffer(body)
  if (isParsed && topics.has('json')) print([`${side} json:`, body])
  else if (topics.has('body')) print([`${side} body:`, body])
}

module.exports = { DEBUG_FIELD, channels, isDebugged, isTraced, debug, traceEngine, traceBody }
