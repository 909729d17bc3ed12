'use strict'
// Turns an option's number into one that the engine can read.

/**
 * JSON has no Infinity, and Rust wants whole numbers.
 * @param {number | undefined} value
 * @param {number} [most]
 */
function toInteger(value, most = Number.MAX_SAFE_INTEGER) {
  return value === undefined ? undefined : Math.min(Math.floor(value), most)
}

module.exports = { toInteger }
