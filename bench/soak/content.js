'use strict'
// The bytes of the soak. Every body is a stretch of one pseudo-random block, which client and server both derive.

const { createCipheriv } = require('node:crypto')

const MAX_OFFSET = 2 ** 20
const MAX_SIZE = 4 * 2 ** 20

const key = Buffer.alloc(16)
const BLOCK = createCipheriv('aes-128-ctr', key, key).update(Buffer.alloc(MAX_OFFSET + MAX_SIZE + 1))

/** The next version of a resource is as long, and has other bytes throughout. */
function bytesOf({ offset, size }, version = 0) {
  return BLOCK.subarray(offset + version, offset + version + size)
}

module.exports = { bytesOf, MAX_OFFSET, MAX_SIZE }
