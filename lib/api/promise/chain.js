'use strict'
// A native promise with Bluebird's methods. The commonest are written here. The others load Bluebird and call its own.

const { lazily } = require('../../util/descriptors')
const { defineField, defineMethods } = require('../../util/members')

/**
 * This state is shared by a call's promise and by every promise that derives from it.
 * @typedef {object} Root
 * @property {import('../../call/request').Call | undefined} call The call, for as long as it can be cancelled.
 * @property {boolean} isCancelled
 * @property {(() => unknown)[] | undefined} finalizers
 */

/** @typedef {(resolve: (value: any) => void, reject: (error: unknown) => void) => void} Executor */

// prettier-ignore
const BORROWED = [
  'all', 'any', 'call', 'catchReturn', 'catchThrow', 'delay', 'disposer', 'done', 'each', 'error', 'filter', 'get', 'map',
  'mapSeries', 'props', 'race', 'reduce', 'settle', 'some', 'tapCatch', 'thenThrow', 'throw',
]
const ALIASES = { caught: 'catch', lastly: 'finally', thenReturn: 'return', break: 'cancel', nodeify: 'asCallback' }

// This module takes its own copy of Bluebird, because cancellation is a setting of the whole library.
const bluebird = lazily(() => {
  const library = require('bluebird').getNewLibraryCopy()
  library.config({ cancellation: true, warnings: false })
  return library
})

/**
 * @param {any} filter An error class, a predicate, or fields to match.
 * @param {any} error
 */
function matches(filter, error) {
  if (typeof filter !== 'function') return Object.entries(filter).every(([name, value]) => error?.[name] == value)
  return filter === Error || filter.prototype instanceof Error ? error instanceof filter : filter(error)
}

/** @extends {Promise<any>} */
class Chain extends Promise {
  /** @type {Root | undefined} */
  #root
  /** @type {unknown} What `bind` set. */
  #context
  /** @type {Chain | undefined} The promise that this one derives from. It is dropped when this one settles. */
  #parent
  #consumers = 0
  /** @type {'pending' | 'following' | 'fulfilled' | 'rejected'} A native promise does not show its state. */
  #state = 'pending'
  /** @type {unknown} */
  #outcome
  /** @type {((value: unknown) => void) | undefined} */
  #resolve
  /** @type {((error: unknown) => void) | undefined} */
  #reject

  /** @param {Executor} executor */
  constructor(executor) {
    let resolve, reject
    super((onValue, onError) => ((resolve = onValue), (reject = onError)))
    this.#resolve = resolve
    this.#reject = reject
    const fail = (/** @type {unknown} */ error) => this.#state === 'pending' && this.#settle('rejected', error)
    try {
      executor((value) => this.#state === 'pending' && this.#follow(value), fail)
    } catch (error) {
      fail(error)
    }
  }

  /** @param {any} value */
  #follow(value) {
    if (value === this || typeof value?.then !== 'function') return this.#settle('fulfilled', value)
    this.#state = 'following'
    Promise.resolve(value).then(
      (result) => this.#settle('fulfilled', result),
      (error) => this.#settle('rejected', error),
    )
  }

