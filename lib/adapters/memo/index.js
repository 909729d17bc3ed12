'use strict'
// Keeps a call's value in a cache-manager cache, whatever HTTP says: request-plus's `cache`, and request-cached-promise.
//
// `cache.wrap` reads the store, joins a load that is under way, and writes the store, all without a time limit.
// This module limits each of those waits, so a slow store delays a call only briefly. A call is sent at most once.

const { performance } = require('perf_hooks')
const { setTimeout, clearTimeout } = require('timers')
const { currentProxies, during } = require('../../options/moment')
const { wrapOptionsFor } = require('../../stores/cache-manager')
const { onAbort } = require('../../util/abort')
const { isPlain } = require('../../util/copy')
const { watchTruncation } = require('../../util/truncation')
const { canBeKeyed, cookiesOf } = require('./key')
const { fromStored, toStored } = require('./value')

/**
 * @typedef {import('../../api/client').Options} Options
 * @typedef {{ wrap(key: string, load: () => unknown, options: unknown): unknown }} Cache
 * @typedef {{ value: unknown } | { error: unknown }} Outcome
 * @typedef {(changes?: Options) => unknown} Send Makes the call, with these options changed.
 *
 * @typedef {object} Load A call whose value `wrap` has yet to store.
 * @property {number} began
 * @property {Outcome} [outcome]
 *
 * @typedef {object} State
 * @property {Map<string, Load>} loads
 * @property {number} awayUntil A store that did not answer in time is not asked before this moment.
 * @property {boolean} hasSlowWrites
 */

// In milliseconds.
const MAX_READ = 1000
const MAX_JOIN = 2000
const QUICK_WRITE = 100
const REST = 5000

/** These errors end one caller's call, and say nothing about how another caller's would go. */
const PERSONAL_CODES = ['ABORT_ERR', 'ETIMEDOUT', 'ESOCKETTIMEDOUT']

/** Failing the load is the only way to keep `wrap` from storing its value, and from sharing it. */
const NOT_FOR_OTHERS = new Error('The response was truncated, or gave its cookie to a jar')

/** @type {WeakMap<Cache, State>} */
const states = new WeakMap()

/**
 * @param {() => unknown} work
 * @returns {Promise<Outcome>}
 */
function outcomeOf(work) {
  return new Promise((resolve) => resolve(work())).then(
    (value) => ({ value }),
    (error) => ({ error }),
  )
}

/** @param {Outcome} outcome */
function unwrap(outcome) {
  if ('error' in outcome) throw outcome.error
  return outcome.value
}

/**
 * @template T
 * @param {Promise<T>} promise
 * @param {number} milliseconds
 * @param {AbortSignal} [signal]
 * @returns {Promise<T | undefined>} Undefined when the time runs out or the signal aborts.
 */
function within(promise, milliseconds, signal) {
  return new Promise((resolve) => {
    const end = (/** @type {T | undefined} */ result = undefined) => {
      clearTimeout(timer)
      stopListening()
      resolve(result)
    }
    const stopListening = onAbort(signal, end)
    const timer = setTimeout(end, Math.max(milliseconds, 0))
    promise.then(end)
  })
}

/**
 * Whether a failure of the shared load is also the failure of each call that joined it. A store's failure is not.
 * @param {unknown} error
 */
function isCommon(error) {
  const { name = '', cause } = /** @type {{ name?: string, cause?: { code?: string } }} */ (error ?? {})
  return /^(Request|StatusCode|Transform)Error$/.test(name) && !PERSONAL_CODES.includes(cause?.code ?? '')
}

/** One call on its way through the cache. */
class Visit {
  #began = performance.now()
  /** @type {Promise<Outcome> | undefined} */
  #sending
  #isTruncated = false

  /**
   * @param {Cache} cache
   * @param {unknown} wrapOptions
   * @param {string} key
   * @param {Options} params
   * @param {Send} send
   * @param {boolean} hasHiddenOptions
   */
  constructor(cache, wrapOptions, key, params, send, hasHiddenOptions) {
    this.mayTruncate = hasHiddenOptions || Boolean(params.restrictions?.truncate)
    this.cache = cache
    this.wrapOptions = wrapOptions
    this.key = key
    this.params = params
    this.send = send
    this.cookies = cookiesOf(params)
    this.state = states.get(cache) ?? { loads: new Map(), awayUntil: 0, hasSlowWrites: false }
    states.set(cache, this.state)
  }

  /**
   * @param {number} tries A load that fails for its own caller's reasons leaves the others to start another.
   * @returns {Promise<Outcome>}
   */
  async run(tries) {
    const { key, params, state } = this
    const now = performance.now()
    const joined = state.loads.get(key)
    if (tries === 0 || params.signal?.aborted) return this.#own()
    // `wrap` would wait for the write.
    if (joined?.outcome) return joined.outcome
    const waitLimit = this.#waitLimit(joined ? joined.began + MAX_JOIN - now : MAX_READ)
    if (waitLimit <= 0 || now < state.awayUntil) return this.#own()

    const { wrapped, loading } = this.#wrap()
    const first = await within(Promise.race([wrapped, loading]), waitLimit, params.signal)
    if (first === 'loading') return this.#lead(wrapped)
    if (first && 'value' in first) return { value: fromStored(first.value) }
    if (first) return isCommon(first.error) ? first : this.run(first.error === NOT_FOR_OTHERS ? 0 : tries - 1)
    // The call that reached the store first has begun its load since.
    if (!joined && state.loads.has(key)) return this.run(tries)
    if (!joined && !params.signal?.aborted) {
      state.awayUntil = performance.now() + REST
      Promise.race([wrapped, loading]).then(() => performance.now() - now < MAX_READ && (state.awayUntil = 0))
    }
    return this.#own()
  }

