'use strict'
// Keeps a call's value in a cache-manager cache, whatever HTTP says: request-plus's `cache`, and request-cached-promise.

const { throwLater } = require('../bridge/port')
const { isStream } = require('../bytes')
const { hrefOf } = require('../call/url')
const { initParams } = require('../client')
const { canonical } = require('../digest')
const { Chain } = require('../promise/chain')
const { wrapOptionsFor } = require('../stores/cache-manager')
const { redactText } = require('../redact')

/**
 * @typedef {import('../client').Options} Options
 * @typedef {import('../promise/layers').Requester} Requester
 */

/** These change how a call is made or watched, and not what it gives. */
const IRRELEVANT = ['callback', 'pool', 'signal', 'timeout', 'deadline', 'forever', 'uri', 'url']

/** @param {Options} params */
function urlOf({ uri, url, baseUrl }) {
  const href = hrefOf(uri ?? url ?? '')
  return baseUrl ? `${String(baseUrl).replace(/\/$/, '')}/${href.replace(/^\//, '')}` : href
}

/**
 * The URL without its secrets, then a hash of everything that could change the answer.
 * @param {Options} params
 * @param {(text: string) => unknown} hash
 */
function defaultKey(params, hash) {
  const url = urlOf(params)
  const relevant = Object.fromEntries(Object.entries(params).filter(([name]) => !IRRELEVANT.includes(name)))
  // A jar and a token function are the same objects when they hold other credentials.
  if (params.jar && /^https?:/i.test(url))
    relevant.jar = require('../cookies').cookiesFor(/** @type {any} */ ({ _jar: params.jar }), url)
  if (typeof params.auth?.bearer === 'function') relevant.auth = { ...params.auth, bearer: params.auth.bearer() }
  return `${redactText(url)} ${hash(canonical([url, relevant]))}`
}

/**
 * The originals pass a callback on, which then misses every cache hit and hears every retry. Here it is called once.
 * @param {(uri: any, options: any) => Promise<unknown>} send
 * @returns {Requester}
 */
function withOneCallback(send) {
  return (uri, options, callback) => {
    const done = initParams(uri, options, callback).callback
    const without = (/** @type {any} */ given) =>
      typeof given === 'function' ? undefined : given?.callback ? { ...given, callback: undefined } : given
    if (!done) return new Chain((resolve) => resolve(send(uri, options)))
    /** @type {unknown[] | undefined} */
    let last
    const listen = { callback: (/** @type {unknown[]} */ ...outcome) => (last = outcome) }
    const isOptionsFirst = typeof uri === 'object' && !uri.href && !without(options)
    const calling = new Chain((resolve) =>
      resolve(isOptionsFirst ? send({ ...uri, ...listen }, undefined) : send(uri, { ...without(options), ...listen })),
    )
    // On a hit there was no call, and so no response.
    const finish = (/** @type {unknown[]} */ ...outcome) => {
      try {
        done(...(last ?? outcome))
      } catch (thrown) {
        throwLater(thrown)
      }
    }
    calling.then((/** @type {unknown} */ value) => finish(null, undefined, value), finish)
    return calling
  }
}

/**
 * @param {any} cache
 * @param {unknown} cacheOptions
 * @param {string} key
 * @param {Options} params
 * @param {() => unknown} work
 */
async function memoize(cache, cacheOptions, key, params, work) {
  // A stream can be read once, and a key cannot tell what it holds.
  if (params.resolveWithStream || isStream(params.body)) return work()
  /** @type {Promise<unknown> | undefined} */
  let working
  const once = () => (working ??= Promise.resolve(work()))
  try {
    return await cache.wrap(key, once, wrapOptionsFor(cache, cacheOptions))
  } catch (error) {
    // The failure of a call that this one had joined is this one's too; a store's failure is not.
    if (!working && /^(Request|StatusCode|Transform)Error$/.test(/** @type {Error} */ (error)?.name)) throw error
    return once()
  }
}

module.exports = { defaultKey, memoize, withOneCallback }
