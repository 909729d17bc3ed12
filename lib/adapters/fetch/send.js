'use strict'
// Turns the arguments of a fetch into a call, and the call's outcome into one of Node's own Responses.

const { Readable } = require('stream')
const { Request: Call } = require('../../call/request')
const { checkOption } = require('../../options/check')
const { mergeOptions } = require('../../options/merge')
const { currentProxies, during } = require('../../options/moment')
const { cacheOptions } = require('../../options/plan/cache')
const { copyOptions } = require('../../options/settings')
const { Caseless } = require('../../util/headers')
const { dispatcherLimits } = require('./dispatcher')
const { readLocal } = require('./local')
const { refererFor, keepPolicyOnRedirects } = require('./referrer')
const { readInit, toRequest, headersOf, bodyOf } = require('./request')
const { reasonOf, failure, webStream, withFields, withoutFragment, toResponse } = require('./response')

/** @typedef {import('../../api/client').Options} Options */

const BODILESS_STATUSES = new Set([101, 204, 205, 304])
const REDIRECT_STATUSES = new Set([301, 302, 303, 307, 308])
const MAX_REDIRECTS = 20
const ENTRY = { ownsNames: true, decodesUnasked: true, streamsDecoded: true, reusesTunnels: true }

/** @type {WeakMap<object, Options>} The options behind each fetch of ours, which request-rs/private inherits. */
const DEFAULTS_OF = new WeakMap()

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
 * @param {import('../../options/options').Entry} entry
 * @returns {Promise<Response>}
 */
async function fetchRemote(request, options, entry) {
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
 * @param {Options} defaults
 * @param {(options: Options) => void} [enforce] Has the last word on the options of each call.
 * @returns {(input: string | URL | Request, init?: unknown) => Promise<Response>}
 */
function fetchWith(defaults, enforce) {
  /** @type {ReturnType<typeof fetchWith>} */
  const fetch = async (input, init = undefined) => {
    const { standard, extras } = readInit(init)
    const own = mergeOptions(defaults, extras)
    enforce?.(own)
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
    const limits = isLocal ? undefined : dispatcherLimits(own.dispatcher, original)
    const mode = standard.cache ?? request.cache
    const options = callOptions(request, own, mode)
    options.headers = headersOf(
      request,
      standard.headers ?? original?.headers,
      own.headers,
      own.cache ? undefined : mode,
    )
    options.signal = signal
    // The call retains a Request, whose signal stops following its controller once the Request has been collected.
    const entry = { ...ENTRY, followsAsFetch: options.followRedirect !== false, retained: input }
    if (limits && (own.timeout ?? undefined) === undefined) {
      options.timeout = limits.headers
      Object.assign(entry, { connectTimeout: limits.connect, bodyTimeout: limits.body })
    }
    try {
      if (isLocal) return fetchLocal(request, signal)
      options.body = undefined
      if (!request.body) return await fetchRemote(request, options, entry)
      // The caller can change its options and the environment while the body is being read.
      const [copy, proxies] = [copyOptions(options), currentProxies()]
      copy.body = await bodyOf(request, standard.body)
      return await during({ proxies }, () => fetchRemote(request, copy, entry))
    } catch (cause) {
      const isBadOption = cause instanceof TypeError && Reflect.get(cause, 'code') === 'ERR_INVALID_ARG_VALUE'
      throw isBadOption ? cause : failure(cause, signal)
    }
  }
  DEFAULTS_OF.set(fetch, defaults)
  return fetch
}

module.exports = { fetchWith, DEFAULTS_OF }
