'use strict'
// What a call meets on its way from a wrapper to the engine.

const { initParams, layerOf } = require('../../api/client')
const promise = require('../../api/promise')
const { mergeOptions } = require('../../options/merge')
const { currentDefaults } = require('../../options/moment')
const { copyOptions } = require('../../options/settings')
const safe = require('../safe')

/**
 * @typedef {import('../../api/client').Options} Options
 *
 * @typedef {object} Layer
 * @property {Function} inner
 * @property {Options} [options] The defaults that it adds.
 * @property {unknown} [unknown] The caller's own wrapper and its settings, which may change a call in any way.
 */

/** @type {WeakMap<Function, Layer>} The wrappers of plus. lib/api/client.js knows the clients that `defaults` makes. */
const layers = new WeakMap()

/**
 * @param {Function} client
 * @returns {unknown[]} What tells the innermost client from the plain one.
 */
function marksOf(client) {
  if (client === promise) return []
  return [client === safe.promise ? 'guarded' : client]
}

/**
 * @param {Function} requester
 * @param {unknown} uri
 * @param {unknown} options
 * @returns {{ params: Options, clients: unknown[], defaults: Map<Options, Options> }} The options with every default, what
 *   options do not tell, and a copy of each client's defaults.
 */
function underneath(requester, uri, options) {
  let params = initParams(uri, options)
  const defaults = new Map()
  // `safe` takes its target second, after restrictions.
  const clients = /** @type {unknown[]} */ (typeof options === 'string' ? [options] : [])
  for (let client = requester; ;) {
    /** @type {Layer | undefined} */
    const layer = layers.get(client) ?? layerOf(client)
    if (!layer) return { params, clients: [...clients, ...marksOf(client)], defaults }
    if (layer.options) {
      defaults.set(layer.options, copyOptions(currentDefaults(layer.options)))
      params = mergeOptions(defaults.get(layer.options), params)
    }
    if (layer.unknown) clients.push(layer.unknown)
    client = layer.inner
  }
}

module.exports = { layers, underneath }
