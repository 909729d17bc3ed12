'use strict'
// What fetch sends: its arguments as a standard Request, and that Request's headers and body.

const { Readable } = require('stream')
const { inspect } = require('util')
const { version } = require('../../../package.json')
const { codedError } = require('../../util/coded-error')
const { redactUrl } = require('../../engine/redact')

/** @typedef {RequestInit & { cache?: string }} Standard */

const STANDARD_INIT = new Set([
  'method',
  'headers',
  'body',
  'mode',
  'credentials',
  'cache',
  'redirect',
  'referrer',
  'referrerPolicy',
  'integrity',
  'keepalive',
  'signal',
  'duplex',
  'priority',
  'window',
])
const DEFAULT_HEADERS = { accept: '*/*', 'user-agent': `request-rs/${version}` }
const UNCACHED = { pragma: 'no-cache', 'cache-control': 'no-cache' }
/** @type {Record<string, Record<string, string> | undefined>} What a cache mode tells the caches on the way. */
const MODE_HEADERS = { 'no-store': UNCACHED, reload: UNCACHED, 'no-cache': { 'cache-control': 'max-age=0' } }

/**
 * @param {unknown} init Its fields may be inherited, as those of a Request are.
 * @returns {{ standard: Standard, extras: Record<string, unknown> }}
 */
function readInit(init) {
  const given = /** @type {Record<string, unknown>} */ (init ?? {})
  if (Object(given) !== given) throw new TypeError("fetch's second argument must be an object")
  const fields = [...new Set([...STANDARD_INIT, 'dispatcher', ...Object.keys(given)])]
    .map((name) => /** @type {[string, unknown]} */ ([name, given[name]]))
    .filter(([, value]) => value !== undefined)
  const isStandard = (/** @type {[string, unknown]} */ [name, value]) =>
    STANDARD_INIT.has(name) && (name !== 'cache' || typeof value === 'string')
  return {
    standard: Object.fromEntries(fields.filter(isStandard)),
    extras: Object.fromEntries(fields.filter((field) => !isStandard(field))),
  }
}

/**
 * Node quotes a URL that it refuses: in the message, in the stack and in the cause.
 * @param {Error} error
 * @param {unknown[]} urls
 */
function withoutSecrets(error, urls) {
  const quoted = urls.map((url) => String(url ?? '')).filter((url) => url && String(error?.message).includes(url))
  if (quoted.length === 0) return error
  const message = quoted.reduce((text, url) => text.replaceAll(url, () => redactUrl(url)), error.message)
  return new TypeError(message, error.cause ? { cause: codedError('ERR_INVALID_URL', 'Invalid URL', TypeError) } : {})
}

/**
 * @param {string | URL | Request} input
 * @param {Standard} standard
 */
function toRequest(input, standard) {
  // Any init resets a Request's referrer, and the one below is never empty.
  const isBare = input instanceof Request && Object.keys(standard).length === 0
  const kept = isBare && { referrer: input.referrer, referrerPolicy: input.referrerPolicy }
  // Node's Request would tie only-if-cached to a mode that means nothing outside a browser.
  const cache = standard.cache === 'only-if-cached' ? undefined : standard.cache
  try {
    // The signal is left out: a Request would put a listener on it for every call.
    return new Request(
      input,
      /** @type {RequestInit} */ ({ duplex: 'half', ...kept, ...standard, cache, signal: null }),
    )
  } catch (error) {
    throw withoutSecrets(/** @type {Error} */ (error), [input, standard.referrer])
  }
}

/**
 * @param {unknown} given Headers in any of the standard's forms.
 * @returns {string[]} Their names as the caller spelled them.
 */
function spellingsIn(given) {
  // Its iterator gives lower case, and only its printed form does not.
  if (given instanceof Headers) return inspect(given, { maxStringLength: 0 }).match(/[^\s'"]+(?='?: )/g) ?? []
  return Array.isArray(given) ? given.map((pair) => String(pair[0])) : Object.keys(given ?? {})
}

/**
 * @param {Request} request
 * @param {unknown} given What the Request's headers were made of.
 * @param {RequestInit['headers']} defaults
 * @param {string | undefined} mode The cache mode, unless a cache of ours acts on it.
 * @returns {Record<string, string>}
 */
function headersOf(request, given, defaults, mode = 'default') {
  // The standard ignores Host, and servers rely on that when they pass a client's headers on.
  const own = [...request.headers].filter(([name]) => name !== 'host')
  const headers = new Map([...(defaults ? new Headers(defaults) : []), ...own])
  // A range of compressed bytes could not be decoded.
  const forRange = headers.has('range') && { 'accept-encoding': 'identity' }
  for (const [name, value] of Object.entries({ ...DEFAULT_HEADERS, ...MODE_HEADERS[mode], ...forRange }))
    if (!headers.has(name)) headers.set(name, value)
  const spellings = new Map([...spellingsIn(defaults), ...spellingsIn(given)].map((name) => [name.toLowerCase(), name]))
  return Object.fromEntries([...headers].map(([name, value]) => [spellings.get(name) ?? name, value]))
}

/**
 * A Request does not say where its body came from, but the standard forbids a stream in `no-cors` mode.
 * @param {Request} request
 */
async function hasStreamedBody(request) {
  const copy = request.clone()
  try {
    await new Request(
      copy,
      /** @type {Standard} */ ({ mode: 'no-cors', method: 'POST', cache: 'default' }),
    ).arrayBuffer()
    return false
  } catch {
    copy.body?.cancel().catch(() => {})
    return true
  }
}

/**
 * @param {Request} request
 * @param {unknown} given `init.body`
 * @returns {Promise<Buffer | Readable | undefined>} Bytes where possible, so that redirects and retries can send them again.
 */
async function bodyOf(request, given) {
  if (!request.body) return undefined
  const isStreamed =
    given === undefined || given === null ? await hasStreamedBody(request) : Symbol.asyncIterator in Object(given)
  if (!isStreamed) return Buffer.from(await request.arrayBuffer())
  const stream = Readable.fromWeb(/** @type {import('node:stream/web').ReadableStream} */ (request.body))
  // The call learns of a failure when it begins to read. Until then, one that nobody hears would end the process.
  for (const source of [given, stream]) if (source instanceof Readable) source.on('error', () => {})
  return stream
}

module.exports = { readInit, toRequest, headersOf, bodyOf }
