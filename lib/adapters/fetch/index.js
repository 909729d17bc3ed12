'use strict'
// fetch over the engine, with Node's own Request and Response.

const { Readable } = require('stream')
const { Request: Call } = require('../../call/request')
const { checkOption } = require('../../options/check')
const { mergeOptions } = require('../../options/merge')
const { currentProxies, during } = require('../../options/moment')
const { cacheOptions } = require('../../options/plan/cache')
const { copyOptions } = require('../../options/settings')
const { Caseless } = require('../../util/headers')
const { rememberDefaults } = require('./clients')
const { refuseDispatcher } = require('./dispatcher')
const { readLocal } = require('./local')
const { refererFor, keepPolicyOnRedirects } = require('./referrer')
const { readInit, toRequest, headersOf, bodyOf } = require('./request')
const { reasonOf, failure, webStream, withFields, withoutFragment, toResponse } = require('./response')

/** @typedef {import('../../api/client').Options} Options */

const BODILESS_STATUSES = new Set([101, 204, 205, 304])
const REDIRECT_STATUSES = new Set([301, 302, 303, 307, 308])
const MAX_REDIRECTS = 20
const ENTRY = { ownsNames: true, decodesUnasked: true, streamsDecoded: true, reusesTunnels: true }

/**
 * @param {Request} request
 * @param {Options} own The engine's options, from `createFetch` and from `init`.
 * @param {string} mode
 * @returns {Options}
 */
function callOptions(request, own, mode) {
  if (mode === 'only-if-cached' && !own.cache)
    throw new TypeError("cache: 'only-if-cached' needs a cache; see createFetch")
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
    encoding: null,
    integrity: request.integrity || own.integrity,
    cache: own.cache && mode !== 'default' ? { ...cacheOptions(own.cache), mode } : own.cache,
  }
}

/**
 * @param {Request} request
 * @param {AbortSignal | undefined} signal
 */
function fetchLocal(request, signal) {
  const url = withoutFragment(request.url)
  const { body, ...head } = readLocal(url, request)
  const stream = request.method === 'HEAD' ? null : webStream(Readable.from(body.stream()), signal)
  return withFields(new Response(stream, head), { url, type: 'basic' })
}

/**
 * @param {Request} request
 * @param {Options} options
 * @param {unknown} input A Request's signal stops following its controller once the Request has been collected.
 * @returns {Promise<Response>}
 */
async function fetchRemote(request, options, input) {
  const entry = { ...ENTRY, followsAsFetch: options.followRedirect !== false, retained: input }
  const referer = refererFor(request.referrer, request.referrerPolicy, request.url)
  if (referer) new Caseless(options.headers).set('referer', referer)
  /** @type {[import('../../call/incoming/response').Response, Buffer?]} */
  const [incoming, bytes] = await new Promise((resolve, reject) => {
    /** @type {(error: unknown, incoming: import('../../call/incoming/response').Response, bytes?: Buffer) => void} */
    const settle = (error, incoming, bytes) => (error ? reject(error) : resolve([incoming, bytes]))
    // The standard shows no byte of a body before all of it has passed its integrity check.
    if (options.integrity) options.callback = settle
    const call = new Call(options, entry).on('error', reject)
    if (!options.integrity) call.on('response', (incoming) => settle(null, incoming))
    if (referer) keepPolicyOnRedirects(call, referer, request.referrerPolicy)
  })
  try {
    if (request.redirect === 'error' && REDIRECT_STATUSES.has(incoming.statusCode))
      throw new Error('unexpected redirect')
    const hasBody = request.method !== 'HEAD' && !BODILESS_STATUSES.has(incoming.statusCode)
    if (!hasBody) return toResponse(incoming.resume(), null)
    return toResponse(
      incoming,
      webStream(bytes ? Readable.from(bytes.length > 0 ? [bytes] : []) : incoming, options.signal),
    )
  } catch (error) {
    incoming.destroy()
    throw error
  }
}

/**
 * @param {Options} [defaults] Any option of request-rs.
 * @returns {(input: string | URL | Request, init?: unknown) => Promise<Response>}
 */
function createFetch(defaults = {}) {
  return rememberDefaults(defaults, async function fetch(input, init = undefined) {
    const { standard, extras } = readInit(init)
    const own = mergeOptions(defaults, extras)
    const request = toRequest(input, standard)
    const original = input instanceof Request ? input : undefined
    /** @type {AbortSignal | undefined} */
    const signal = standard.signal === undefined ? (original?.signal ?? own.signal) : (standard.signal ?? undefined)
    checkOption('signal', signal)
    if (signal?.aborted) {
      request.body?.cancel(reasonOf(signal)).catch(() => {})
      throw reasonOf(signal)
    }
    const isLocal = /^(data|blob):/.test(request.url) && !own.restrictions
    if (!isLocal) refuseDispatcher(own.dispatcher, original)
    const mode = standard.cache ?? request.cache
    const options = callOptions(request, own, mode)
    options.headers = headersOf(
      request,
      standard.headers ?? original?.headers,
      own.headers,
      own.cache ? undefined : mode,
    )
    options.signal = signal
    try {
      if (isLocal) return fetchLocal(request, signal)
      options.body = undefined
      if (!request.body) return await fetchRemote(request, options, input)
      // The caller runs on while the body is read.
      const [copy, proxies] = [copyOptions(options), currentProxies()]
      copy.body = await bodyOf(request, standard.body)
      return await during({ proxies }, () => fetchRemote(request, copy, input))
    } catch (cause) {
      const isBadOption = cause instanceof TypeError && Reflect.get(cause, 'code') === 'ERR_INVALID_ARG_VALUE'
      throw isBadOption ? cause : failure(cause, signal)
    }
  })
}

module.exports = { fetch: createFetch(), createFetch }
