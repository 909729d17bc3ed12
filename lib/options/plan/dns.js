'use strict'
// The part of a plan that says how names are resolved: `Settings` in src/transport/dns/mod.rs.

const dns = require('dns')
const { isIP } = require('net')
const { isLookupReplaced } = require('../../util/patches')

/**
 * @typedef {object} Names
 * @property {'system' | 'hickory' | { servers: string[] }} [resolver]
 * @property {number} [family]
 * @property {number} [firstFamily]
 * @property {boolean} [isLookupReplaced]
 */

/** @type {Record<string, number | undefined>} */
const FIRST_FAMILY = { ipv4first: 4, ipv6first: 6 }

/**
 * @param {import('../options').Settings} settings
 * @returns {Names | undefined}
 */
function readNames(settings) {
  const family = settings.family || settings.agentOptions?.family
  // Node 20.0 cannot tell its order.
  const firstFamily = FIRST_FAMILY[dns.getDefaultResultOrder?.()]
  const isReplaced = isLookupReplaced()
  if (!settings.dns && !family && !firstFamily && !isReplaced) return undefined
  return {
    resolver: settings.dns || undefined,
    family: Number(String(family).at(-1)) || undefined,
    firstFamily,
    isLookupReplaced: isReplaced,
  }
}

/**
 * Asks the `lookup` option, or the function that has replaced `dns.lookup`, as `net.connect` would.
 * @param {string} host
 * @param {number | null} family
 * @param {import('node:net').LookupFunction} [lookup]
 * @returns {Promise<string[]>}
 */
async function lookUp(host, family, lookup) {
  const hints = family || process.platform === 'win32' ? 0 : dns.ADDRCONFIG
  /** @type {string | import('node:dns').LookupAddress[]} */
  const found = await new Promise((resolve, reject) =>
    (lookup || dns.lookup)(host, { family: family ?? 0, hints, all: true }, (error, answer) =>
      error ? reject(error) : resolve(answer),
    ),
  )
  // An older replacement knows nothing of `all`.
  return (Array.isArray(found) ? found.map((entry) => entry.address) : [found]).map((address) => {
    if (isIP(address) && !address.includes('%')) return address
    throw Object.assign(new TypeError(`Invalid IP address: ${address}`), { code: 'ERR_INVALID_IP_ADDRESS' })
  })
}

module.exports = { readNames, lookUp }
