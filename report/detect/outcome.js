'use strict'
// The differences that show in a call's response, in how that is read, and in how the call ends.

const { isIP } = require('net')
const { findName } = require('../../lib/util/headers')
const { hasConvertedCertificate, proxyOf } = require('./connection')
const { NOT_ASCII, givenUrl, headerOf, leavesOrigin, partsOf } = require('./reading')

/**
 * @typedef {import('../../lib/call/state').Outcome} Outcome
 * @typedef {import('../observer').Observer} Observer
 */

/** The characters that a `StatusCodeError` escapes and that JSON leaves as they are. */
const ESCAPED_IN_MESSAGE = /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/

/**
 * @param {Outcome} outcome
 * @returns {NodeJS.ErrnoException & { connect?: boolean, option?: string } | undefined}
 */
const errorOf = (outcome) => ('error' in outcome ? outcome.error : undefined)

/** @param {string} name */
const isLowerCase = (name) => name === name.toLowerCase()

/**
 * @param {Observer} observer
 * @returns {boolean} Whether someone holds the promise of a call of request-rs/promise.
 */
const isPromised = ({ call }) => Boolean(Reflect.get(call, '_outcome')?.chain)

/** @type {import('../observer').Checks<import('../../lib/call/incoming/response').Response>} */
const AT_RESPONSE = {
  'redirect-drops-credentials': ({ plan, hop }, { statusCode, headers }) =>
    plan.credentials && statusCode === 401 && headers['www-authenticate'] && leavesOrigin(plan.url, hop.url),

  'proxy-login-read-whole': (observer) => /^https?:\/\/[^@]*[#/?\\].*@/i.test(proxyOf(observer)),

  'certificate-forms-read': ({ hop, options }) => hop.url.startsWith('https:') && hasConvertedCertificate(options),

  // The adapter for that fork takes the header out on Node's transport.
  'postman-empty-length-sent': ({ call, options, plan }, { transport }) =>
    ['HEAD', 'DELETE', 'OPTIONS', 'TRACE'].includes(plan.method) &&
    headerOf(plan, 'content-length') === '0' &&
    !findName(options.headers ?? {}, 'content-length') &&
    !(transport === 'node' && call._state.context.entry.headersForNode),

  'postman-no-history': ({ call, options }) => options.callback?.length >= 4 && !Reflect.get(call, '_debug'),

  'brotli-and-zstd-decoded'({ call, isPostman, plan }, response) {
    if (!call._state.transfer.isDecoded || !(plan.gzip || plan.brotli)) return false
    const codings = isPostman && plan.brotli ? /\bzstd\b/i : /\b(br|zstd)\b/i
    return codings.test(response.headers['content-encoding'] ?? '')
  },

  // The names that request adds are no choice of the caller's, and fall under `added-headers-respelled`.
  'header-names-title-case'({ options, plan }, { transport, httpVersionMajor, fromCache }) {
    if (transport !== 'native' || httpVersionMajor !== 1 || fromCache) return false
    const names = plan.headers.map(([name]) => name)
    return !names.every(isLowerCase) && names.some((name) => isLowerCase(name) && options.headers?.[name] !== undefined)
  },
}

/** @type {import('../observer').Checks<import('stream').Readable>} */
const AT_READER = {
  // In request a paused body waits too, and `resolveWithStream` is ours alone.
  'late-reader-gets-body': ({ call, options }, stream) =>
    call._state.transfer.downloaded > 0 &&
    stream.readableFlowing !== false &&
    stream.listenerCount('data') === 1 &&
    !stream.readableDidRead &&
    !options.resolveWithStream,
}

/** @type {import('../observer').Checks<Outcome>} */
const AT_OUTCOME = {
  // A stream that is piped into the call has a listener of its own.
  'close-after-error': ({ call }, { kind }) => kind === 'failed' && call.listenerCount('close') > (call.src ? 1 : 0),

  // A server's response that has sent nothing yet is left alone.
  'failed-call-destroys-destination': ({ call: { _state: state } }, { kind }) =>
    kind === 'failed' &&
    state.transfer.hasResponse &&
    [...(state.responseBody?.destinations ?? [])].some(
      ([destination, { endsWithCall }]) => endsWithCall && destination.headersSent !== false,
    ),

  // request fails too on a proxy with another protocol.
  'unusable-proxy-fails': (observer, outcome) =>
    errorOf(outcome)?.code === 'ERR_INVALID_ARG_VALUE' && /^\s*https?:.*["'{}$#?]/i.test(proxyOf(observer)),

  'stream-body-sent-again': (_observer, outcome) => errorOf(outcome)?.code === 'ERR_BODY_NOT_REPLAYABLE',

  'read-stream-fails-call': (_observer, outcome) => errorOf(outcome)?.code === 'ERR_BODY_ALREADY_READ',

  'content-length-corrected': (_observer, outcome) => errorOf(outcome)?.code === 'ERR_HTTP_CONTENT_LENGTH_MISMATCH',

  // The errors that come from request have no code. It goes on after those that it finds once it has read the URL.
  'bad-option-sends-nothing': ({ call }, outcome) =>
    outcome.kind === 'refused' && call._callback && call.setHost && !errorOf(outcome)?.code,

  'destroy-aborts': (_observer, outcome) => outcome.kind === 'aborted' && outcome.by === 'destroy',

  'bad-family-fails': ({ options }, outcome) =>
    errorOf(outcome)?.option === 'family' && isIP(partsOf(givenUrl(options)).hostname),

  'bad-har-fails': ({ options }, outcome) => givenUrl(options) && errorOf(outcome)?.option?.split('.')[0] === 'har',

  // request fails too where nothing comes before the placeholder.
  'placeholder-host-invalid': ({ options }, outcome) =>
    errorOf(outcome)?.code === 'ERR_INVALID_URL' && /^[\w.:-]+[{}"'`]/.test(partsOf(givenUrl(options)).hostname),

  'url-redacted-in-error'({ hop, options }, outcome) {
    if (!['ERR_INVALID_URL', 'ERR_TOO_MANY_REDIRECTS'].includes(String(errorOf(outcome)?.code))) return false
    const { login, query } = partsOf(hop?.url ?? givenUrl(options))
    return login || /=[^&]/.test(query)
  },

  'timeout-in-string-honoured': ({ options }, outcome) =>
    outcome.kind === 'failed' && outcome.isTimeout && typeof options.timeout === 'string',

  'charset-option-decodes'({ call, options, plan }, outcome) {
    if (outcome.kind !== 'complete' || !plan.charset || plan.charset === 'auto' || plan.binary) return false
    const isUtf8 = (/** @type {string} */ label) => /^utf-?8$/i.test(label)
    if (options.encoding && !isUtf8(options.encoding)) return true
    // ASCII reads the same either way. A streamed body cannot be looked at.
    return !isUtf8(plan.charset) && (!call._state.isGathering || NOT_ASCII.test(JSON.stringify(outcome.response.body)))
  },

  // Only the failure tells that the proxy wanted a certificate. request shows it none either when it tunnels.
  'proxy-gets-no-certificate'(observer, { kind }) {
    const { hop, options, plan } = observer
    if (kind !== 'failed' || !options.cert || !proxyOf(observer).startsWith('https:')) return false
    return !(plan.connection.proxy?.tunnel ?? hop.url.startsWith('https:'))
  },

  'connect-false-after-sending': (_observer, outcome) =>
    outcome.kind === 'failed' &&
    outcome.isTimeout &&
    errorOf(outcome)?.code === 'ETIMEDOUT' &&
    !errorOf(outcome)?.connect,

  'piped-promise-has-no-body': (observer, { kind }) =>
    kind === 'complete' &&
    isPromised(observer) &&
    !observer.call._state.isGathering &&
    !observer.options.resolveWithStream &&
    observer.call._state.transfer.downloaded > 0,

  'status-error-redacted'(observer, outcome) {
    if (outcome.kind !== 'complete' || !isPromised(observer) || observer.options.simple === false) return false
    const { statusCode, body } = outcome.response
    if ((statusCode >= 200 && statusCode < 300) || Buffer.isBuffer(body)) return false
    const text = String(JSON.stringify(body))
    const pairs = partsOf(observer.hop.url).query.split('&')
    return ESCAPED_IN_MESSAGE.test(text) || pairs.some((pair) => /=./.test(pair) && text.includes(pair))
  },
}

module.exports = { AT_OUTCOME, AT_READER, AT_RESPONSE }
