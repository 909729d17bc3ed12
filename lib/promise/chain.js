'use strict'
// A native promise with the parts of Bluebird that request-promise's users lean on.

/**
 * Shared by a call's promise and all that derive from it.
 * @typedef {object} Root
 * @property {{ abort(): void } | undefined} call Present while it can still be cancelled.
 * @property {boolean} isCancelled
 * @property {(() => unknown)[] | undefined} finalizers
 */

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

  /**
   * @param {Root} root
   * @param {(resolve: (value: any) => void, reject: (error: unknown) => void) => void} executor
   */
  static rooted(root, executor) {
    const chain = new Chain(executor)
    chain.#root = root
    return chain
  }

  /**
   * @param {any} [onValue]
   * @param {any} [onError]
   * @returns {Chain}
   */
  then(onValue, onError) {
    const context = this.#context
    const derived = /** @type {Chain} */ (
      context === undefined ? super.then(onValue, onError) : super.then(onValue?.bind(context), onError?.bind(context))
    )
    derived.#root = this.#root
    derived.#context = context
    return derived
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
    root.isCancelled = true
    root.call.abort()
    root.call = undefined
    for (const finalizer of root.finalizers ?? []) queueMicrotask(finalizer)
  }

  isCancelled() {
    return Boolean(this.#root?.isCancelled)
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
}

module.exports = { Chain }
