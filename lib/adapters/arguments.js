'use strict'
// A wrapper's arguments, passed on in the form that they came in: those inside show the first one to their listeners.

const { throwLater } = require('../util/throw-later')
const { initParams } = require('../api/client')
const { Chain } = require('../api/promise/chain')

/**
 * @typedef {import('../api/client').Options} Options
 * @typedef {import('../api/promise/layers').Requester} Requester
 */

/**
 * @param {unknown} uri
 * @param {unknown} options
 * @param {Options} [changes]
 * @returns {[unknown, unknown]}
 */
function amend(uri, options, changes) {
  if (!changes) return [uri, options]
  const own = typeof options === 'object' ? options : undefined
  const isOptionsFirst = typeof uri === 'object' && !(/** @type {{ href?: string }} */ (uri)?.href) && !own
  return isOptionsFirst ? [{ ...uri, ...changes }, undefined] : [uri, { ...own, ...changes }]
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

module.exports = { amend, withOneCallback }
