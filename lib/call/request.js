'use strict'
// The call object, with request's fields and methods.

const http = require('http')
const { Readable } = require('stream')
const { inspect } = require('util')
const { native } = require('../engine/native')
const { redact } = require('../engine/redact')
const { inNextTurn } = require('../engine/turn')
const { cookiesFor } = require('../jar')
const { agentFor } = require('../node-transport/agents')
const { withInherited } = require('../options/check')
const { fixSettings } = require('../options/settings')
const { Caseless, findName } = require('../util/headers')
const { defineAccessors, defineMethods, makeAssignable } = require('../util/members')
const { BodyStream } = require('./incoming/body-stream')
const { copyHead } = require('./incoming/destinations')
const { Credentials, addSigning } = require('./outgoing/auth')
const { setForm, setJson } = require('./outgoing/body')
const { createForm } = require('./outgoing/form-data')
const { showCookies } = require('./outgoing/hop')
const { setMultipart } = require('./outgoing/multipart')
const { addQuery } = require('./outgoing/query')
const { hasOwnBody, sendBody } = require('./outgoing/send')
const { legacyUrl, urlOf } = require('./outgoing/url')
const { RESERVED, assignOptions, attachCallback, prepare } = require('./prepare')
const { CallState } = require('./state')
const trace = require('./trace')

/**
 * @typedef {import('../options/options').Given} Given
 * @typedef {import('../options/options').Entry} Entry
 * @typedef {import('../options/options').Headers} Headers
 * @typedef {import('../options/options').HeaderValue} HeaderValue
 * @typedef {import('./fields').LegacyUrl} LegacyUrl
 * @typedef {RequestClass} Call A call, with its options as fields.
 */

/** `close` is emitted by hand, as `abort()` emits only `abort`. */
const STREAM_OPTIONS = { emitClose: false }
/** @type {Entry} The entry of the root export's calls. index.js fills it in. */
const ROOT_ENTRY = {}