  /**
   * How long the call may wait for the store. As in the engine, most of its time is left for the server.
   * @param {number} atMost
   */
  #waitLimit(atMost) {
    const { deadline, timeout } = this.params
    const spent = performance.now() - this.#began
    return Math.min(atMost, (deadline || Infinity) / 4 - spent, (timeout || Infinity) / 2 - spent)
  }

  /** Sends the call itself, at most once, with what is left of its deadline. */
  #own() {
    const { deadline } = this.params
    const spent = Math.floor(performance.now() - this.#began)
    const changes = deadline > 0 && spent > 10 ? { deadline: Math.max(deadline - spent, 1) } : undefined
    const send = () => this.send(changes)
    const onTruncated = () => (this.#isTruncated = true)
    // Watching turns async hooks on, which slows every promise of the process.
    return (this.#sending ??= outcomeOf(this.mayTruncate ? () => watchTruncation(send, onTruncated) : send))
  }

  /** @returns {{ wrapped: Promise<Outcome>, loading: Promise<'loading'> }} The second settles if the load is this call's. */
  #wrap() {
    const { cache, key, params, state } = this
    /** @type {Load} */
    const load = { began: 0 }
    const forget = () => state.loads.get(key) === load && state.loads.delete(key)
    /** @type {(news: 'loading') => void} */
    let onLoading
    const loading = new Promise((resolve) => (onLoading = resolve))
    const work = async () => {
      load.began = performance.now()
      state.loads.set(key, load)
      onLoading('loading')
      try {
        const value = unwrap(await this.#own())
        if (this.#isTruncated || cookiesOf(params) !== this.cookies) throw NOT_FOR_OTHERS
        load.outcome = { value }
        return toStored(value)
      } finally {
        // A write may hang, and a refresh in the background outlives its `wrap`.
        const timer = setTimeout(forget, REST).unref()
        wrapped.then(() => (clearTimeout(timer), forget()))
      }
    }
    const wrapped = outcomeOf(() => cache.wrap(key, work, this.wrapOptions))
    return { wrapped, loading }
  }

  /**
   * @param {Promise<Outcome>} wrapped
   * @returns {Promise<Outcome>}
   */
  async #lead(wrapped) {
    const { state } = this
    const own = this.#own()
    const early = await Promise.race([own.then(() => undefined), wrapped])
    // With a `refreshThreshold`, the stored value comes while its successor loads.
    if (early && 'value' in early) return { value: fromStored(early.value) }
    const outcome = await own
    const ended = performance.now()
    const written = wrapped.then(() => (state.hasSlowWrites = performance.now() - ended > QUICK_WRITE))
    if (!state.hasSlowWrites) state.hasSlowWrites = (await within(written, QUICK_WRITE, this.params.signal)) ?? true
    return outcome
  }
}

/**
 * @param {Cache} cache
 * @param {import('../../stores/cache-manager').CacheOptions} cacheOptions
 * @param {string} key
 * @param {Options} params
 * @param {Send} send
 * @param {boolean} [hasHiddenOptions] Whether a client further in may add options that `params` does not show.
 */
async function memoize(cache, cacheOptions, key, params, send, hasHiddenOptions = false) {
  if (params.resolveWithStream || !canBeKeyed(params)) return send()
  const visit = new Visit(cache, wrapOptionsFor(cache, cacheOptions), key, params, send, hasHiddenOptions)
  return unwrap(await visit.run(2))
}

/**
 * A call is sent only once the store has answered. It must then send what its key was made of.
 * @param {Options} params A function in its `auth` is replaced by one that gives the token of this moment.
 * @param {Map<Options, Options> | undefined} defaults
 * @param {Send} send
 * @returns {Send}
 */
function deferred(params, defaults, send) {
  const moment = { proxies: currentProxies(), defaults }
  const { auth } = params
  if (typeof auth?.bearer !== 'function') return (changes) => during(moment, () => send(changes))
  // The key and the first attempt get the token of this moment. A later attempt asks for a new one.
  const tokens = [auth.bearer()]
  const withBearer = (/** @type {unknown} */ bearer) =>
    Object.assign(isPlain(auth) ? { ...auth } : Object.create(auth), { bearer })
  params.auth = withBearer(() => tokens[0])
  const bearer = () => (tokens.length > 0 ? tokens.pop() : auth.bearer())
  return (changes) => during(moment, () => send({ ...changes, auth: withBearer(bearer) }))
}

module.exports = { deferred, memoize }
