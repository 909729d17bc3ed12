'use strict'
// A wrapper's arguments, passed on in the form that they came in: those inside show the first one to their listeners.

const { initParams } = require('../api/client')
const { Chain } = require('../api/promise/chain')
const { copyOption, copyOptions } = require('../options/settings')
const { throwLater } = require('../util/errors')

/**
 * @typedef {import('../api/client').Options} Options
 * @typedef {import('../api/promise/layers').Requester} Requester
 */

/** @type {(uri: any, options: unknown) => boolean} */
const isOptionsFirst = (uri, options) =>
  typeof uri === 'object' && !(uri?.href && !uri.uri && !uri.url) && !(typeof options === 'object' && options)

/**
 * @param {any} uri
 * @param {any} options
 * @param {Options} [changes]
 * @returns {[unknown, unknown]}
 */
function amend(uri, options, changes) {
  if (!changes) return [uri, options]
  if (isOptionsFirst(uri, options)) return [{ ...uri, ...changes }, undefined]
  return [uri, { ...(typeof options === 'object' && options), ...changes }]
}

/**
 * For a wrapper that makes its call later. Changes to the caller's objects in the meantime must not reach that call.
 * @param {any} uri
 * @param {any} options
 * @returns {[any, any]}
 */
function copyArguments(uri, options) {
  const own = typeof options === 'object' && options ? copyOptions(options) : options
  if (uri && isOptionsFirst(uri, options) && typeof options !== 'string') return [copyOptions(uri), own]
  // `safe` takes restrictions first.
  return [copyOption(uri?.href || uri?.host || uri?.hostname ? 'uri' : 'restrictions', uri), own]
}

/**
 * The originals pass a callback on, which then misses every cache hit and hears every retry. Here it is called once.
 * @param {(uri: unknown, options: unknown) => Promise<unknown>} send
 * @returns {Requester}
 */
function withOneCallback(send) {
  return (uri, options, callback) => {
    const done = initParams(uri, options, callback).callback
    if (!done) return new Chain((resolve) => resolve(send(uri, options)))
    /** @type {unknown[] | undefined} */
    let last
    const listen = { callback: (/** @type {unknown[]} */ ...outcome) => (last = outcome) }
    const calling = new Chain((resolve) => resolve(send(...amend(uri, options, listen))))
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

module.exports = { amend, copyArguments, withOneCallback }
