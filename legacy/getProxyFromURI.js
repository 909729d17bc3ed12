'use strict'
// Stands in for request's lib/getProxyFromURI: finds the proxy that the environment sets for a URL.

const { hrefOf } = require('../lib/call/outgoing/url')
const { applyRule, native } = require('../lib/engine/native')
const { currentProxies } = require('../lib/options/moment')

/**
 * @param {import('node:url').Url} uri
 * @returns {string | null} The environment's proxy for it.
 */
module.exports = function getProxyFromURI(uri) {
  const { http, https, noProxy } = currentProxies()
  const proxy = uri.protocol === 'https:' ? https : uri.protocol === 'http:' && http
  const isExempt = proxy && noProxy && applyRule(() => native.isExemptFromProxy(noProxy, hrefOf(uri)))
  return proxy && !isExempt ? proxy : null
}
