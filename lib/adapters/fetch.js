'use strict'
// fetch over the engine, with Node's own Request and Response.

const { Readable } = require('node:stream')
const { Request: Call } = require('../call/request')
const { cacheOptions } = require('../options/cache')
const { mergeOptions } = require('../options/merge')

/** @typedef {import('../client').Options} Options */

const STANDARD_INIT = new Set([
  'method',
  'headers',
  'body',
  'mode',
  'credentials',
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
const BODILESS_STATUSES = new Set([101, 204, 205, 304])
const REDIRECT_STATUSES = new Set([301, 302, 303, 307, 308])
const MAX_REDIRECTS = 20

/**
 * @param {Request} request
 * @param {any} given `init.body`
 * @returns {Promise<Buffer | Readable | undefined>} Bytes where possible, so that redirects and retries can send them again.
 */
async function bodyOf(request, given) {
  if (!request.body) return undefined
  const isStreamed = given === undefined ? await hasStreamedBody(request) : Boolean(given[Symbol.asyncIterator])
  return isStreamed ? Readable.fromWeb(/** @type {any} */ (request.body)) : Buffer.from(await request.arrayBuffer())
}

/**
 * A Request does not say where its body came from, but the standard forbids a stream in `no-cors` mode.
 * @param {Request} request
 */
async function hasStreamedBody(request) {
  const copy = request.clone()
  try {
    await new Request(copy, { mode: 'no-cors', method: 'POST' }).arrayBuffer()
    return false
  } catch {
    copy.body?.cancel().catch(() => {})
    return true
  }
}

/**
 * @param {Request} request
 * @param {Options} own The engine's options, from `createFetch` and from `init`.
 * @param {string} mode
 * @returns {Options}
 */
function callOptions(request, own, mode) {
  if (mode === 'only-if-cached' && !own.cache)
    throw new TypeError("cache: 'only-if-cached' needs a cache; see createFetch")
  // Ignoring it could skip the caller's proxy or filter.
  if (own.dispatcher) throw new TypeError("undici's dispatcher is not supported; use the options proxy, agent or ca")
  const headers = new Headers(own.headers)
  for (const [name, value] of request.headers) headers.set(name, value)
  if (!headers.has('accept')) headers.set('accept', '*/*')
  if (/^https?:/.test(request.referrer) && request.referrerPolicy !== 'no-referrer')
    headers.set('referer', request.referrer)
  // A range of compressed bytes could not be decoded.
  if (headers.has('range') && !headers.has('accept-encoding')) headers.set('accept-encoding', 'identity')
  const isFollowing = request.redirect === 'follow'
  return {
    gzip: true,
    maxRedirects: MAX_REDIRECTS,
    removeRefererHeader: true,
    ...own,
    ...(!isFollowing && { followRedirect: false }),
    ...(request.credentials === 'omit' && { jar: undefined }),
    uri: request.url,
    method: request.method,
    headers,
    encoding: null,
    integrity: request.integrity || own.integrity,
    cache: own.cache && mode !== 'default' ? { ...cacheOptions(own.cache), mode } : own.cache,
    _followsAsFetch: isFollowing && own.followRedirect !== false,
    _responseIsDecoded: true,
  }
}

/**
 * @param {unknown} cause
 * @param {AbortSignal | undefined} signal
 */
function failure(cause, signal) {
  return signal?.aborted ? signal.reason : new TypeError('fetch failed', { cause })
}

/**
 * @param {Readable} source
 * @param {AbortSignal | undefined} signal
 */
function webStream(source, signal) {
  /** @type {AsyncIterator<Buffer> | undefined} */
  let chunks
  return new ReadableStream({
    type: 'bytes',
    async pull(controller) {
      try {
        const { done, value } = await (chunks ??= source[Symbol.asyncIterator]()).next()
        // A byte stream takes the memory that it is given, which a cache or the other lane may still hold.
        if (!done) return controller.enqueue(new Uint8Array(value))
        controller.close()
        controller.byobRequest?.respond(0)
      } catch (cause) {
        controller.error(failure(cause, signal))
      }
    },
    cancel: () => void source.destroy(),
  })
}

/**
 * The constructor cannot set these, and `clone` would lose them.
 * @param {Response} response
 * @param {Options} fields
 * @returns {Response}
 */
function withFields(response, fields) {
  const clone = () => withFields(Response.prototype.clone.call(response), fields)
  for (const [name, value] of Object.entries({ ...fields, clone }))
    Object.defineProperty(response, name, { value, configurable: true })
  return response
}

/**
 * @param {import('../call/response').Response} incoming
 * @param {any} body
 */
function toResponse(incoming, body) {
  const {
    statusCode: status,
    statusMessage: statusText,
    rawHeaders,
    request: call,
    transport,
    attempts,
    fromCache,
    padded,
  } = incoming
  const headers = new Headers()
  for (let at = 0; at < rawHeaders.length; at += 2) headers.append(rawHeaders[at], rawHeaders[at + 1])
  const isStandard = status >= 200 && status <= 599
  const response = new Response(body, { status: isStandard ? status : 500, headers })
  const url = call.href.replace(/#.*/, '')
  const redirected = call._redirect.redirectsFollowed > 0
  return withFields(response, {
    status,
    statusText,
    url,
    redirected,
    type: 'basic',
    transport,
    attempts,
    fromCache,
    padded,
  })
}

/**
 * @param {Options} [defaults] Any option of request-rs.
 * @returns {(input: any, init?: Options) => Promise<Response>}
 */
function createFetch(defaults = {}) {
  return async function fetch(input, init) {
    const { cache, ...rest } = init ?? {}
    const isMode = typeof cache === 'string'
    const extras = Object.entries({ ...rest, cache: isMode ? undefined : cache }).filter(
      ([name]) => !STANDARD_INIT.has(name),
    )
    const own = mergeOptions(defaults, Object.fromEntries(extras))
    // The signal is left out: a Request would put a listener on it for every call.
    const request = new Request(input, { duplex: 'half', ...rest, signal: null })
    const signal = rest.signal === undefined ? (input?.signal ?? own.signal) : (rest.signal ?? undefined)
    signal?.throwIfAborted()
    if (/^(data|blob):/.test(request.url) && !own.restrictions) return globalThis.fetch(request)
    /** @type {Options} */
    const options = {
      ...callOptions(request, own, isMode ? cache : request.cache),
      signal,
      body: await bodyOf(request, rest.body),
    }
    // A Request's signal stops following its controller once the Request has been collected.
    options._input = input

    return new Promise((resolve, reject) => {
      /** @type {(incoming: import('../call/response').Response, bytes?: Buffer) => void} */
      const respond = (incoming, bytes) => {
        if (request.redirect === 'error' && REDIRECT_STATUSES.has(incoming.statusCode)) {
          incoming.destroy()
          return reject(failure(new Error('unexpected redirect'), signal))
        }
        const hasBody = request.method !== 'HEAD' && !BODILESS_STATUSES.has(incoming.statusCode)
        if (!hasBody) incoming.resume()
        resolve(toResponse(incoming, hasBody ? (bytes ?? webStream(incoming, signal)) : null))
      }
      const fail = (/** @type {unknown} */ cause) => reject(failure(cause, signal))
      // The standard shows no byte of a body before all of it has passed its integrity check.
      if (options.integrity)
        options.callback = (/** @type {any[]} */ ...[error, incoming, bytes]) =>
          error ? fail(error) : respond(incoming, bytes)
      const call = new Call(options).on('error', fail)
      if (!options.integrity) call.on('response', respond)
    })
  }
}

module.exports = { fetch: createFetch(), createFetch }
