'use strict'
// The call object, with request's fields and methods.

const http = require('node:http')
const { setImmediate } = require('node:timers')
const { inspect } = require('node:util')
const { Caseless, findName } = require('../headers')
const { native } = require('../native')
const trace = require('../trace')
const { setForm, setJson } = require('./body')
const { CallStream } = require('./lifecycle')
const { attachCallback, copyOptions, prepare } = require('./prepare')
const { addQuery, hrefOf, legacyUrl } = require('./url')

/**
 * @typedef {Record<string, any>} Options
 * @typedef {Request & Options} Call A call, with its options as fields.
 */

class Request extends CallStream {
  __isRequestRequest = true
  /** form-data knows a call by this field. */
  httpModule = http
  /** @type {import('../headers').Headers} */
  headers = /** @type {any} */ (undefined)
  method = ''
  setHost = false
  _href = ''
  _authority = ''
  /** @type {any} The legacy Url, once it has been read or replaced. */
  _uri
  /** @type {any} The caller's own agent. */
  _agent
  /** @type {any} */
  _req
  /** @type {import('./auth').Credentials | undefined} */
  _auth
  /** @type {{ schemes: Options[], stamp: unknown } | undefined} */
  _signing
  /** @type {Record<string, string | Buffer> | undefined} */
  _privateKeys
  /** @type {Function | undefined} */
  _callback
  /** @type {{ redirects: object[], redirectsFollowed: number }} */
  _redirect = { redirects: [], redirectsFollowed: 0 }
  _isDebugged = false

  static get debug() {
    return trace.settings.debug
  }

  static set debug(isOn) {
    trace.settings.debug = isOn
  }

  static get defaultProxyHeaderWhiteList() {
    return native.defaultProxyHeaderWhiteList()
  }

  static get defaultProxyHeaderExclusiveList() {
    return ['proxy-authorization']
  }

  /** @param {Options} options */
  constructor(options) {
    super(options)
    copyOptions(this, options, RESERVED)
    this.init(options)
  }

  /**
   * request-promise and request-debug wrap this method.
   * @param {Options} options
   */
  init(options) {
    this._isDebugged = options.debug === true
    if (trace.isDebugged(this)) trace.debug(this, { uri: options.uri, ...options })
    attachCallback(this)
    const isPrepared = this._preparing(() => {
      if (options.har) {
        options = require('../options/har').applyHar(options)
        copyOptions(this, options, RESERVED)
      }
      prepare(this, options)
    })
    if (isPrepared) setImmediate(begin, this)
  }

  /**
   * As in request, what is wrong with a call is reported at once: to the callback, or else by throwing.
   * @param {() => void} step
   * @returns {boolean} Whether it succeeded.
   */
  _preparing(step) {
    if (this._isPreparing) return (step(), true)
    if (this._isSettled) return false
    this._isPreparing = true
    try {
      step()
      this._isPreparing = false
      return true
    } catch (thrown) {
      const error = this._present(/** @type {Error} */ (thrown))
      this._isPreparing = false
      this.headers = { ...this.headers }
      this._stop(error)
      this.destroy()
      this.emit('error', error)
      return false
    }
  }

  /** The URL to send, with whatever the caller has changed in `uri`. */
  _url() {
    return this._uri === undefined ? this._href : hrefOf(this._uri)
  }

  get uri() {
    return this._href ? (this._uri ??= legacyUrl(this._href)) : this._uri
  }

  set uri(uri) {
    this._uri = typeof uri === 'string' && this._href ? legacyUrl(uri) : uri
  }

  get url() {
    return this.uri
  }

  set url(url) {
    this.uri = url
  }

  get href() {
    return this.uri?.href
  }

  get path() {
    return this.uri?.path
  }

  set path(path) {
    this.uri.path = path
  }

  get host() {
    return this.uri?.hostname
  }

  set host(host) {
    this.uri.hostname = host
  }

  get port() {
    return this.uri?.port
  }

  set port(port) {
    this.uri.port = port
  }

