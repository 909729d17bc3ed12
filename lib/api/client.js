'use strict'
// Builds a client, which is what every entry point exports: a function with verbs such as `get`, and `defaults`.
// Clients and verbs are ordinary functions, because old code calls them with `new`.

const { createJar, parseCookie } = require('../jar')
const { shallowCopy } = require('../util/copy')
const { mergeOptions } = require('../options/merge')
const { settings } = require('../call/trace')

/**
 * A caller's values come in here, unchecked.
 * @typedef {import('../options/options').Given} Options
 * @typedef {(uri?: any, options?: any, callback?: any) => any} Requester
 * @typedef {Requester & Record<string, any>} Client
 * @typedef {Record<string, (this: Client, ...args: any[]) => Client>} Methods Each makes a client from `this`.
 */

const VERBS = {
  get: 'GET',
  head: 'HEAD',
  options: 'OPTIONS',
  post: 'POST',
  put: 'PUT',
  patch: 'PATCH',
  del: 'DELETE',
  delete: 'DELETE',
}

/** @type {WeakMap<Function, { options: Options, inner: Function }>} */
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

/** @param {Options} params */
function refuseHeadWithBody(params) {
  if (params.method === 'HEAD' && bodyOption(params)) {
    throw new Error('HTTP HEAD requests MUST NOT include a request body.')
  }
}

/**
 * @param {(verb?: keyof VERBS) => Requester} requesterFor
 * @param {Methods} [further] Methods that the clients made from this one have too.
 * @returns {Client}
 */
function assemble(requesterFor, further) {
  /** @type {Client} */
  const client = requesterFor()
  for (const verb of Object.keys(VERBS)) client[verb] = requesterFor(/** @type {keyof VERBS} */ (verb))
  /** @type {Methods} */
  const methods = {
    defaults(options, requester) {
      const isRequesterFirst = typeof options === 'function'
      return isRequesterFirst
        ? withDefaults(this, {}, options, further)
        : withDefaults(this, options, requester, further)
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
  return assemble(
    (verb) =>
      function request(uri, options, callback) {
        if (!verb && uri === undefined) throw new Error('undefined is not a valid uri or options object.')
        const params = initParams(uri, options, callback)
        if (verb) params.method = VERBS[verb]
        refuseHeadWithBody(params)
        return send(params)
      },
    further,
  )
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
  const client = assemble((verb) => {
    // As in request, the parent's verb is read now, so that `request.get = request.defaults(...).get` does not loop.
    const send = requester ?? (verb && parent[verb]) ?? parent
    return function request(uri, own, callback) {
      const params = mergeOptions(options, initParams(uri, own, callback))
      if (verb) params.method = VERBS[verb]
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
 * The options that a client made by `defaults` adds, and the client that it calls.
 * @param {Function} client
 */
function layerOf(client) {
  return layers.get(client)
}

/**
 * Gives an entry point request's `Request` and `debug`.
 * @param {Client} client
 * @param {Function} Request
 */
function withStatics(client, Request) {
  client.Request = Request
  return Object.defineProperty(client, 'debug', {
    enumerable: true,
    get: () => settings.debug,
    set: (isOn) => {
      settings.debug = isOn
    },
  })
}

module.exports = { VERBS, bodyOption, createClient, foreverOptions, initParams, layerOf, withStatics }
