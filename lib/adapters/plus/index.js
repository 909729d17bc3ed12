'use strict'
// request-plus: a promise client with wrappers around it.

const { layers } = require('../../api/client')
const promise = require('../../api/promise')
const { wrap } = require('../../api/promise/layers')
const { showCall } = require('./status')

/**
 * @typedef {import('../../api/promise/layers').Wrapper} Wrapper
 * @typedef {import('../../api/promise/layers').Requester & { plus?: Plus }} Requester
 *
 * @typedef {object} Plus
 * @property {(wrapper: string | Wrapper, settings?: unknown) => Requester} wrap
 * @property {import('node:events').EventEmitter} [emitter]
 */

/** @type {Record<string, Wrapper>} Innermost first. */
const BUILT_IN = { ...require('./wrappers'), prom: require('./prom').prom, log: require('./log').log }
const wrappers = new Map(Object.entries(BUILT_IN))

/** @type {Wrapper} */
function innermost(requester) {
  return (...args) => showCall(requester(...args))
}

/**
 * @param {Requester} inner
 * @param {Wrapper} wrapper
 * @param {object} settings
 * @returns {import('../../api/client').Layer}
 */
function layerFor(inner, wrapper, settings) {
  if (wrapper === BUILT_IN.defaults) return { inner, options: settings }
  const isKnown = wrapper === innermost || Object.values(BUILT_IN).includes(wrapper)
  return isKnown ? { inner } : { inner, unknown: [wrapper, settings] }
}

/**
 * @param {Requester} inner
 * @param {string | Wrapper} named
 * @param {unknown} [settings]
 * @returns {Requester}
 */
function wrapWith(inner, named, settings) {
  const wrapper = typeof named === 'function' ? named : wrappers.get(named)
  if (!wrapper) throw new Error(`Unknown wrapper: ${named}`)
  const given = /** @type {object} */ (settings === true || settings === undefined ? {} : settings)
  const outer = wrap(inner, wrapper, given)
  layers.set(outer, layerFor(inner, wrapper, given))
  outer.plus = { ...inner.plus, ...outer.plus, wrap: wrapWith.bind(null, outer) }
  outer.use = (/** @type {unknown} */ middleware) =>
    wrapWith(outer, (requester) => promise.use.call(requester, middleware))
  return outer
}

/** @param {import('../../api/client').Options} [options] Settings by the wrapper's name. */
function plus({ requestPromise = promise, ...options } = {}) {
  const unknown = Object.keys(options).find((name) => !wrappers.has(name))
  if (unknown) throw new Error(`Unknown wrapper: ${unknown}`)
  const base = wrapWith(requestPromise, innermost)
  return [...wrappers.keys()]
    .filter((name) => options[name])
    .reduce((inner, name) => wrapWith(inner, name, options[name]), base)
}

/**
 * @param {string} name
 * @param {Wrapper} wrapper
 */
plus.registerWrapper = (name, wrapper) => {
  if (typeof wrapper !== 'function') throw new TypeError('registerWrapper takes a name and a function')
  wrappers.set(name, wrapper)
}

/** @param {string} name */
plus.unregisterWrapper = (name) => void wrappers.delete(name)

module.exports = plus