  /**
   * @param {'fulfilled' | 'rejected'} state
   * @param {unknown} outcome
   */
  #settle(state, outcome) {
    this.#state = state
    this.#outcome = outcome
    this.#parent = undefined
    if (state === 'fulfilled') this.#resolve?.(outcome)
    else this.#reject?.(outcome)
  }

  /**
   * @param {Root} root
   * @param {Executor} executor
   */
  static rooted(root, executor) {
    const chain = new Chain(executor)
    chain.#root = root
    return chain
  }

  /** @param {Chain} derived */
  #adopt(derived) {
    derived.#root = this.#root
    derived.#context = this.#context
    derived.#parent = this
    return derived
  }

  /**
   * @param {any} [onValue]
   * @param {any} [onError]
   * @returns {Chain}
   */
  then(onValue, onError) {
    const context = this.#context
    this.#consumers++
    const derived =
      context === undefined ? super.then(onValue, onError) : super.then(onValue?.bind(context), onError?.bind(context))
    return this.#adopt(/** @type {Chain} */ (derived))
  }

  /**
   * @param {...any} args Any number of filters, then the handler.
   * @returns {Chain}
   */
  catch(...args) {
    const handler = args.pop()
    if (args.length === 0) return this.then(undefined, handler)
    return this.then(undefined, (/** @type {unknown} */ error) => {
      if (args.some((filter) => matches(filter, error))) return handler.call(this.#context, error)
      throw error
    })
  }

  /**
   * @param {any} [handler]
   * @returns {Chain}
   */
  finally(handler) {
    const bound = handler?.bind(this.#context)
    if (bound && this.#root) (this.#root.finalizers ??= []).push(bound)
    return /** @type {Chain} */ (super.finally(bound))
  }

  /** Aborts the call. Only `finally` handlers run after this. */
  cancel() {
    const root = this.#root
    if (!root?.call) return
    if (this.#isShared()) root.call._state.observer?.note('cancel-aborts-call')
    root.isCancelled = true
    abort(root, root.finalizers)
  }

  isCancelled() {
    return Boolean(this.#root?.isCancelled)
  }

  isCancellable() {
    return Boolean(this.#root?.call)
  }

  isFulfilled() {
    return this.#state === 'fulfilled'
  }

  isRejected() {
    return this.#state === 'rejected'
  }

  isResolved() {
    return this.isFulfilled() || this.isRejected()
  }

  isPending() {
    return !this.isResolved() && !this.isCancelled()
  }

  value() {
    if (!this.isFulfilled()) throw new TypeError('cannot get fulfillment value of a non-fulfilled promise')
    return this.#outcome
  }

  reason() {
    if (!this.isRejected()) throw new TypeError('cannot get rejection reason of a non-rejected promise')
    this.suppressUnhandledRejections()
    return this.#outcome
  }

  suppressUnhandledRejections() {
    super.then(undefined, () => {})
  }

  /** @param {unknown} context */
  bind(context) {
    const derived = this.then()
    derived.#context = context
    return derived
  }

  /** @param {Function} handler */
  tap(handler) {
    return this.then(async (/** @type {unknown} */ value) => (await handler.call(this.#context, value), value))
  }

  /** @param {Function} handler */
  spread(handler) {
    return this.then(async (/** @type {unknown[]} */ values) => handler.apply(this.#context, await Promise.all(values)))
  }

  /** @param {unknown} value */
  return(value) {
    return this.then(() => value)
  }

  reflect() {
    /** @type {(isFulfilled: boolean) => (outcome: unknown) => object} */
    const inspection = (isFulfilled) => (outcome) => ({
      isFulfilled: () => isFulfilled,
      isRejected: () => !isFulfilled,
      isPending: () => false,
      isCancelled: () => false,
      [isFulfilled ? 'value' : 'reason']: () => outcome,
    })
    return this.then(inspection(true), inspection(false))
  }

  /**
   * @param {unknown} [callback]
   * @param {unknown} [options]
   */
  asCallback(callback, options) {
    if (typeof callback === 'function')
      this.#asBluebird().asCallback(/** @type {never} */ (callback), /** @type {never} */ (options))
    return this
  }

  /**
   * As in request-promise, running out of time aborts the call, unless something else waits for it.
   * @param {number} milliseconds
   * @param {string | Error} [message]
   */
  timeout(milliseconds, message) {
    const root = this.#root
    const earlier = root?.finalizers?.slice()
    const source = this.#asBluebird(() => root?.call && this.#hasOneConsumer() && abort(root, earlier))
    return this.#fromBluebird(source.timeout(milliseconds, message))
  }

  /** @returns {boolean} Whether another promise derives from the same call. */
  #isShared() {
    return Boolean(this.#parent && !this.#parent.#hasOneConsumer())
  }

  /** @returns {boolean} */
  #hasOneConsumer() {
    const parent = this.#parent
    return this.#consumers === 1 && (!parent || parent.#hasOneConsumer())
  }

  /** @param {() => unknown} [whenCancelled] */
  #asBluebird(whenCancelled) {
    const source = new (bluebird())((resolve, reject, onCancel) => {
      this.then(resolve, reject)
      if (whenCancelled) onCancel?.(whenCancelled)
    })
    return this.#context === undefined ? source : source.bind(this.#context)
  }

  /** @param {import('bluebird')<unknown>} result */
  #fromBluebird(result) {
    // A timer of Bluebird's would outlive a cancelled call.
    if (this.#root) (this.#root.finalizers ??= []).push(() => this.isCancelled() && result.cancel())
    return this.#adopt(new Chain((resolve, reject) => result.then(resolve, reject)))
  }

  static {
    const { prototype } = Chain
    defineMethods(prototype, BORROWED.join(' '), (/** @type {Chain} */ chain, name, ...args) => {
      const result = Object(chain.#asBluebird())[name](...args)
      return result instanceof bluebird() ? chain.#fromBluebird(result) : result
    })
    for (const [alias, name] of Object.entries(ALIASES))
      defineField(prototype, alias, Reflect.get(prototype, name), false)
  }
}

/**
 * @param {Root} root
 * @param {(() => unknown)[]} [finalizers] The `finally` handlers that no outcome will reach now.
 */
function abort(root, finalizers = []) {
  root.call?.abort()
  root.call = undefined
  for (const finalizer of finalizers) queueMicrotask(finalizer)
}

module.exports = { Chain }
