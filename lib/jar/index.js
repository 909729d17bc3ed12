'use strict'
// A call's cookies. The jar, and tough-cookie with it, is loaded by the first call or caller that wants one.

const { Cookie, RequestJar, writeCookie, readCookies } = require('./request-jar')

/** @typedef {import('../call/request').Call} Call */

/** @type {import('./request-jar').RequestJar | undefined} */
let globalJar

/** @param {import('tough-cookie').Store} [store] */
function createJar(store) {
  return new RequestJar(store)
}

/** @param {any} text */
function parseCookie(text) {
  const source = text?.uri ?? text
  if (typeof source !== 'string') throw new Error('The cookie function only accepts STRING as param')
  return Cookie.parse(source, { loose: true })
}

/**
 * @param {Call} call
 * @returns {unknown} request's jar, or a bare one of tough-cookie.
 */
function jarOf(call) {
  return call._jar?.getCookieString ? call._jar : (globalJar ??= createJar())
}

/**
 * @param {Call} call
 * @param {string} url
 * @returns {string | Promise<string>}
 */
function cookiesFor(call, url) {
  return readCookies(jarOf(call), url)
}

/**
 * @param {Call} call
 * @param {string} url
 * @param {string[]} cookies
 */
async function storeCookies(call, url, cookies) {
  for (const cookie of cookies) await writeCookie(jarOf(call), url, cookie)
}

/**
 * Shows the jar's cookies in the call's headers, as request does. The engine asks for them again on each hop.
 * @param {Call} call
 * @param {string | Promise<string>} cookies
 */
function showCookies(call, cookies) {
  const current = call.getHeader('cookie')
  if (current !== call._draft.cookieWithJar) call.originalCookieHeader = current
  if (typeof cookies !== 'string') return void Promise.resolve(cookies).catch(() => {})
  call._draft.cookieWithJar = [call.originalCookieHeader, cookies].flat().filter(Boolean).join('; ') || undefined
  if (call._draft.cookieWithJar) call.setHeader('cookie', call._draft.cookieWithJar)
  else call.removeHeader('cookie')
}

module.exports = { createJar, parseCookie, cookiesFor, storeCookies, showCookies }
