'use strict'
// Reads the arguments of a fetch by the standard's rules, and gives the headers and the body to send.

const { Readable } = require('stream')
const { inspect } = require('util')
const { version } = require('../../../package.json')
const { codedError } = require('../../util/errors')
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
/** @type {Record<string, string>} */
const DEFAULT_HEADERS = { accept: '*/*', 'user-agent': `request-rs/${version}` }
/** @type {Record<string, string>} A range of compressed bytes could not be decoded. */
const UNCOMPRESSED = { 'accept-encoding': 'identity' }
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
  /** @type {Record<string, unknown>[]} */
  const [standard, extras] = [{}, {}]
  for (const name of STANDARD_INIT) {
    const value = given[name]
    // A `cache` that is not one of the standard's modes is the option of request-rs.
    if (value !== undefined) (name === 'cache' && typeof value !== 'string' ? extras : standard)[name] = value
  }
  for (const name of ['dispatcher', ...Object.keys(given)])
    if (!STANDARD_INIT.has(name) && name !== '__proto__') extras[name] = given[name]
  return { standard, extras }
}

/**
 * Returns an error that is safe to log. Node quotes a refused URL whole, in the message, the stack and the cause.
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
  // Any `init` that is not empty resets a Request's referrer, and the `init` below is never empty.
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
  // A Headers object iterates in lower case. Only its printed form has the caller's spelling.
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
  const headers = new Map(defaults ? new Headers(defaults) : undefined)
  // The standard ignores Host, and servers rely on that when they pass a client's headers on.
  for (const [name, value] of request.headers) if (name !== 'host') headers.set(name, value)
  for (const added of [DEFAULT_HEADERS, MODE_HEADERS[mode], headers.has('range') ? UNCOMPRESSED : undefined])
    for (const name in added) if (!headers.has(name)) headers.set(name, added[name])
  const spellings = new Map()
  for (const name of [...spellingsIn(defaults), ...spellingsIn(given)]) spellings.set(name.toLowerCase(), name)
  /** @type {Record<string, string>} */
  const spelled = {}
  for (const [name, value] of headers) spelled[spellings.get(name) ?? name] = value
  return spelled
}

/**
 * A Request does not say whether its body is a stream. The standard forbids a stream in `no-cors` mode, so this tries that.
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
  // The call learns of a stream's failure when it begins to read. Until then, an unhandled `error` would end the process.
  for (const source of [given, stream]) if (source instanceof Readable) source.on('error', () => {})
  return stream
}

module.exports = { readInit, toRequest, headersOf, bodyOf }
