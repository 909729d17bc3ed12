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
 * @property {readonly string[]} [only]
 * @property {readonly number[]} [ports]
 * @property {boolean} [trustProxy]
 * @property {boolean} [truncate]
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
function guardPolicy(restrictions) {
  const { checkUri, checkAddress, allow, deny, only, ports, trustProxy, truncate } = restrictions
  const { maxSize, networkLimit, encodedLimit, decodedLimit } = restrictions
  return {
    allow,
    deny,
    only,
    ports,
    trustProxy,
    truncate,
    checkUri: checkKind(checkUri),
    checkAddress: checkKind(checkAddress),
    networkLimit: toInteger(networkLimit ?? maxSize),
    encodedLimit: toInteger(encodedLimit ?? maxSize),
    decodedLimit: toInteger(decodedLimit ?? maxSize),
  }
}

module.exports = { guardPolicy }
