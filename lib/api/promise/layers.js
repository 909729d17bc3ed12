'use strict'
// Middleware. `client.use` and request-plus's `.plus.wrap` both put a layer around a client.

const { copyOptions } = require('../../options/settings')
const { createClient, initParams } = require('../client')
const { Chain } = require('./chain')

/**
 * @typedef {import('../client').Client} Client
 * @typedef {import('../client').Options} Options
 * @typedef {(uri: any, options?: any, callback?: any) => any} Requester
 * @typedef {(requester: Requester, settings?: any) => Requester} Wrapper
 */

/**
 * @param {Requester} inner
 * @param {Wrapper} wrapper
 * @param {unknown} [settings]
 * @returns {Client} The wrapper's requester, with verbs, `defaults` and `use`.
 */
function wrap(inner, wrapper, settings) {
  const outer = wrapper(inner, settings)
  if (typeof outer !== 'function') throw new TypeError('A wrapper must return a function')
  const members = createClient((params) => outer(params), { use })
  /** @type {Requester} */
  function request(...args) {
    return outer(...args)
  }
  return Object.assign(request, members, outer)
}

/**
 * @this {Client}
 * @param {(options: Options, next: (options?: Options) => Promise<unknown>) => unknown} middleware
 * @returns {Client}
 */
function use(middleware) {
  if (typeof middleware !== 'function') throw new TypeError('use takes a function: (options, next) => ...')
  return wrap(this, (requester) => (...args) => {
    // The middleware may wait before it calls `next`.
    const options = copyOptions(initParams(...args))
    return new Chain((resolve) =>
      resolve(middleware(options, (changed = options) => Chain.resolve(requester(changed)))),
    )
  })
}

module.exports = { wrap, use }
