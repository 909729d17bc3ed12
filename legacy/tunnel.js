'use strict'
// Stands in for request's lib/tunnel: tells whether a call goes through its proxy by CONNECT.

const { Request } = require('../lib/call/request')
const { warnWhenPatched } = require('./shared')

/** @typedef {import('../lib/options/options').Given} Given */

class Tunnel {
  static defaultProxyHeaderWhiteList = Request.defaultProxyHeaderWhiteList
  static defaultProxyHeaderExclusiveList = Request.defaultProxyHeaderExclusiveList

  proxyHeaderWhiteList = Tunnel.defaultProxyHeaderWhiteList
  /** @type {string[]} */
  proxyHeaderExclusiveList = []

  /** @param {Given} request */
  constructor(request) {
    this.request = request
    this.tunnelOverride = request.tunnel
  }

  isEnabled() {
    return this.tunnelOverride ?? this.request.uri.protocol === 'https:'
  }

  /**
   * A call opens its tunnel itself when it is sent, by the lists that this gives it.
   * @param {Given} [options]
   * @returns {boolean} Whether there will be one.
   */
  setup(options = {}) {
    const { request } = this
    if (!request.proxy || !request.tunnel) return false
    for (const name of /** @type {const} */ (['proxyHeaderWhiteList', 'proxyHeaderExclusiveList']))
      request[name] = this[name] = options[name] || this[name]
    return true
  }
}

warnWhenPatched('tunnel', Tunnel)

module.exports = { Tunnel }
