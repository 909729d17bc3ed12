'use strict'
// Builds a client, which is what every entry point exports: a function with verbs such as `get`, and `defaults`.
// Clients and verbs are ordinary functions, because old code calls them with `new`.

const { createJar, parseCookie } = require('../jar')
const { shallowCopy } = require('../util/copy')
const { mergeOptions } = require('../options/merge')
const { DEBUG_FIELD } = require('../call/trace')

/**
 * A caller's values come in here, unchecked.
 * @typedef {import('../options/options').Given} Options
 * @typedef {(uri?: any, options?: any, callback?: any) => any} Requester
 * @typedef {Requester & Record<string, any>} Client
 * @typedef {Record<string, (this: Client, ...args: any[]) => Client>} Methods Each makes a client from `this`.
 */

const VERBS = ['get', 'head', 'options', 'post', 'put', 'patch', 'del', 'delete']

/**
 * @typedef {object} Layer What a client that wraps another does to a call.
 * @property {Function} inner
 * @property {Options} [options] The defaults that it adds.
 * @property {unknown} [unknown] The caller's own wrapper and its settings, which may change a call in any way.
 */

/** @type {WeakMap<Function, Layer>} The clients that `defaults` makes, and the wrappers of request-rs/plus. */
const layers = new WeakMap()

/**
 * Reads any of request's argument forms into one new object.
 * @param {any} uri
 * @param {any} [options]
 * @param {any} [callback]
 * @returns {Options}
 */
function initParams(uri, options, callback) {
  const hasOptions = typeof options === 'object' && options !== null
  const isUrl = typeof uri === 'string' || (uri?.href && !uri.uri && !uri.url)
  const params = hasOptions ? shallowCopy(options) : isUrl ? {} : shallowCopy(uri)
  if (hasOptions ? uri !== undefined : isUrl) params.uri = uri
  if (typeof options === 'function') params.callback = options
  // `urls.map(rp)` passes an index and the list.
  else if (typeof callback === 'function' || (callback && hasOptions)) params.callback = callback
  else params.callback ||= undefined
  return params
}

/**
 * @param {Options} params
 * @returns {unknown} Something truthy if they hold a body.
 */
function bodyOption({ body, requestBodyStream, json, multipart }) {
  return body || requestBodyStream || (json && typeof json !== 'boolean') || multipart
}

/**
 * @param {(verb?: string, method?: string) => Requester} requesterFor
 * @param {Methods} [further] Methods that the clients made from this one have too.
 * @returns {Client}
 */
function assemble(requesterFor, further) {
  /** @type {Client} */
  const client = requesterFor()
  for (const verb of VERBS) client[verb] = requesterFor(verb, verb === 'del' ? 'DELETE' : verb.toUpperCase())
  /** @type {Methods} */
  const methods = {
    defaults(options, requester) {
      if (typeof options === 'function') return withDefaults(this, {}, options, further)
      return withDefaults(this, options, requester, further)
    },
    forever(agentOptions, options) {
      return withDefaults(this, foreverOptions(agentOptions, options), undefined, further)
    },
    ...further,
  }
  for (const [name, method] of Object.entries(methods)) {
    // Taken off its client, a method still belongs to it. Copied onto a wrapper, it calls through that wrapper.
    client[name] = /** @this {unknown} */ function (/** @type {unknown[]} */ ...args) {
      return method.apply(typeof this === 'function' ? /** @type {Client} */ (this) : client, args)
    }
  }
  return Object.assign(client, { jar: createJar, cookie: parseCookie, initParams })
}

/**
 * @param {(params: Options) => unknown} send
 * @param {Methods} [further]
 * @returns {Client}
 */
function createClient(send, further) {
  return assemble((verb, method) => {
    return function request(uri, options, callback) {
      if (!verb && uri === undefined) throw new Error('undefined is not a valid uri or options object.')
      const params = initParams(uri, options, callback)
      if (verb) params.method = method
      if (params.method === 'HEAD' && bodyOption(params))
        throw new Error('HTTP HEAD requests MUST NOT include a request body.')
      return send(params)
    }
  }, further)
}

/**
 * @param {Client} parent
 * @param {Options | undefined} defaults
 * @param {unknown} given A function to call in place of the parent.
 * @param {Methods} [further]
 */
function withDefaults(parent, defaults, given, further) {
  const requester = typeof given === 'function' ? given : undefined
  const options = defaults || {}
  const client = assemble((verb, method) => {
    // As in request, the parent's verb is read now, so that `request.get = request.defaults(...).get` does not loop.
    const send = requester ?? (verb && parent[verb]) ?? parent
    return function request(uri, own, callback) {
      const params = mergeOptions(options, initParams(uri, own, callback))
      if (verb) params.method = method
      return send(params, params.callback)
    }
  }, further)
  layers.set(client, { options, inner: requester ?? parent })
  return client
}

/**
 * @param {Options} [agentOptions]
 * @param {Options} [options]
 */
function foreverOptions(agentOptions, options) {
  return Object.assign(shallowCopy(options), agentOptions && { agentOptions }, { forever: true })
}

/**
 * Gives an entry point request's `Request` and `debug`.
 * @param {Client} client
 * @param {Function} Request
 */
function withStatics(client, Request) {
  client.Request = Request
  return Object.defineProperty(client, 'debug', { ...DEBUG_FIELD, enumerable: true })
}

module.exports = { VERBS, bodyOption, createClient, foreverOptions, initParams, layers, withStatics }
