'use strict'
// Stands in for request's lib/hawk: signs with Hawk, by preparing a call that is never sent.

const { rehearse } = require('./shared')

/** @typedef {import('../lib/options/options').Given} Given */

/**
 * @param {Given | string} uri
 * @param {string} method
 * @param {Given} hawk
 */
function header(uri, method, hawk) {
  return String(rehearse({ uri, method, hawk }).getHeader('authorization') ?? '')
}

/**
 * @param {Given} credentials
 * @param {Given} artifacts
 */
function calculateMac(credentials, { host, port, resource, method, ts, ...rest }) {
  // The id is no part of what is signed.
  const hawk = { ...rest, timestamp: ts, credentials: { id: '-', ...credentials } }
  return / mac="([^"]*)"/.exec(header(`http://${host}:${port}${resource}`, method, hawk))?.[1]
}

module.exports = { header, calculateMac }
