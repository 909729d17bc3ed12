'use strict'
// The `restrictions` option, as `Policy` in src/transport/restrictions.

const { toInteger } = require('../../util/to-integer')

/**
 * @typedef {'function' | 'off'} CheckKind
 *
 * @typedef {object} GuardPolicy
 * @property {CheckKind} [checkUri]
 * @property {CheckKind} [checkAddress]
 * @property {readonly string[]} [allow]
 * @property {readonly string[]} [deny]
 * @property {boolean} [trustProxy]
 * @property {number} [networkLimit]
 * @property {number} [encodedLimit]
 * @property {number} [decodedLimit]
 */

/**
 * @param {unknown} check
 * @returns {CheckKind | undefined}
 */
function checkKind(check) {
  return check === undefined ? undefined : check ? 'function' : 'off'
}

/**
 * @param {import('../options').Restrictions} restrictions
 * @returns {GuardPolicy}
 */
function guardPolicy({ checkUri, checkAddress, allow, deny, trustProxy, networkLimit, encodedLimit, decodedLimit }) {
  return {
    checkUri: checkKind(checkUri),
    checkAddress: checkKind(checkAddress),
    allow,
    deny,
    trustProxy,
    networkLimit: toInteger(networkLimit),
    encodedLimit: toInteger(encodedLimit),
    decodedLimit: toInteger(decodedLimit),
  }
}

module.exports = { guardPolicy }
