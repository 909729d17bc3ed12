'use strict'
// Stands in for request's lib/helpers: small functions that other packages have borrowed.

const { createHash } = require('crypto')
const { setImmediate: defer } = require('timers')
const { stringifyJson: safeStringify } = require('../lib/call/outgoing/body')
const { bodyOption: paramsHaveRequestBody } = require('../lib/api/client')

/** @param {string | Buffer} data */
const md5 = (data) => createHash('md5').update(data).digest('hex')

/** @param {import('../lib/call/fields').Source} stream */
const isReadStream = (stream) => stream.readable && stream.path && stream.mode

/** @param {string} [text] */
const toBase64 = (text) => Buffer.from(text || '').toString('base64')

/** @param {object} fields */
const copy = (fields) => ({ ...fields })

function version() {
  const [major, minor, patch] = process.versions.node.split('.').map((part) => parseInt(part))
  return { major, minor, patch }
}

module.exports = { paramsHaveRequestBody, safeStringify, md5, isReadStream, toBase64, copy, version, defer }
