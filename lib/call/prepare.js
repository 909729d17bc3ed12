'use strict'
// The steps of `init`, which turn options into a call that is ready to be sent. They run in request's order.

const { performance } = require('perf_hooks')
const { accept, withInherited } = require('../options/check')
const { applyHar } = require('../options/har')
const { GLOBAL_POOL, copyOption } = require('../options/settings')
const { OPTIONS } = require('../options/table')
const { copyHeaders } = require('../util/headers')
const { measureBody, setDefaultHeader, takeBody } = require('./outgoing/body')
const { setFormData } = require('./outgoing/form-data')
const { readUrl } = require('./outgoing/url')

/**
 * @typedef {import('./request').Call} Call
 * @typedef {import('../options/options').Given} Options
 */

/** @type {Set<string>} The names that no option may hide. request.js adds those of the call's methods. */
const RESERVED = new Set(['response', 'dests', 'writable', 'src', 'timing', 'setHost', '__proto__'])

/**
 * As in request, every option becomes a field of the call.
 * @param {Call} call
 * @param {Options} options
 */
function assignOptions(call, options) {
  const fields = /** @type {Options} */ (call)
  for (const name in options) {
    const isOwn = RESERVED.has(name) || (name[0] === '_' && name in call)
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
 * Checks the options, and gives the call its own copy of each value that it will read later.
 * @param {Call} call
 * @param {Options} given
 * @returns {Options} The options with the values that count.
 */
function acceptOptions(call, given) {
  const { context } = call._state
  const fields = /** @type {Options} */ (call)
  let options = given
  for (const name in given) {
    const row = OPTIONS.get(name)
    const accepted = accept(name, given[name], given, context.entry, row)
    const isChanged = !Object.is(accepted, given[name])
    if (isChanged) options = { ...withInherited(options), [name]: accepted }
    if (!row || !(isChanged || typeof accepted === 'object') || !Object.hasOwn(call, name)) continue
    // Whoever means something else by one of our names may read the value back from the call.
    if (isChanged && row.badValue === 'foreign') (context.foreignNames ??= []).push(name)
    else {
      const value = isChanged ? accepted : fields[name]
      fields[name] = row.read === 'made' ? value : copyOption(name, value)
      if (fields[name] !== value) (context.copiedNames ??= []).push(name)
    }
  }
  return options
}

/**
 * @param {Call} call
 * @param {Options} given
 */
function prepare(call, given) {
  const state = call._state
  const har = given.har && typeof given.har === 'object' ? applyHar(given, state.isGathering) : undefined
  if (har) assignOptions(call, har.options)
  const options = acceptOptions(call, har?.options ?? given)
  call.headers = copyHeaders(call.headers)
  const method = call.method || 'GET'
  call.method = method.toUpperCase()
  state.hop.isMethodRespelled = call.method !== method
  if (!call.pool && call.pool !== false) call.pool = GLOBAL_POOL
  state.context.entry = state.context.entry.adapt?.(call, options) ?? state.context.entry
  const urlAuthorization = readUrl(call, options)
  call.setHost = !call.hasHeader('host')
  if (call.setHost) call.headers.host = state.hop.authority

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
  if (har?.recordedBody) call.body = har.recordedBody
  measureBody(call)
  if (options.aws) call.aws(options.aws)
  if (options.hawk) call.hawk(options.hawk)
  if (options.httpSignature) call.httpSignature(options.httpSignature)
  if (options.oauth) call.oauth(options.oauth)
  if (options.time) call.timing = true
  if (call.deadline && call.deadline !== Infinity) state.deadlineAt = performance.now() + call.deadline
}

module.exports = { RESERVED, assignOptions, attachCallback, prepare }
