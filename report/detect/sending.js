'use strict'
// The differences that show in a call's options, headers and body when it is sent.

const { ReadStream } = require('fs')
const qs = require('qs')
const { isHarRebuilt } = require('./har')
const { NOT_ASCII, givenUrl, headerOf, partsOf } = require('./reading')

/** @typedef {import('../observer').Options} Options */

/** The options that qs has gained since version 6.5, which request uses. */
// prettier-ignore
const NEWER_QS_OPTIONS = new Set([
  'allowEmptyArrays', 'allowSparse', 'charset', 'charsetSentinel', 'comma', 'commaRoundTrip', 'decodeDotInKeys',
  'duplicates', 'encodeDotInKeys', 'interpretNumericEntities',
])

/** A name such as `a[0]` or `a[]` in a query or a form. */
const LIST_ITEM = /(?:^|&)[^&=]*(?:\[|%5B)\d*(?:\]|%5D)/i

/** Node does not send chunks for these methods unless a header asks for them. */
const UNCHUNKED_METHODS = ['GET', 'HEAD', 'DELETE', 'OPTIONS', 'TRACE']

const CREDENTIAL_HEADER = /^(authorization|proxy-authorization|cookie2?|x-amz-security-token)$/i

/**
 * Whether qs gives another result without its newer options. The caller's functions are left out, so as not to run twice.
 * @param {Options | undefined} given
 * @param {(options: Options) => unknown} apply
 */
function needsNewerQs(given, apply) {
  const all = Object.entries(given ?? {}).filter(([, value]) => typeof value !== 'function')
  const old = all.filter(([name, value]) => !NEWER_QS_OPTIONS.has(name) && value !== 'comma')
  const resultWith = (/** @type {typeof all} */ entries) => JSON.stringify(apply(Object.fromEntries(entries)))
  return old.length < all.length && resultWith(all) !== resultWith(old)
}

/** @type {import('../observer').Checks<Buffer | object | undefined>} */
const AT_BODY = {
  'content-length-corrected'({ call }, body) {
    const stated = call.getHeader('content-length')
    if (stated === undefined || call.hasHeader('transfer-encoding')) return false
    return body ? Buffer.isBuffer(body) && Number(stated) !== body.length : Number(stated) !== 0
  },

  'postman-file-chunked': ({ call }) =>
    call.body instanceof ReadStream && !call.hasHeader('content-length') && !call.hasHeader('transfer-encoding'),

  // An empty stream, such as that of a relayed GET, makes no difference.
  'stream-body-chunked': ({ call }, body) =>
    body &&
    UNCHUNKED_METHODS.includes(call.method) &&
    !call.hasHeader('content-length') &&
    !call.hasHeader('transfer-encoding') &&
    (Buffer.isBuffer(body) ? body.length > 0 && !call.body : Reflect.get(body, 'written') > 0),
}

/** @type {import('../observer').Checks<undefined>} */
const AT_SENDING = {
  'piped-call-keeps-credentials'({ call }) {
    const names = call.src?.__isRequestRequest ? Object.keys(call.src.headers ?? {}) : []
    return names.some((name) => CREDENTIAL_HEADER.test(name) && !call.hasHeader(name))
  },

  'non-ascii-url-encoded'({ isPostman, options }) {
    const { path, query } = partsOf(givenUrl(options))
    // With `qs`, request writes the query anew and so encodes it. postman-request encodes the query unless told not to.
    return NOT_ASCII.test(options.qs || (isPostman && !options.disableUrlEncoding) ? path : path + query)
  },

  'qs-beside-fragment-sent': ({ options, plan }) =>
    /^[^?]*#/.test(givenUrl(options)) && options.qs && partsOf(plan.url).query,

  'form-name-escaped'({ options: { formData = {} } }) {
    const fields = Array.isArray(formData) ? formData.map((field) => [field.key, field]) : Object.entries(formData)
    /** @type {(name: string, options: any) => boolean} A head that the caller has written is sent as it is. */
    const isEscaped = (name, options) => typeof options?.header !== 'string' && /["\r\n]/.test(name + options?.filename)
    return fields.some(([name, given]) => [given].flat().some((each) => isEscaped(name, each?.options)))
  },

  'postman-query-not-escaped': ({ options, plan }) =>
    !options.disableUrlEncoding && /[()*]|%(?![\da-f]{2})/i.test(partsOf(plan.url).query),

  'postman-no-start-event': ({ call }) => call.listenerCount('start') > 0,

  'postman-proxy-not-parsed': ({ options }) => options.urlParser && typeof options.proxy === 'string',

  'url-login-decoded-once': ({ options }) => !options.auth && /%25[\da-f]{2}/i.test(partsOf(givenUrl(options)).login),

  'oauth-signs-what-is-sent'({ call, options, plan }) {
    const oauth = plan.signing?.schemes.find((each) => each.scheme === 'oauth')
    if (!oauth || oauth.parameters.signature_method === 'PLAINTEXT' || options.useQuerystring) return false
    const isForm = headerOf(plan, 'content-type')?.startsWith('application/x-www-form-urlencoded')
    return LIST_ITEM.test(partsOf(plan.url).query) || (isForm && LIST_ITEM.test(String(call.body)))
  },

  'header-values-latin1': ({ call, plan }) =>
    call.body && typeof call.body === 'string' && plan.headers.some(([, value]) => /[\x80-\xff]/.test(value)),

  'qs-options-of-today'({ options }) {
    if (options.useQuerystring) return false
    const values = [options.qs, options.form].filter((value) => value && typeof value === 'object')
    return (
      needsNewerQs(options.qsStringifyOptions, (each) => values.map((value) => qs.stringify(value, each))) ||
      (options.qs && needsNewerQs(options.qsParseOptions, (each) => qs.parse(partsOf(givenUrl(options)).query, each)))
    )
  },

  'har-sent-as-recorded': ({ call, options, plan }) => options.har && isHarRebuilt(options.har, plan.url, call.body),

  'cache-bypassed': ({ plan }) => plan.cache?.unseen,
}

module.exports = { AT_BODY, AT_SENDING }
