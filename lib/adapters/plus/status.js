'use strict'
// Carries a call's status out to the `prom` wrapper, past wrappers that hand on only its value.

const { AsyncLocalStorage } = require('async_hooks')

/** @typedef {{ read?: () => number | undefined }} Watch */

const MAX_REMEMBERED = 10_000

/** @type {AsyncLocalStorage<Watch>} This storage costs nothing until a `prom` wrapper uses it. */
const watches = new AsyncLocalStorage()

/** @type {Map<string, number>} The status of each cache key whose answer was not 200. A stored body lacks it. */
const remembered = new Map()

/**
 * @template T
 * @param {() => T} send
 * @returns {{ result: T, status: () => number | undefined }}
 */
function watchStatus(send) {
  /** @type {Watch} */
  const watch = {}
  const status = () => watch.read?.()
  show(status)
  return { result: watches.run(watch, send), status }
}

/** @param {Watch['read']} read */
function show(read) {
  const watch = watches.getStore()
  if (watch) watch.read = read
}

/**
 * @template T
 * @param {T} call What the innermost client returned.
 */
function showCall(call) {
  show(() => /** @type {{ response?: { statusCode?: number } }} */ (call)?.response?.statusCode)
  return call
}

/**
 * Lets a hit have the status of the call that this process made for its key.
 * @param {string} key
 * @param {() => unknown} send
 * @returns {unknown}
 */
function rememberStatus(key, send) {
  if (!watches.getStore()) return send()
  const { result, status } = watchStatus(send)
  return Promise.resolve(result).then((value) => {
    const code = status() ?? 200
    remembered.delete(key)
    if (code !== 200) remembered.set(key, code)
    if (remembered.size > MAX_REMEMBERED) remembered.delete(/** @type {string} */ (remembered.keys().next().value))
    return value
  })
}

/** @param {string} key */
function showRemembered(key) {
  show(() => remembered.get(key))
}

module.exports = { rememberStatus, showCall, showRemembered, watchStatus }
