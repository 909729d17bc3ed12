'use strict'
// Reads the options that say how to connect, as request would have read them.

const { CERTIFICATE, KEY, readPem } = require('../../lib/options/tls/pem')

/** OpenSSL wants this line to stand alone. It passes over a byte-order mark and trailing spaces. */
const PLAIN_PEM = /^\ufeff?-----BEGIN [A-Z\d ]+-----[ \t\r]*\n/m

/**
 * @param {unknown} value
 * @param {typeof KEY} kind
 */
function needsConversion(value, kind) {
  const parts = [value].flat().filter((part) => typeof part === 'string' || Buffer.isBuffer(part))
  return parts.some((part) => !PLAIN_PEM.test(String(part)) && !readPem(part, kind).problem)
}

/**
 * @param {import('../observer').Options} options
 * @returns {boolean} Whether the call depends on a certificate or a key in a form that request cannot read.
 */
function hasConvertedCertificate(options) {
  const { ca, cert, key, strictSSL, rejectUnauthorized } = { ...options.agentOptions, ...options }
  const isVerified = strictSSL !== false && rejectUnauthorized !== false
  return needsConversion([isVerified && ca, cert].flat(), CERTIFICATE) || needsConversion(key, KEY)
}

/**
 * @param {import('../observer').Observer} observer
 * @returns {string} The proxy for the protocol of the current hop, as it was written. It is empty if there is none.
 */
function proxyOf({ hop, plan }) {
  return plan.connection.proxy?.[hop.url.startsWith('https:') ? 'https' : 'http'] ?? ''
}

module.exports = { hasConvertedCertificate, proxyOf }
