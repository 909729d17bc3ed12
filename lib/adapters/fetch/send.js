'use strict'
// Turns the arguments of a fetch into a call, and the call's outcome into one of Node's own Responses.

const { Readable } = require('stream')
const { urlOf } = require('../../call/outgoing/url')
const { Request: Call } = require('../../call/request')
const { native } = require('../../engine/native')
const { checkOption } = require('../../options/check')
const { mergeOptions } = require('../../options/merge')
const { currentProxies, during } = require('../../options/moment')
const { cacheOptions } = require('../../options/plan/cache')
const { copyOptions } = require('../../options/settings')
const { reasonOf, failure, webStream, WholeBody } = require('./body')
const { dispatcherLimits } = require('./dispatcher')
const { readLocal } = require('./local')
const { readInit, toRequest, headersOf, bodyOf } = require('./request')
const { createResponse } = require('./response')

/**
 * @typedef {import('../../api/client').Options} Options
 * @typedef {import('../../call/incoming/response').Response} Incoming
 */

const BODILESS_STATUSES = new Set([101, 204, 205, 304])
const REDIRECT_STATUSES = new Set([301, 302, 303, 307, 308])
const MAX_REDIRECTS = 20
const ENTRY = { ownsNames: true, decodesUnasked: true, streamsDecoded: true, reusesTunnels: true, wholeIfArrived: true }

/** @type {WeakMap<object, Options>} The options behind each fetch of ours, which request-rs/private inherits. */
const DEFAULTS_OF = new WeakMap()

/** @param {string} url */
const withoutFragment = (url) => url.split('#', 1)[0]

/**
 * @param {Request} request
 * @param {Options} own The options of request-rs, from `createFetch` and from `init`.
 * @param {string} mode The standard's cache mode.
 * @returns {Options}
 */
function callOptions(request, own, mode) {
  if (mode === 'only-if-cached' && !own.cache)
    throw new TypeError("cache: 'only-if-cached' needs a cache; see createFetch")
  /** @type {Options} */
  const options = Object.assign({ gzip: true, maxRedirects: MAX_REDIRECTS, removeRefererHeader: true }, own)
  if (request.redirect !== 'follow') options.followRedirect = false
  if (request.credentials === 'omit') options.jar = undefined
  if (request.integrity) options.integrity = request.integrity
  if (own.cache && mode !== 'default') options.cache = { ...cacheOptions(own.cache), mode }
  return Object.assign(options, { uri: request.url, method: request.method, encoding: null, body: undefined })
}

/**
 * @param {Request} request
 * @param {AbortSignal | undefined} signal
 */
function fetchLocal(request, signal) {
  const url = withoutFragment(request.url)
  const { body, headers, status, statusText } = readLocal(url, request)
  const stream = request.method === 'HEAD' ? null : webStream(Readable.from(body.stream()), signal)
  return createResponse(stream, Object.entries(headers).flat(), { status, statusText, url, redirected: false })
}

/**
 * @param {Incoming} incoming
 * @param {Buffer | undefined} gathered The body, if the call has gathered it.
 * @param {AbortSignal | undefined} signal
 */
function responseBody(incoming, gathered, signal) {
  if (gathered) return new WholeBody(gathered, signal)
  if (!incoming.complete) return webStream(incoming, signal)
  const chunks = []
  for (let chunk; (chunk = incoming.read()) !== null;) chunks.push(chunk)
  return new WholeBody(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks), signal)
}

/**
 * A hop's Referer is derived from that of the hop before it, and a redirect may name another policy.
 * @param {import('../../call/request').Call} call
 * @param {{ referrer: string, referrerPolicy: string }} request
 */
function sendReferer(call, { referrer, referrerPolicy: policies }) {
  const next = () => (referrer = native.refererFor(referrer, policies, call.href) ?? '')
  if (!next()) return
  call.setHeader('referer', referrer).on('redirect', () => {
    policies += `,${call.response?.headers['referrer-policy']}`
    return next() ? call.setHeader('referer', referrer) : call.removeHeader('referer')
  })
}

/**
 * @param {Request} request
 * @param {Options} options
 * @param {import('../../options/options').Entry} entry
 * @returns {Promise<Response>}
 */
async function fetchRemote(request, options, entry) {
  /** @type {[Incoming, Buffer?]} */
  const [incoming, gathered] = await new Promise((resolve, reject) => {
    /** @type {(incoming: Incoming, gathered?: Buffer) => void} */
    const onAnswer = (incoming, gathered) => {
      // A listener for `complete` would make an unread body flow.
      call.off('complete', onAnswer)
      resolve([incoming, gathered])
    }
    // The standard shows no byte of a body before all of it has passed its integrity check. A callback gathers it.
    if (options.integrity) options.callback = (/** @type {unknown} */ error) => error && reject(error)
    const call = new Call(options, entry).on('error', reject).on('complete', onAnswer)
    if (!options.integrity) call.on('response', onAnswer)
    // The `json` option has shaped the request, and must not parse a gathered body.
    call._json = false
    if (request.referrer.startsWith('http')) sendReferer(call, request)
  })
  try {
    const { statusCode: status, statusMessage: statusText, request: call } = incoming
    if (request.redirect === 'error' && REDIRECT_STATUSES.has(status)) throw new Error('unexpected redirect')
    const hasBody = request.method !== 'HEAD' && !BODILESS_STATUSES.has(status)
    if (!hasBody && !gathered) incoming.resume()
    const body = hasBody ? responseBody(incoming, gathered, options.signal) : null
    const [url, redirected] = [withoutFragment(urlOf(call)), call._redirect.redirectsFollowed > 0]
    return createResponse(body, incoming.rawHeaders, { status, statusText, url, redirected, incoming })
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
    const entry = Object.assign({ followsAsFetch: options.followRedirect !== false, retained: input }, ENTRY)
    if (limits && (own.timeout ?? undefined) === undefined) {
      options.timeout = limits.headers
      Object.assign(entry, { connectTimeout: limits.connect, bodyTimeout: limits.body })
    }
    try {
      if (isLocal) return fetchLocal(request, signal)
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
