'use strict'
// request's jar. Today's tough-cookie keeps the cookies, by the rules of the version that request had.

const { format } = require('url')
const { Cookie, CookieJar, pathMatch } = require('tough-cookie')

/**
 * @typedef {(error: Error | null, value?: any) => void} Done
 * @typedef {import('tough-cookie').Store} Store
 */

/** How long a store that claims to be synchronous is waited for. request never waited, so some never call back. */
const PATIENCE = 1000

const URL_PATH = /^(?:[a-z][a-z\d+.-]*:\/\/[^/?#]*)?([^?#]*)/i
const ESCAPED_BY_URL_PARSE = /[\t\n\r "'<>\\^`{|}]/g

/** @param {string} path */
function decoded(path) {
  try {
    return decodeURI(path)
  } catch {
    return path
  }
}

/** @param {string} text */
function parsed(text) {
  // Not URL.canParse: once optimised, Node 20's refuses hosts in Latin-1.
  try {
    return new URL(text)
  } catch {
    return { protocol: '', hostname: '', pathname: '/' }
  }
}

/**
 * A cookie's Path may be spelled as it is sent, as request's jar compared it, or as today's tough-cookie does.
 * @param {unknown} uri Anything: one that names no host matches no cookie.
 */
function placeOf(uri) {
  const text = typeof uri === 'object' && uri ? (/** @type {URL} */ (uri).href ?? format(uri)) : String(uri)
  const url = parsed(text)
  const sent = URL_PATH.exec(text.trim())?.[1] || '/'
  const legacy = decoded(sent).replace(ESCAPED_BY_URL_PARSE, (character) => escape(character))
  // tough-cookie decodes the path once more.
  const context = { protocol: url.protocol, hostname: url.hostname, pathname: legacy.replaceAll('%', '%25') }
  return { context: /** @type {URL} */ (context), paths: [...new Set([legacy, sent, decoded(url.pathname)])] }
}

/**
 * Each version of tough-cookie accepts only its own objects.
 * @param {any} cookie
 */
function ownCookie(cookie) {
  if (cookie instanceof Cookie || typeof cookie?.cookieString !== 'function') return cookie
  const { key, value, domain, hostOnly } = cookie
  const attributes = Cookie.parse(`a=b${String(cookie).slice(cookie.cookieString().length)}`)
  return Object.assign(attributes ?? new Cookie(), { key, value: String(value ?? ''), domain, hostOnly })
}

/**
 * Stores written for request's tough-cookie expect the callback where later versions pass a flag, and may not update.
 * @param {any} store
 */
function adaptStore(store) {
  store.updateCookie ??= (/** @type {Cookie} */ _old, /** @type {Cookie} */ cookie, /** @type {Done} */ done) =>
    store.putCookie(cookie, done)
  if (typeof store.findCookies !== 'function' || store.findCookies.length === 4) return
  const find = store.findCookies.bind(store)
  /** @type {(domain: string, path: string, flag: unknown, done?: Done) => unknown} */
  const findInEitherWay = (domain, path, flag, done) =>
    done ? find(domain, path, done, done) : find(domain, path, flag)
  store.findCookies = findInEitherWay
}

/** The `_jar` of request's jar, which callers use too. */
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
    return super.setCookie(ownCookie(cookie), placeOf(uri).context, options, done)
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
    const { context, paths } = placeOf(uri)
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

/** @type {WeakMap<object, Promise<unknown>>} For each jar, the last of the answers that its store still owes. */
const owed = new WeakMap()

/**
 * Runs a method of any tough-cookie's jar that takes a callback.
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
    const timer = jar.store.synchronous ? setTimeout(resolve, PATIENCE) : undefined
    onAnswer = (error, value) => (clearTimeout(timer), error ? reject(error) : resolve(value))
  })
  const all = Promise.allSettled([owed.get(jar), late]).then(() => void (owed.get(jar) === all && owed.delete(jar)))
  owed.set(jar, all)
  return late
}

/**
 * A read waits for the writes before it.
 * @param {CookieJar} jar
 * @param {(done: Done) => void} start
 */
function readStore(jar, start) {
  return owed.get(jar)?.then(() => askStore(jar, start)) ?? askStore(jar, start)
}

/** Each method returns its result, or a promise of it if the store calls back late. */
class RequestJar {
  /** @param {Store} [store] */
  constructor(store) {
    /** @type {CookieJar} Callers replace it, with a jar of any tough-cookie. */
    this._jar = new LenientJar(store)
  }

  /**
   * @param {any} cookie Text, or a cookie of any version of tough-cookie.
   * @param {unknown} uri
   * @param {object | Done} [options]
   */
  setCookie(cookie, uri, options) {
    const jar = this._jar
    const isUnderstood = jar instanceof LenientJar || (jar instanceof CookieJar && cookie instanceof Cookie)
    const given = isUnderstood ? cookie : String(cookie)
    if (typeof options === 'function')
      return void jar.setCookie(given, urlFor(jar, uri), {}, /** @type {Done} */ (options))
    return askStore(jar, (done) => jar.setCookie(given, urlFor(jar, uri), options || {}, done))
  }

  /** @param {unknown} uri */
  getCookieString(uri) {
    const jar = this._jar
    return askStore(jar, (done) => jar.getCookieString(urlFor(jar, uri), {}, (error, text) => done(error, text ?? '')))
  }

  /** @param {unknown} uri */
  getCookies(uri) {
    const jar = this._jar
    return askStore(jar, (done) => jar.getCookies(urlFor(jar, uri), {}, done))
  }
}

/**
 * @param {CookieJar} jar
 * @param {any} uri
 * @returns {string}
 */
function urlFor(jar, uri) {
  return jar instanceof LenientJar ? uri : (uri?.href ?? uri)
}

/**
 * The tough-cookie jar to consult by callback, unless the caller's object has a way of its own.
 * @param {any} given
 * @param {'getCookieString' | 'setCookie'} method
 * @returns {CookieJar | undefined}
 */
function storeBackedJar(given, method) {
  if (given.store && given[`${method}Sync`]) return given
  const isUsual = given[method] === RequestJar.prototype[method] || given._jar?.store?.synchronous === false
  return isUsual && given._jar.store ? given._jar : undefined
}

/**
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
 * @param {any} given
 * @param {string} url
 * @param {string} cookie
 * @returns {unknown} A promise, if it takes time.
 */
function keepCookie(given, url, cookie) {
  const jar = storeBackedJar(given, 'setCookie')
  const options = { ignoreError: true }
  return jar
    ? askStore(jar, (done) => jar.setCookie(cookie, url, options, done))
    : given.setCookie?.(cookie, url, options)
}

module.exports = { Cookie, RequestJar, readCookies, keepCookie }
