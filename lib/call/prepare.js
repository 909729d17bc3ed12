'use strict'
// `init`: from options to a call that is ready to be sent, in request's order.

const { performance } = require('perf_hooks')
const { isSharedName, reviewOptions, withInherited } = require('../options/check')
const { copyHeaders } = require('../util/headers')
const { measureBody, setDefaultHeader, takeBody } = require('./outgoing/body')
const { setFormData } = require('./outgoing/form-data')
const { readUrl } = require('./outgoing/url')

/**
 * @typedef {import('./request').Call} Call
 * @typedef {import('../options/options').Given} Options
 */

const globalPool = {}

/**
 * As in request, every option becomes a field of the call, apart from those that would hide a method or its state.
 * @param {Call} call
 * @param {Options} options
 * @param {Set<string>} reserved
 */
function copyOptions(call, options, reserved) {
  const fields = /** @type {Options} */ (call)
  for (const name in options) {
    const isOwn = reserved.has(name) || (name[0] === '_' && name in call)
    if (options[name] !== undefined && !isOwn) fields[name] = options[name]
  }
  if (options.method) call.explicitMethod = true
}

/** @param {Call} call */
function attachCallback(call) {
  const callback = call.callback
  if (call._callback || typeof callback !== 'function') return
  call._callback = callback
  call._state.setGathering(true)
  /** @type {(...outcome: unknown[]) => void} */
  const once = (...outcome) => {
    if (call._callbackCalled) return
    call._callbackCalled = true
    call._callback?.apply(call, outcome)
  }
  call.callback = once
  call.on('error', once)
  call.on('complete', (response, body) => once(null, response, body))
}

/**
 * @param {Call} call
 * @param {Options} given
 * @returns {Options} Those that count.
 */
function acceptOptions(call, given) {
  const changes = reviewOptions(given)
  if (!changes) return given
  const fields = /** @type {Options} */ (call)
  for (const name in changes) {
    // Whoever means something else by one of our names may read it back from the call.
    if (isSharedName(name)) (call._draft.foreign ??= {})[name] = undefined
    else if (Object.hasOwn(call, name)) fields[name] = changes[name]
  }
  return { ...withInherited(given), ...changes }
}

/**
 * @param {Call} call
 * @param {Options} given
 */
function prepare(call, given) {
  const options = acceptOptions(call, given)
  call.headers = copyHeaders(call.headers)
  const method = call.method || 'GET'
  call.method = method.toUpperCase()
  call._draft.isMethodRespelled = call.method !== method
  call._draft.hasOwnPool = Boolean(call.pool) || call.pool === false
  if (!call._draft.hasOwnPool) call.pool = globalPool
  const urlAuthorization = readUrl(call, options)
  call.setHost = !call.hasHeader('host')
  if (call.setHost) call.headers.host = call._draft.authority

  if (typeof call.body === 'object') takeBody(call)
  if (options.form) call.form(options.form)
  if (options.formData) setFormData(call, options.formData)
  if (options.qs) call.qs(options.qs)
  if (options.jar) call.jar(options.jar)
  if (options.auth) {
    const { user, username = user, pass, password = pass, sendImmediately, bearer } = options.auth
    call.auth(username, password, sendImmediately, bearer)
  }
  if (call.brotli) setDefaultHeader(call, 'accept-encoding', call.gzip ? 'gzip, deflate, br' : 'br')
  else if (call.gzip) setDefaultHeader(call, 'accept-encoding', 'gzip, deflate')
  if (urlAuthorization && !call.hasHeader('authorization')) {
    const [user, ...password] = String(call.uri.auth).split(':')
    call.auth(user, password.join(':'), true)
    call.setHeader('authorization', urlAuthorization)
  }
  if (options.json) call.json(options.json)
  if (options.multipart) call.multipart(options.multipart)
  if (options._recordedBody) call.body = options._recordedBody
  measureBody(call)
  if (options.aws) call.aws(options.aws)
  if (options.hawk) call.hawk(options.hawk)
  if (options.httpSignature) call.httpSignature(options.httpSignature)
  if (options.oauth) call.oauth(options.oauth)
  if (options.time) call.timing = true
  if (call.deadline && call.deadline !== Infinity) call._draft.deadlineAt = performance.now() + call.deadline
}

module.exports = { copyOptions, attachCallback, prepare }
