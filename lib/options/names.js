'use strict'
// The part of a plan that says how names are resolved: `Settings` in src/transport/dns.rs.

/**
 * @typedef {object} Names
 * @property {'system' | 'hickory' | { servers: string[] }} [resolver]
 * @property {number} [family]
 */

/**
 * @param {import('../call/request').Call} call
 * @returns {Names | undefined}
 */
function readNames(call) {
  const family = call.family || call.agentOptions?.family
  if (!call.dns && !family) return undefined
  return { resolver: call.dns || undefined, family: Number(String(family).at(-1)) || undefined }
}

module.exports = { readNames }
