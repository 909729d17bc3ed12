'use strict'
// What a call meets on its way from a wrapper to the engine.

const { initParams, layers } = require('../../api/client')
const promise = require('../../api/promise')
const { mergeOptions } = require('../../options/merge')
const { currentDefaults } = require('../../options/moment')
const { copyOptions } = require('../../options/settings')
const safe = require('../safe')

/** @typedef {import('../../api/client').Options} Options */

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
  let client = requester
  for (let layer; (layer = layers.get(client)); client = layer.inner) {
    if (layer.options) {
      defaults.set(layer.options, copyOptions(currentDefaults(layer.options)))
      params = mergeOptions(defaults.get(layer.options), params)
    }
    if (layer.unknown) clients.push(layer.unknown)
  }
  if (client !== promise) clients.push(client === safe.promise ? 'guarded' : client)
  return { params, clients, defaults }
}

module.exports = { underneath }
