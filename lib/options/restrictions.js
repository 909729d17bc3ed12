'use strict'
// The `restrictions` option, as `Policy` in src/transport/restrictions.

const { idOf } = require('../identity')
const { whole } = require('./whole')

/** @typedef {Record<string, any>} Options */

/** @param {unknown} check */
function checkKind(check) {
  return check === undefined ? undefined : check ? 'function' : 'off'
}

/** @param {Options} restrictions */
function guardPolicy({ checkUri, checkAddress, allow, deny, trustProxy, networkLimit, encodedLimit, decodedLimit }) {
  return {
    checkUri: checkKind(checkUri),
    checkAddress: checkKind(checkAddress),
    checkAddressId: checkAddress ? idOf(checkAddress) : undefined,
    allow,
    deny,
    trustProxy,
    networkLimit: whole(networkLimit),
    encodedLimit: whole(encodedLimit),
    decodedLimit: whole(decodedLimit),
  }
}

module.exports = { guardPolicy }
