'use strict'
// What a call reads from outside its own options: the environment's proxies and its clients' defaults.
// An adapter that makes its call later keeps the moment at which it was asked, and makes the call inside that moment.

/**
 * @typedef {{ http?: string, https?: string, noProxy?: string }} Proxies
 * @typedef {import('./options').Given} Given
 * @typedef {{ proxies: Proxies, defaults?: Map<Given, Given> }} Moment `defaults` has a copy of each client's.
 */

/** @type {Moment | undefined} Set only while `during` runs. */
let current
/** @type {Proxies} Calls get the same object while the variables stay the same, so that they can share their settings. */
let proxies = {}

/** @param {string | undefined} value An env file with CRLF line ends leaves "\r" in a variable that it sets to nothing. */
const unlessBlank = (value) => value?.trim() || undefined

/** @returns {Proxies} */
function currentProxies() {
  if (current) return current.proxies
  const { env } = process
  const http = unlessBlank(env.HTTP_PROXY) ?? unlessBlank(env.http_proxy)
  const https = unlessBlank(env.HTTPS_PROXY) ?? unlessBlank(env.https_proxy) ?? http
  const noProxy = https && (unlessBlank(env.NO_PROXY) ?? env.no_proxy)
  if (http !== proxies.http || https !== proxies.https || noProxy !== proxies.noProxy)
    proxies = { http, https, noProxy }
  return proxies
}

/** @param {Given} defaults The caller's own object. */
const currentDefaults = (defaults) => current?.defaults?.get(defaults) ?? defaults

/**
 * @template T
 * @param {Moment} moment
 * @param {() => T} makeCall
 */
function during(moment, makeCall) {
  const before = current
  current = moment
  try {
    return makeCall()
  } finally {
    current = before
  }
}

module.exports = { currentDefaults, currentProxies, during }