/** This class is never constructed. `callable` makes the function `Request` from its prototype. */
class RequestClass
  extends /** @type {new (options: Given, entry?: Entry) => BodyStream & import('./fields').CallBase} */ (
    /** @type {unknown} */ (BodyStream)
  )
{
  static get defaultProxyHeaderWhiteList() {
    return native.defaultProxyHeaderWhiteList()
  }

  static get defaultProxyHeaderExclusiveList() {
    return ['proxy-authorization']
  }

  /**
   * request-promise and request-debug wrap this method.
   * @param {Given} [options]
   */
  init(options = {}) {
    this._state.isDebugged = options.debug === true
    if (trace.isDebugged(this)) trace.debug(this, { uri: options.uri, ...options })
    attachCallback(this)
    const isReady = this._state.prepare(() => prepare(this, options))
    if (isReady) inNextTurn(() => this._state.transfer.runInAsyncScope(this._state.begin, this._state, feedBody))
  }

  /** @returns {LegacyUrl} */
  get uri() {
    const { hop } = this._state
    return /** @type {LegacyUrl} */ (hop.href ? (hop.uri ??= legacyUrl(hop.href)) : hop.uri)
  }

  /** @param {LegacyUrl | string} uri */
  set uri(uri) {
    const { hop } = this._state
    hop.uri = typeof uri === 'string' && hop.href ? legacyUrl(uri) : /** @type {LegacyUrl} */ (uri)
  }

  get url() {
    return this.uri
  }

  set url(url) {
    this.uri = url
  }

  /**
   * Only Node's transport has an agent, so a call whose `agent` is read before it is sent goes by Node.
   * @returns {http.Agent | false | undefined}
   */
  get agent() {
    const state = this._state
    if (!state.hop.href) return this._agent
    if (!state.isSent) state.isAgentRead = true
    const settings = (state.isSettled && state.transfer.settings) || fixSettings(this)
    return agentFor(settings, settings.tls, state.hop.href.startsWith('https'), false)
  }

  set agent(agent) {
    this._agent = agent
  }

  /** @returns {http.ClientRequest | import('./stand-ins/request').RequestStandIn | undefined} */
  get req() {
    return this._started ? this._state.transfer.currentRequest() : undefined
  }

  get caseless() {
    return new Caseless(this.headers)
  }

  /** Runs before each hop is sent. */
  start() {
    if (this._aborted) return
    this._state.hasOwnStart = this.start !== BUILT_IN.start
    this._state.start()
  }

  /**
   * @param {unknown} chunk
   * @param {BufferEncoding | (() => void)} [encoding]
   * @param {() => void} [done]
   * @returns {boolean}
   */
  write(chunk, encoding, done) {
    const state = this._state
    if (state.isSettled && !state.upload?.isSending) return false
    let hasRoom = false
    state.feed(() => {
      if (!this._started) this.start()
      const upload = state.openUpload()
      hasRoom =
        typeof encoding === 'function' ? upload.write(chunk, undefined, encoding) : upload.write(chunk, encoding, done)
    })
    return hasRoom
  }

  /**
   * @param {unknown} [chunk]
   * @param {BufferEncoding | (() => void)} [encoding]
   */
  end(chunk, encoding) {
    const state = this._state
    if (chunk && typeof chunk !== 'function') this.write(chunk, typeof encoding === 'string' ? encoding : undefined)
    // The body in the call's options has yet to be written, and will end the call itself.
    if (state.awaitsOwnBody && (!this.src || state.upload?.isSourceSpent) && hasOwnBody(this)) return this
    state.feed(() => {
      if (!this._started && !state.isSettled) this.start()
      this.writable = false
      state.upload?.end()
    })
    return this
  }

  abort() {
    this._state.abort()
  }

  /**
   * @template {NodeJS.WritableStream} T
   * @param {T} destination
   * @param {{ end?: boolean }} [options]
   * @returns {T}
   */
  pipe(destination, options) {
    super.pipe(destination, options)
    if (this._state.isResponseEmitted) this.pipeDest(destination)
    else this.dests.push(destination)
    return destination
  }

  /** @param {import('./fields').Destination} destination */
  pipeDest(destination) {
    copyHead(this, destination)
  }

  /**
   * @param {string | symbol} event
   * @param {...unknown} args
   * @returns {boolean}
   */
  emit(event, ...args) {
    const state = this._state
    // Every kind of stream emits `pipe` on its destination. A listener would cost each call one more closure.
    if (event === 'pipe' && !state.isSettled)
      state.attempt(() => state.openUpload().adopt(/** @type {import('./fields').Source} */ (args[0])))
    const isHeard = super.emit(event, ...args)
    if (event === 'readable') state.responseBody?.onReadable()
    return isHeard
  }

  /**
   * @param {boolean} opens
   * @returns {import('./incoming/response-body').ResponseBody | undefined}
   */
  _responseBody(opens) {
    return opens ? this._state.openResponseBody() : this._state.responseBody
  }

  /** @param {string | symbol} event */
  _onListener(event) {
    // A subclass may listen before it calls this constructor.
    if (!this._state?.isSent) return
    this._state.transfer.updateDelivery()
    super._onListener(event)
  }

  /**
   * @param {Error | null} error
   * @param {(error: Error | null) => void} done
   */
  _destroy(error, done) {
    this._state.onDestroyed(error)
    done(error)
  }

  /**
   * @param {string | Headers} name
   * @param {HeaderValue} [value]
   * @param {boolean} [clobber]
   */
  setHeader(name, value, clobber) {
    if (value !== undefined || typeof name === 'object') this.caseless.set(name, value, clobber)
    const edited = this._state.hop.editedHeaders
    if (edited) for (const each of typeof name === 'object' ? Object.keys(name) : [name]) edited.add(each.toLowerCase())
    return this
  }

  /** @param {string} name */
  hasHeader(name) {
    return findName(this.headers, name)
  }

  /**
   * @param {string} name
   * @param {Headers} [headers]
   */
  getHeader(name, headers = this.headers) {
    const known = findName(headers, name)
    return known ? headers[known] : undefined
  }

  /** @param {string} name */
  removeHeader(name) {
    this._state.hop.editedHeaders?.add(name.toLowerCase())
    return this.caseless.del(name)
  }

  /**
   * @param {object} values
   * @param {boolean} [clobber]
   */
  qs(values, clobber) {
    return this._state.change(this, () => addQuery(this, withInherited(values), clobber))
  }

  /** @param {unknown} value */
  json(value) {
    return this._state.change(this, () => setJson(this, value))
  }

  /** @param {unknown} parts */
  multipart(parts) {
    return this._state.change(this, () => setMultipart(this, parts))
  }

  /**
   * @overload
   * @returns {import('form-data')} A multipart form to append to.
   */
  /**
   * @overload
   * @param {unknown} form
   * @returns {Call}
   */
  /**
   * @param {unknown} [form]
   * @returns {Call | import('form-data')}
   */
  form(form) {
    return form ? this._state.change(this, () => setForm(this, form)) : createForm(this)
  }

  /**
   * @param {unknown} [user]
   * @param {unknown} [pass]
   * @param {unknown} [sendImmediately]
   * @param {unknown} [bearer]
   */
  auth(user, pass, sendImmediately, bearer) {
    return this._state.change(this, () => {
      this._auth = new Credentials(user, pass, sendImmediately, bearer)
      if (this._auth.sentAuth) this.setHeader('authorization', this._auth.header())
    })
  }

  /** @param {Given} jar */
  jar(jar) {
    this._jar = jar
    return this._state.change(this, () => showCookies(this, jar ? cookiesFor(jar, urlOf(this)) : ''))
  }

  /** @param {...unknown} parts */
  debug(...parts) {
    trace.debug(this, ...parts)
  }

  toJSON() {
    return { uri: this.uri, method: this.method, headers: this.headers }
  }

  /** Calls end up in logs, inside responses and errors. */
  [inspect.custom]() {
    return `Request ${inspect(redact(this.toJSON()))}`
  }
}

