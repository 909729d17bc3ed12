'use strict'
// Cookie jars: `request.jar`, `request.cookie`, and what a call reads from its jar and writes to it.

const { Cookie, RequestJar, writeCookie, readCookies } = require('./request-jar')

/** @typedef {import('../options/options').Given | undefined} Jar request's jar, a bare one of tough-cookie, or `true`. */

/** The jar of `jar: true`. */
const globalJar = new RequestJar()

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

/** @param {Jar} jar */
const jarOf = (jar) => (jar?.getCookieString ? jar : globalJar)

/** @type {(jar: Jar, url: string) => string | Promise<string>} */
const cookiesFor = (jar, url) => readCookies(jarOf(jar), url)

/**
 * @param {Jar} jar
 * @param {string} url
 * @param {string[]} cookies
 */
async function storeCookies(jar, url, cookies) {
  for (const cookie of cookies) await writeCookie(jarOf(jar), url, cookie)
}

module.exports = { createJar, parseCookie, cookiesFor, jarOf, storeCookies }
