'use strict'
// Feeds a call the body that its options hold, in the turn after it was made.

const { isStream } = require('../../util/bytes')
const { warnOnce } = require('../../util/warn')
const { bodyBytes, takeBody } = require('./body')
const { sendForm } = require('./form-data')

/** @typedef {import('../request').Call} Call */

/** @param {Call} call */
function hasOwnBody(call) {
  return Boolean(call._form || call._state.multipart || call.body || call.requestBodyStream)
}

/**
 * Whether more of the body will be written. That holds for a writer that was told to wait for `drain`, and for
 * `stream.pipeline` with an iterator, which only its listeners reveal. Any other `drain` listener just reports progress.
 * @param {Call} call
 */
function hasWriter(call) {
  if (call.listenerCount('drain') === 0) return false
  const isPumped = call.listenerCount('finish') > 0 && call.listeners('drain').some(({ name }) => name === 'resume')
  return isPumped || Boolean(call._state.upload?.needsDrain)
}

/**
 * @param {Call} call
 * @param {boolean} isPlain Whether its `start`, `write` and `end` are the built-in ones.
 */
function sendBody(call, isPlain) {
  const state = call._state
  /** @type {import('./form-data').Send} */
  const send = (body) =>
    state.feed(() => {
      if (body && !Buffer.isBuffer(body)) return state.openUpload().sendFrom(body)
      if (body && isPlain && !state.isSent) return state.send(body)
      if (body) call.write(body)
      call.end()
    })
  if (typeof call.body === 'object' && !Buffer.isBuffer(call.body)) takeBody(call)
  state.context.entry.beforeBody?.()
  const body = call.body || call.requestBodyStream
  const parts = state.multipart
  if (body && (call._form || parts)) {
    state.observer?.ignored('options.body')
    warnOnce('options.body is not sent beside a multipart body')
  }
  if (call._form) sendForm(call, send)
  else if (parts) send(parts)
  else if (isStream(body)) body.pipe(call)
  else if (body) send(bodyBytes(call))
  // As in request, a call that nothing feeds ends by itself.
  else if (!call.src && !hasWriter(call)) call.end()
}

module.exports = { hasOwnBody, sendBody }
