'use strict'
// The jar that `request.jar()` returns. The current tough-cookie keeps its cookies, by the rules of the version that
// request 2.88 used. A store may call back late, so a call reads a jar only after the jar's earlier writes have finished.

const { format } = require('url')
const { Cookie, CookieJar, pathMatch } = require('tough-cookie')
const { defineMethods, makeAssignable } = require('../util/members')

/**
 * @typedef {(error: Error | null, value?: any) => void} Done
 * @typedef {import('tough-cookie').Store} Store
 */

/** Milliseconds to wait for a store that claims to be synchronous. request never waited, so some stores never call back. */
const STORE_TIMEOUT = 1000

const URL_PATH = /^(?:[a-z][a-z\d+.-]*:\/\/[^/?#]*)?([^?#]*)/i
const ESCAPED_BY_URL_PARSE = /[\t\n\r "'<>\\^`{|}]/g

/** @param {string} path */
function decodePath(path) {
  try {
    return decodeURI(path)
  } catch {
    return path
  }
}

/** @param {string} text */
function parseUrl(text) {
  // URL.canParse is of no use here: in Node 20 it refuses hosts in Latin-1 once it has been optimised.
  try {
    return new URL(text)
  } catch {
    return { protocol: '', hostname: '', pathname: '/' }
  }
}

/**
 * Gives the URL in the form that tough-cookie reads, and each spelling of its path that a cookie's Path may have:
 * the one that request's jar compared, the one that is sent, and the one that the current tough-cookie compares.
 * @param {unknown} uri Any value. A value that names no host matches no cookie.
 */
function cookieScope(uri) {
  const text = typeof uri === 'object' && uri ? (/** @type {URL} */ (uri).href ?? format(uri)) : String(uri)
  const url = parseUrl(text)
  const sent = URL_PATH.exec(text.trim())?.[1] || '/'
  const legacy = decodePath(sent).replace(ESCAPED_BY_URL_PARSE, (character) => escape(character))
  // tough-cookie decodes the path again, so the percent signs are escaped for it.
  const context = { protocol: url.protocol, hostname: url.hostname, pathname: legacy.replaceAll('%', '%25') }
  return { context: /** @type {URL} */ (context), paths: [...new Set([legacy, sent, decodePath(url.pathname)])] }
}

/**
 * Converts a cookie of another version of tough-cookie, as each version accepts only its own objects.
 * @param {any} cookie
 */
function convertCookie(cookie) {
  if (cookie instanceof Cookie || typeof cookie?.cookieString !== 'function') return cookie
  const { key, value, domain, hostOnly } = cookie
  const attributes = Cookie.parse(`a=b${String(cookie).slice(cookie.cookieString().length)}`)
  return Object.assign(attributes ?? new Cookie(), { key, value: String(value ?? ''), domain, hostOnly })
}

/**
 * A store that was written for request's tough-cookie may lack `updateCookie`. Its `findCookies` expects the callback
 * as the third argument, where later versions pass a flag.
 * @param {any} store
 */
function adaptStore(store) {
  store.updateCookie ??= (/** @type {Cookie} */ _old, /** @type {Cookie} */ cookie, /** @type {Done} */ done) =>
    store.putCookie(cookie, done)
  if (typeof store.findCookies !== 'function' || store.findCookies.length === 4) return
  const find = store.findCookies.bind(store)
  /** @type {(domain: string, path: string, flag: unknown, done?: Done) => unknown} */
  const findWithOrWithoutFlag = (domain, path, flag, done) =>
    done ? find(domain, path, done, done) : find(domain, path, flag)
  store.findCookies = findWithOrWithoutFlag
}

/** A tough-cookie jar with request's rules. It is the `_jar` of a RequestJar, and old code calls it directly. */
class LenientJar extends CookieJar {
  /** @param {Store} [store] */
  constructor(store) {
    if (store) adaptStore(store)
    super(store || undefined, {
      looseMode: true,
      prefixSecurity: 'unsafe-disabled',
      enforceSecureOriginOnStorage: false,
    })
  }

  /**
   * @param {unknown} cookie
   * @param {unknown} uri
   * @param {any} [options]
   * @param {any} [done]
   * @returns {any}
   */
  setCookie(cookie, uri, options, done) {
    return super.setCookie(convertCookie(cookie), cookieScope(uri).context, options, done)
  }

  /**
   * @param {unknown} cookie
   * @param {unknown} uri
   * @param {object} [options]
   * @returns {Cookie | undefined} Nothing if the store calls back late.
   */
  setCookieSync(cookie, uri, options = {}) {
    const result = askStore(this, (done) => this.setCookie(cookie, uri, options, done))
    return result instanceof Promise ? undefined : result
  }

  /**
   * @param {unknown} uri
   * @param {any} [options]
   * @param {any} [done]
   * @returns {any}
   */
  getCookies(uri, options, done) {
    if (typeof options === 'function') return this.getCookies(uri, {}, options)
    const { context, paths } = cookieScope(uri)
    const sorted = { sort: true, ...options }
    if (paths.length === 1 || sorted.allPaths) return super.getCookies(context, sorted, done)
    const onPath = (/** @type {Cookie[]} */ cookies) =>
      cookies.filter((cookie) => paths.some((path) => pathMatch(path, cookie.path ?? '/')))
    /** @type {import('tough-cookie').GetCookiesOptions} */
    const everywhere = { ...sorted, allPaths: true }
    if (!done) return super.getCookies(context, everywhere).then(onPath)
    return super.getCookies(context, everywhere, (error, cookies) => done(error, cookies && onPath(cookies)))
  }
}

/** @type {WeakMap<object, Promise<unknown>>} For each jar, a promise that its store has answered every operation so far. */
const pending = new WeakMap()

/**
 * Runs a method that takes a callback, on a jar of any version of tough-cookie.
 * @param {CookieJar} jar
 * @param {(done: Done) => void} start
 * @returns {any} The result, or a promise of it if the store has not called back yet.
 */
function askStore(jar, start) {
  /** @type {{ error: Error | null, value: unknown } | undefined} */
  let answer
  /** @type {Done} */
  let onAnswer = (error, value) => void (answer = { error, value })
  start((error, value) => onAnswer(error, value))
  if (answer?.error) throw answer.error
  if (answer) return answer.value
  const late = new Promise((resolve, reject) => {
    const timer = jar.store.synchronous ? setTimeout(resolve, STORE_TIMEOUT) : undefined
    onAnswer = (error, value) => (clearTimeout(timer), error ? reject(error) : resolve(value))
  })
  const all = Promise.allSettled([pending.get(jar), late]).then(
    () => void (pending.get(jar) === all && pending.delete(jar)),
  )
  pending.set(jar, all)
  return late
}

/**
 * Like `askStore`, but first waits for the operations that are under way, so that a read sees the earlier writes.
 * @param {CookieJar} jar
 * @param {(done: Done) => void} start
 */
function readStore(jar, start) {
  return pending.get(jar)?.then(() => askStore(jar, start)) ?? askStore(jar, start)
}

/**
 * request's jar has three methods, which return their result. Here they return a promise of it if the store calls back
 * late. postman-request's jar is a bare one of tough-cookie, so they also take a callback, and the others are added below.
 */
class RequestJar {
  /** @param {Store} [store] */
  constructor(store) {
    /** @type {CookieJar} Callers may replace it with a jar of any version of tough-cookie. */
    this._jar = new LenientJar(store)
  }

  get store() {
    return this._jar.store
  }

  /**
   * @param {any} cookie Text, or a cookie of any version of tough-cookie.
   * @param {unknown} uri
   * @param {any} [options]
   * @param {Done} [done]
   */
  setCookie(cookie, uri, options, done) {
    const jar = this._jar
    const isUnderstood = jar instanceof LenientJar || (jar instanceof CookieJar && cookie instanceof Cookie)
    const given = isUnderstood ? cookie : String(cookie)
    return respond(jar, options, done, (...rest) => jar.setCookie(given, urlFor(jar, uri), ...rest), options)
  }

  /** @type {(uri: unknown, options?: any, done?: Done) => any} */
  getCookieString(uri, options, done) {
    const jar = this._jar
    return respond(jar, options, done, (chosen, reply) =>
      jar.getCookieString(urlFor(jar, uri), chosen, (error, text) => reply(error, text ?? '')),
    )
  }

  /** @type {(uri: unknown, options?: any, done?: Done) => any} */
  getCookies(uri, options, done) {
    const jar = this._jar
    return respond(jar, options, done, (...rest) => jar.getCookies(urlFor(jar, uri), ...rest))
  }

  /** @param {string} [key] Only JSON.stringify passes it. Code written for request looks for `_jar` in that text. */
  toJSON(key) {
    const serialized = this._jar.toJSON?.()
    return key === undefined ? serialized : { ...serialized, ...this }
  }
}

makeAssignable(RequestJar.prototype)
const PASSED_ON = 'getSetCookieStrings removeAllCookies serialize clone'
const SYNC_FORMS = `setCookie getCookies getCookieString ${PASSED_ON}`.replace(/\w+/g, '$&Sync')
defineMethods(RequestJar.prototype, `${PASSED_ON} ${SYNC_FORMS}`, ({ _jar }, name, ...args) => _jar[name](...args))

/**
 * Answers by callback if the caller gave one, after the options or in their place. Otherwise it returns the result.
 * @param {CookieJar} jar
 * @param {any} options
 * @param {unknown} done
 * @param {(options: object, done: Done) => unknown} start
 * @param {object} [requestOptions] The options that count without a callback. request's getters take none.
 */
function respond(jar, options, done, start, requestOptions) {
  if (typeof options === 'function') return void start({}, options)
  if (typeof done === 'function') return void start(options || {}, /** @type {Done} */ (done))
  return askStore(jar, (reply) => start(requestOptions || {}, reply))
}

/**
 * Only our own jar reads every form of a URL. Any other is given its text.
 * @param {CookieJar} jar
 * @param {any} uri
 * @returns {string}
 */
function urlFor(jar, uri) {
  return jar instanceof LenientJar ? uri : (uri?.href ?? uri)
}

/**
 * The tough-cookie jar that a call asks by callback. There is none if the caller's object has its own version of the
 * method, which the call must then use.
 * @param {any} given
 * @param {'getCookieString' | 'setCookie'} method
 * @returns {CookieJar | undefined}
 */
function storeBackedJar(given, method) {
  if (given.store && given[`${method}Sync`] && !(given instanceof RequestJar)) return given
  const isUsual = given[method] === RequestJar.prototype[method] || given._jar?.store?.synchronous === false
  return isUsual && given._jar.store ? given._jar : undefined
}

/**
 * The Cookie header for a URL.
 * @param {any} given request's jar, a bare one of tough-cookie, or an object with their methods.
 * @param {string} url
 * @returns {string | Promise<string>}
 */
function readCookies(given, url) {
  const jar = storeBackedJar(given, 'getCookieString')
  if (!jar) return given.getCookieString(url) || ''
  const cookies = readStore(jar, (done) => jar.getCookieString(url, {}, done))
  return cookies instanceof Promise ? cookies.then((text) => text ?? '') : (cookies ?? '')
}

/**
 * Stores one line of Set-Cookie. A cookie that the jar refuses is no error.
 * @param {any} given
 * @param {string} url
 * @param {string} cookie
 * @returns {unknown} A promise, if the store calls back late.
 */
function writeCookie(given, url, cookie) {
  const jar = storeBackedJar(given, 'setCookie')
  const options = { ignoreError: true }
  return jar
    ? askStore(jar, (done) => jar.setCookie(cookie, url, options, done))
    : given.setCookie?.(cookie, url, options)
}

module.exports = { Cookie, RequestJar, readCookies, writeCookie }
