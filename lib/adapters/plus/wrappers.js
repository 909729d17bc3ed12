'use strict'
// The wrappers of request-plus that shape a call: defaults, event, retry and cache.

const { EventEmitter } = require('events')
const { performance } = require('perf_hooks')
const { setTimeout: sleep } = require('timers/promises')
const { initParams } = require('../../api/client')
const { withAttempts } = require('../../util/errors')
const { native, applyRule } = require('../../engine/native')
const { checkOption } = require('../../options/check')
const { mergeOptions } = require('../../options/merge')
const { currentProxies, during } = require('../../options/moment')
const { cacheOptions: engineCacheOptions } = require('../../options/plan/cache')
const { policyOf } = require('../../options/plan/features')
const { observeRetry } = require('../../options/warnings')
const { isStream } = require('../../util/bytes')
const { contains } = require('../../util/copy')
const { sha256 } = require('../../util/digest')
const { amend, copyArguments, withOneCallback } = require('../arguments')
const { deferred, memoize } = require('../memo')
const { defaultKey } = require('../memo/key')
const { rememberStatus, showRemembered } = require('./status')
const { underneath } = require('./underneath')

/**
 * @typedef {import('./index').Requester} Requester
 * @typedef {import('../../api/client').Options} Options
 */

/**
 * @param {Requester} requester
 * @param {string} event
 * @param {...unknown} args
 */
function emit(requester, event, ...args) {
  const emitter = requester.plus?.emitter
  if (emitter && (event !== 'error' || emitter.listenerCount('error') > 0)) emitter.emit(event, ...args)
}

/**
 * @param {Requester} requester
 * @param {Options} settings
 */
function defaults(requester, settings) {
  /** @type {Requester} */
  const outer = (uri, options, callback) => requester(mergeOptions(settings, initParams(uri, options, callback)))
  return outer
}

/**
 * @param {Requester} requester
 * @param {Options} settings
 */
function event(requester, { emitter = new EventEmitter() }) {
  const outer = withOneCallback(async (uri, options) => {
    emit(outer, 'request', uri)
    try {
      const value = await requester(uri, options)
      emit(outer, 'response', uri, value)
      return value
    } catch (error) {
      for (const name of ['fail', 'error']) emit(outer, name, uri, error)
      throw error
    }
  })
  return Object.assign(outer, { plus: { emitter } })
}

/**
 * What makes a further attempt reach the server, and not the failure that the engine's cache may have kept.
 * @param {Options} params
 */
function pastCache({ cache }) {
  const options = cache && engineCacheOptions(cache)
  const mayServeStored = options && [undefined, 'default', 'force-cache'].includes(options.mode)
  return mayServeStored ? { cache: { ...options, mode: 'no-cache' } } : undefined
}

/**
 * The loop is here because each attempt must pass through the wrappers inside. The rules are the engine's.
 * @param {Requester} requester
 * @param {Options} settings
 */
function retry(requester, settings) {
  const {
    filterError,
    filterErrors,
    errorFilter = filterError ?? filterErrors,
    ...rest
  } = typeof settings === 'number' ? /** @type {Options} */ ({ attempts: settings }) : settings
  checkOption('retry', { ...rest, errorFilter })
  if (rest.resume) throw new TypeError('retry.resume belongs in the options of a call, or in defaults')
  const policy = policyOf('retry', rest)
  return withOneCallback(async (...given) => {
    const [uri, options] = copyArguments(...given)
    // The defaults stay live, so that an attempt gets a token that was renewed after the last one.
    const moment = { proxies: currentProxies() }
    const { params } = underneath(requester, uri, options)
    const endsAt = performance.now() + (params.deadline || Infinity)
    for (let attempt = 1; ; attempt++) {
      emit(requester, 'retryRequest', uri, attempt)
      try {
        const args = amend(uri, options, attempt > 1 ? pastCache(params) : undefined)
        const value = await (attempt > 1 ? during(moment, () => requester(...args)) : requester(...args))
        if (attempt > 1)
          for (const name of ['retryResponse', 'retrySuccess']) emit(requester, name, uri, value, attempt)
        return value
      } catch (thrown) {
        const error = withAttempts(/** @type {Options | undefined} */ (thrown), attempt)
        emit(requester, 'retryFail', uri, error, attempt)
        emit(requester, 'retryError', uri, attempt, error)
        const failure = {
          policy,
          attempt,
          method: params.method ?? 'GET',
          status: error?.statusCode,
          code: String(error?.cause?.code ?? error?.error?.code ?? error?.code),
          retryAfter: error?.response?.headers?.['retry-after'],
        }
        const ask = (/** @type {Options} */ answers) =>
          applyRule(() => native.retryDelay(JSON.stringify({ ...failure, ...answers })))
        if (
          contains([params.body, params.formData, params.multipart], isStream) ||
          ask({ isWanted: true, delay: 0 }) === null
        )
          throw error
        const isWanted = errorFilter && Boolean(await errorFilter(error, uri, options))
        const delay = ask({ isWanted, delay: typeof rest.delay === 'function' ? await rest.delay(attempt) : undefined })
        if (delay === null || performance.now() + delay > endsAt) throw error
        if (rest.onRetry) observeRetry(() => settings.onRetry({ attempt, cause: error, delay: Math.floor(delay) }))
        await sleep(delay, undefined, { signal: params.signal })
      }
    }
  })
}

/**
 * @param {Requester} requester
 * @param {Options} settings
 */
function cache(requester, { cache: store, cacheOptions, getKey, hash = sha256 }) {
  if (typeof store?.wrap !== 'function') throw new TypeError('The cache wrapper needs a cache-manager cache in `cache`')
  const hashText = (/** @type {string} */ text) => hash(text, requester)
  return withOneCallback((...given) => {
    const [uri, options] = copyArguments(...given)
    const { params, clients, defaults } = underneath(requester, uri, options)
    const send = deferred(params, defaults, (changes) => requester(...amend(uri, options, changes)))
    const key = getKey ? getKey(uri, hashText, requester) : defaultKey(params, hashText, clients)
    emit(requester, 'cacheRequest', uri, key)
    showRemembered(key)
    /** @type {typeof send} */
    const onMiss = (changes) => {
      emit(requester, 'cacheMiss', uri, key)
      return rememberStatus(key, () => send(changes))
    }
    return memoize(store, cacheOptions, key, params, onMiss, clients.length > 0)
  })
}

module.exports = { defaults, event, retry, cache }
