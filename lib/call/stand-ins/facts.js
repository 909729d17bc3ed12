'use strict'
// What the engine tells of a connection, in a response's head.

const { Flag } = require('../../bridge/port')

/** @param {string[]} words */
function endpoint([address, port]) {
  return address ? { address, family: address.includes(':') ? 'IPv6' : 'IPv4', port: Number(port) } : undefined
}

/** @param {import('../../bridge/port').Head | undefined} head */
function readFacts(head) {
  const [remote = [], local = []] = (head?.text ?? '')
    .split('\n', 4)
    .slice(2)
    .map((line) => line.split(' '))
  return {
    remote: endpoint(remote),
    local: endpoint(local),
    isReused: local[2] === '1',
    protocol: /** @type {string | undefined} */ (local[3]),
    isVerified: Boolean((head?.flags ?? 0) & Flag.VERIFIED),
    chain: head?.certificate,
  }
}

/**
 * @param {Buffer} chain Certificates in DER, one after another.
 * @returns {import('node:crypto').X509Certificate[]}
 */
function certificatesIn(chain) {
  const { X509Certificate } = require('node:crypto')
  const certificates = []
  for (let at = 0; at < chain.length;) {
    const certificate = new X509Certificate(chain.subarray(at))
    certificates.push(certificate)
    at += certificate.raw.length
  }
  return certificates
}

module.exports = { readFacts, certificatesIn }