const { start, write, end } = RequestClass.prototype
const BUILT_IN = { start, write, end }

/** @param {Call} call */
function feedBody(call) {
  sendBody(call, call.start === BUILT_IN.start && call.write === BUILT_IN.write && call.end === BUILT_IN.end)
}

/**
 * request's `Request` is a function, which ES5 subclasses call on their own `this`. A class cannot be called so.
 * @template {typeof RequestClass} T
 * @param {T} Class A class with neither a constructor nor fields.
 * @param {Entry} [usualEntry] The entry of a call that is given none.
 * @returns {T}
 */
function callable(Class, usualEntry = ROOT_ENTRY) {
  /**
   * @this {Call}
   * @param {Given} options
   * @param {Entry} entry Given by the entry points whose calls differ from request's.
   */
  function Request(options = {}, entry = usualEntry) {
    Readable.call(this, STREAM_OPTIONS)
    this.__isRequestRequest = true
    this.httpModule = http
    this.writable = true
    this.dests = []
    this.response = undefined
    this.timeoutTimer = null
    this.method ??= ''
    this.setHost = this._started = this._aborted = false
    this._redirect = { redirects: [], redirectsFollowed: 0 }
    // Old code passes a callback in the entry's place, which request ignores.
    this._state = new CallState(this, options, typeof entry === 'object' && entry ? entry : usualEntry)
    assignOptions(this, options)
    this.init(options)
  }
  Request.prototype = Class.prototype
  Object.defineProperty(Class.prototype, 'constructor', { value: Request })
  return Object.setPrototypeOf(Request, Class)
}

const { prototype } = Object.defineProperty(RequestClass, 'debug', { ...trace.DEBUG_FIELD, configurable: true })
defineMethods(prototype, 'oauth aws hawk httpSignature', (call, scheme, options) =>
  call._state.change(call, () => addSigning(call, scheme, scheme === 'oauth' ? withInherited(options) : options)),
)

// As in request, these show the parts of `uri`. Assigning to `href` does not steer the call.
const partOf = (/** @type {string} */ name) => (name === 'host' ? 'hostname' : name)
/** @type {(call: Given, name: string, value: unknown) => unknown} */
const setPart = (call, name, value) => (call.uri[partOf(name)] = value)
defineAccessors(prototype, 'href path host port', (call, name) => call.uri?.[partOf(name)], setPart)
makeAssignable(prototype, {
  responseContent: (call) => (call._state.transfer.isDecoded ? call : call.response),
  _ended: (call) => Boolean(call._state.transfer.response?.complete),
})
const Request = callable(RequestClass)

// `agent` is both a member and an option.
for (let holder = prototype; holder; holder = Object.getPrototypeOf(holder)) {
  for (const name of Object.getOwnPropertyNames(holder)) if (name !== 'agent') RESERVED.add(name)
}

module.exports = { ROOT_ENTRY, Request, callable }
