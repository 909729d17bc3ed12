'use strict'
// The shape that every entry point has: a function, its verbs, and `defaults`.

const { mergeOptions } = require('./options/merge')

/**
 * @typedef {Record<string, any>} Options
 * @typedef {((uri?: any, options?: any, callback?: any) => any) & Record<string, any>} Client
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

/**
 * Reads any of request's argument forms into one new object.
 * @param {any} uri
 * @param {any} [options]
 * @param {any} [callback]
 * @returns {Options}
 */
function initParams(uri, options, callback) {
  // Not spread syntax: V8 makes a new hidden class each time that a field is added to such a copy.
  /** @type {Options} */
  const params = {}
  if (typeof options === 'object' && options !== null) {
    Object.assign(params, options)
    if (uri !== undefined) params.uri = uri
  } else if (typeof uri === 'string' || (uri?.href && !uri.uri && !uri.url)) {
    params.uri = uri
  } else {
    Object.assign(params, uri)
  }
  params.callback = (typeof options === 'function' ? options : callback) || params.callback
  return params
}

/**
 * @param {any} uri
 * @param {any} options
 * @param {any} callback
 */
function readArguments(uri, options, callback) {
  if (uri === undefined) throw new Error('undefined is not a valid uri or options object.')
  return initParams(uri, options, callback)
}

/** @param {Options} params */
function refuseHeadWithBody({ method, body, requestBodyStream, json, multipart }) {
  if (method === 'HEAD' && (body || requestBodyStream || multipart || (json && typeof json !== 'boolean'))) {
    throw new Error('HTTP HEAD requests MUST NOT include a request body.')
  }
}

/**
 * @param {(params: Options) => any} send
 * @param {Options} [members] Further members, which `defaults` passes on.
 * @returns {Client}
 */
function createClient(send, members) {
  const checked = (/** @type {Options} */ params) => (refuseHeadWithBody(params), send(params))
  /** @type {Client} */
  const client = (uri, options, callback) => checked(readArguments(uri, options, callback))
  for (const [verb, method] of Object.entries(VERBS)) {
    client[verb] = (/** @type {unknown} */ uri, /** @type {unknown} */ options, /** @type {unknown} */ callback) => {
      const params = initParams(uri, options, callback)
      params.method = method
      return checked(params)
    }
  }
  return Object.assign(client, { defaults, forever, jar, cookie, initParams }, members, { [MEMBERS]: members })
}

const MEMBERS = Symbol('members')

/**
 * It calls through `this`, so that a stub put on the parent, or on one of its verbs, is honoured.
 * @this {any}
 * @param {any} [options]
 * @param {any} [requester] Called in place of the parent.
 * @returns {Client}
 */
function defaults(options, requester) {
  if (typeof options === 'function') return defaults.call(this, {}, options)
  const parent = typeof this === 'function' ? this : require('../index.js')
  /** @type {(verb?: keyof VERBS) => Client} */
  const through = (verb) => (uri, own, callback) => {
    const params = mergeOptions(options ?? {}, initParams(uri, own, callback))
    if (verb) params.method = VERBS[verb]
    return (requester ?? (verb && parent[verb]) ?? parent)(params, params.callback)
  }
  const verbs = Object.keys(VERBS).map((verb) => [verb, through(/** @type {keyof VERBS} */ (verb))])
  const members = parent[MEMBERS]
  return Object.assign(through(), Object.fromEntries(verbs), { defaults, forever, jar, cookie, initParams }, members, {
    [MEMBERS]: members,
  })
}

/**
 * @this {any}
 * @param {Options} [agentOptions]
 * @param {Options} [options]
 */
function forever(agentOptions, options) {
  return defaults.call(this, { ...options, ...(agentOptions && { agentOptions }), forever: true })
}

/** @param {unknown} [store] */
function jar(store) {
  return new (require('./cookies').RequestJar)(store)
}

/** @param {unknown} text */
function cookie(text) {
  return require('./cookies').parseCookie(text)
}

/**
 * Gives an entry point request's `Request` and `debug`.
 * @param {Client} client
 * @param {Function} Request
 */
function withStatics(client, Request) {
  const { settings } = require('./trace')
  client.Request = Request
  return Object.defineProperty(client, 'debug', {
    enumerable: true,
    get: () => settings.debug,
    set: (isOn) => {
      settings.debug = isOn
    },
  })
}

module.exports = { createClient, initParams, withStatics }