  /** Reading it before the call is sent asks for a Node object, so the call then goes by Node. */
  get agent() {
    const call = this._call
    if (!this._href) return this._agent
    if (!this._started) call._isAgentRead = true
    return require('../node-transport/agents').agentFor(
      call,
      require('../options/tls').readTls(call),
      this._href.startsWith('https'),
    )
  }

  set agent(agent) {
    this._agent = agent
  }

  get req() {
    return this._started ? (this._req ??= new (require('./socket').RequestInfo)(this)) : undefined
  }

  set req(request) {
    this._req = request
  }

  /** @returns {import('node:stream').Readable | undefined} */
  get responseContent() {
    return this._transfer.isDecoded ? this : this.response
  }

  get caseless() {
    return new Caseless(this.headers)
  }

  /**
   * @param {string | Options} name
   * @param {unknown} [value]
   * @param {boolean} [clobber]
   */
  setHeader(name, value, clobber) {
    if (value !== undefined || typeof name === 'object') this.caseless.set(name, value, clobber)
    return this
  }

  /** @param {string} name */
  hasHeader(name) {
    return findName(this.headers, name)
  }

  /**
   * @param {string} name
   * @param {Options} [headers]
   */
  getHeader(name, headers = this.headers) {
    const known = findName(headers, name)
    return known ? headers[known] : undefined
  }

  /** @param {string} name */
  removeHeader(name) {
    return this.caseless.del(name)
  }

  /**
   * @param {Options} values
   * @param {boolean} [clobber]
   */
  qs(values, clobber) {
    this._preparing(() => addQuery(this, values, clobber))
    return this
  }

  /**
   * @param {unknown} [form]
   * @returns {any} Without an argument, a multipart form to append to.
   */
  form(form) {
    if (!form) return require('./form-data').createForm(this)
    this._preparing(() => setForm(this, form))
    return this
  }

  /** @param {unknown} value */
  json(value) {
    this._preparing(() => setJson(this, value))
    return this
  }

  /** @param {unknown} parts */
  multipart(parts) {
    this._preparing(() => require('./multipart').setMultipart(this, parts))
    return this
  }

  /**
   * @param {unknown} [user]
   * @param {unknown} [pass]
   * @param {unknown} [sendImmediately]
   * @param {unknown} [bearer]
   */
  auth(user, pass, sendImmediately, bearer) {
    this._preparing(() => {
      this._auth = new (require('./auth').Credentials)(user, pass, sendImmediately, bearer)
      if (this._auth.sentAuth) this.setHeader('authorization', this._auth.header())
    })
    return this
  }

  /** @param {Options} options */
  oauth(options) {
    return this._sign('oauth', options)
  }

  /** @param {Options} options */
  aws(options) {
    return this._sign('aws', options)
  }

  /** @param {Options} options */
  hawk(options) {
    return this._sign('hawk', options)
  }

  /** @param {Options} options */
  httpSignature(options) {
    return this._sign('httpSignature', options)
  }

  /**
   * @param {string} scheme
   * @param {Options} options
   */
  _sign(scheme, options) {
    this._preparing(() => require('./auth').addSigning(this, scheme, options))
    return this
  }

  /** @param {unknown} jar */
  jar(jar) {
    const call = this._call
    const { cookiesFor, showCookies } = require('../cookies')
    call._jar = jar
    this._preparing(() => showCookies(call, jar ? cookiesFor(call, this._url()) : ''))
    return this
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
    return `Request ${inspect(require('../redact').redact(this.toJSON()))}`
  }
}

/** @param {Request} call */
function begin(call) {
  call._begin()
}

/** Every name that the class answers to, apart from `agent`; and its own state. */
const RESERVED = new Set(['response', 'dests', 'writable', 'src', 'timing', 'setHost', '__proto__'])
for (let prototype = Request.prototype; prototype; prototype = Object.getPrototypeOf(prototype)) {
  for (const name of Object.getOwnPropertyNames(prototype)) if (name !== 'agent') RESERVED.add(name)
}

module.exports = { Request }
