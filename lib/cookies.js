'use strict'
// Cookie jars. tough-cookie keeps the cookies, since its objects are part of request's API.

/** @typedef {import('./call/request').Call} Call */

class RequestJar {
  /** @param {any} [store] */
  constructor(store) {
    const { CookieJar } = require('tough-cookie')
    if (store?.findCookies?.length === 3) acceptFourArguments(store)
    this._jar = new CookieJar(store, { looseMode: true, allowSpecialUseDomain: true })
  }

  /**
   * @param {any} cookie Text, or a cookie of any version of tough-cookie.
   * @param {string | URL} uri
   * @param {object} [options]
   */
  setCookie(cookie, uri, options) {
    // Each version of tough-cookie accepts only its own objects, and `_jar` may have been replaced.
    const isOwn =
      cookie instanceof require('tough-cookie').Cookie && this._jar instanceof require('tough-cookie').CookieJar
    return this._jar.setCookieSync(isOwn ? cookie : String(cookie), hrefOf(uri), options ?? {})
  }

  /** @param {string | URL} uri */
  getCookieString(uri) {
    return this._jar.getCookieStringSync(hrefOf(uri))
  }

  /** @param {string | URL} uri */
  getCookies(uri) {
    return this._jar.getCookiesSync(hrefOf(uri))
  }
}

/**
 * Stores written for request's tough-cookie expect the callback where later versions pass a flag.
 * @param {any} store
 */
function acceptFourArguments(store) {
  const find = store.findCookies.bind(store)
  store.findCookies = (/** @type {unknown[]} */ ...args) => find(args[0], args[1], args.at(-1))
}

/** @param {string | { href: string }} uri */
function hrefOf(uri) {
  return typeof uri === 'string' ? uri : uri.href
}

/** @type {RequestJar | undefined} */
let globalJar

/** @param {any} text */
function parseCookie(text) {
  const source = text?.uri ?? text
  if (typeof source !== 'string') throw new Error('The cookie function only accepts STRING as param')
  return require('tough-cookie').Cookie.parse(source, { loose: true })
}

/**
 * @param {Call} call
 * @returns {any} request's jar, or a bare one of tough-cookie.
 */
function jarOf(call) {
  return call._jar.getCookieString ? call._jar : (globalJar ??= new RequestJar())
}

/**
 * Uses the jar's own way: at once, by callback (a store that is not synchronous), or as an object of the caller's does.
 * @param {any} given
 * @param {'getCookieString' | 'setCookie'} method
 * @param {unknown[]} args
 */
function consult(given, method, args) {
  const jar = given._jar?.store?.synchronous === false ? given._jar : given
  if (!jar.store || !jar[`${method}Sync`]) return jar[method](...args)
  if (jar.store.synchronous) return jar[`${method}Sync`](...args)
  return new Promise((resolve, reject) => {
    jar[method](...args, (/** @type {unknown} */ error, /** @type {unknown} */ value) =>
      error ? reject(error) : resolve(value),
    )
  })
}

/**
 * @param {Call} call
 * @param {string} url
 * @returns {string | Promise<string>}
 */
function cookiesFor(call, url) {
  return consult(jarOf(call), 'getCookieString', [url]) ?? ''
}

/**
 * @param {Call} call
 * @param {string} url
 * @param {string[]} cookies
 */
async function storeCookies(call, url, cookies) {
  for (const cookie of cookies) await consult(jarOf(call), 'setCookie', [cookie, url, { ignoreError: true }])
}

/**
 * Shows the jar's cookies in the call's headers, as request does. The engine asks for them again on each hop.
 * @param {Call} call
 * @param {string | Promise<string>} cookies
 */
function showCookies(call, cookies) {
  const current = call.getHeader('cookie')
  if (current !== call._cookieWithJar) call.originalCookieHeader = current
  if (typeof cookies !== 'string') return void Promise.resolve(cookies).catch(() => {})
  call._cookieWithJar = [call.originalCookieHeader, cookies].flat().filter(Boolean).join('; ') || undefined
  if (call._cookieWithJar) call.setHeader('cookie', call._cookieWithJar)
  else call.removeHeader('cookie')
}

module.exports = { RequestJar, parseCookie, cookiesFor, storeCookies, showCookies }
