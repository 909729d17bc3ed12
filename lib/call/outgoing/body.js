'use strict'
// The options `body`, `json` and `form`.

const { optionError } = require('../../options/check')
const { copyOfBytes, isStream, toBuffer } = require('../../util/bytes')
const { copyValue } = require('../../util/copy')
const { rfc3986, stringifyQuery } = require('./query')
const { isBlob, isFormData, isSearchParams, nodeStreamOf } = require('./web-bodies')

/** @typedef {import('../request').Call} Call */

const FORM_TYPE = 'application/x-www-form-urlencoded'

/** @param {Call} call */
function isForm(call) {
  return String(call.getHeader('content-type')).startsWith(FORM_TYPE)
}

/**
 * @param {Call} call
 * @param {string} name
 * @param {string | number} value
 */
function setDefaultHeader(call, name, value) {
  if (!call.hasHeader(name)) call.headers[name] = value
}

/**
 * Converts a body of the Fetch standard (URLSearchParams, FormData, Blob or a web stream) to text, a form or a stream.
 * @param {Call} call
 */
function takeBody(call) {
  const { body } = call
  if (isSearchParams(body)) {
    setDefaultHeader(call, 'content-type', FORM_TYPE)
    call.body = stringifyQuery(call, body)
  } else if (isFormData(body)) {
    call._form = copyValue(body)
    call.body = undefined
  } else {
    if (isBlob(body) && body.type) setDefaultHeader(call, 'content-type', body.type)
    if (isBlob(body)) call.setHeader('content-length', body.size)
    call.body = nodeStreamOf(body) ?? body
    // A stream that flows already would lose its first bytes before the call pipes it in the next turn.
    if (isStream(body) && body.readableFlowing) body.pause()
  }
}

/**
 * As in request, a circular reference is named and does not fail the call.
 * @param {unknown} value
 * @param {(key: string, value: unknown) => unknown} [replacer]
 */
function stringifyJson(value, replacer) {
  try {
    return JSON.stringify(value, replacer)
  } catch {
    /** @type {{ key: string, item: unknown }[]} */
    const trail = []
    return JSON.stringify(value, function (key, given) {
      while (trail.length > 0 && trail.at(-1)?.item !== this) trail.pop()
      const depth = trail.findIndex(({ item }) => item === given)
      const named =
        depth < 0 ? given : `[Circular ${['~', ...trail.slice(1, depth + 1).map((step) => step.key)].join('.')}]`
      const item = replacer ? replacer.call(this, key, named) : named
      if (typeof item === 'object' && item) trail.push({ key, item })
      return item
    })
  }
}

/**
 * @param {Call} call
 * @param {unknown} value A boolean means that `body` holds the value.
 */
function setJson(call, value) {
  setDefaultHeader(call, 'accept', 'application/json')
  call._json = true
  const replacer = typeof call.jsonReplacer === 'function' ? call.jsonReplacer : undefined
  if (typeof value === 'object' && (isFormData(value) || isSearchParams(value) || nodeStreamOf(value)))
    throw optionError('json', 'cannot hold a form, a Blob or a stream, which would be sent as {}; use options.body')
  if (typeof value !== 'boolean') call.body = stringifyJson(value, replacer)
  else if (call.body === undefined) return
  else if (isForm(call) && !isStream(call.body))
    call.body = typeof call.body === 'string' ? rfc3986(call.body) : stringifyQuery(call, call.body)
  else if (!isStream(call.body)) call.body = stringifyJson(call.body, replacer)
  setDefaultHeader(call, 'content-type', 'application/json')
}

/**
 * @param {Call} call
 * @param {unknown} form
 */
function setForm(call, form) {
  if (!isForm(call) && !call._state.context.entry.keepsContentType) call.setHeader('content-type', FORM_TYPE)
  call.body = typeof form === 'string' ? rfc3986(form) : stringifyQuery(call, form)
}

/**
 * @param {unknown} part
 * @returns {Buffer}
 */
function partBytes(part) {
  const bytes = toBuffer(part)
  if (!bytes) throw new Error('Argument error, options.body.')
  return bytes
}

/**
 * @param {Call} call
 * @returns {Buffer | undefined} Nothing for no body, and for a stream.
 */
function bodyBytes({ body }) {
  if (!body || isStream(body)) return undefined
  return Array.isArray(body) ? Buffer.concat(body.map(partBytes)) : partBytes(body)
}

/**
 * Checks the body, copies its bytes, and sets Content-Length. The engine sends the true length in any case.
 * @param {Call} call
 */
function measureBody(call) {
  const { body } = call
  if (!body || isStream(body)) return
  // The copy is made after `json` has run, because JSON writes a typed array and a Buffer differently.
  call.body = Array.isArray(body) ? body.map((part) => copyOfBytes(part) ?? part) : (copyOfBytes(body) ?? body)
  const parts = Array.isArray(body) ? body : [body]
  const length = parts.reduce(
    (sum, part) => sum + Buffer.byteLength(typeof part === 'string' ? part : partBytes(part)),
    0,
  )
  setDefaultHeader(call, 'content-length', length)
}

/**
 * Makes the call's headers show the Content-Length that the engine sends for a body of bytes, or for none.
 * As in request it is shown beside a Transfer-Encoding too, where it is not sent.
 * @param {Call} call
 * @param {number} length
 */
function showLength(call, length) {
  const name = call.hasHeader('content-length')
  // request leaves the header out only for a GET whose method is written in capitals.
  const isDue = length > 0 || call.method !== 'GET' || call._state.hop.isMethodRespelled
  const isWrong = name ? Number(call.headers[name]) !== length : isDue
  if (isWrong) call.headers[name || 'content-length'] = length
}

module.exports = { showLength, stringifyJson, setDefaultHeader, setJson, setForm, bodyBytes, measureBody, takeBody }
