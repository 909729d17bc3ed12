'use strict'
// Reads the addresses and the TLS details of a connection, which the engine sends with a response's head.

const { X509Certificate } = require('crypto')
const { Flag } = require('../../engine/call-channel')

/** @param {string[]} words */
function endpoint([address, port]) {
  return address ? { address, family: address.includes(':') ? 'IPv6' : 'IPv4', port: Number(port) } : undefined
}

/**
 * @param {string} suite As rustls names it.
 * @param {string} version The TLS version. In rustls, each suite belongs to one version.
 */
function cipherOf(suite, version) {
  const standardName = suite.replace('TLS13_', 'TLS_')
  const [, exchange, cipher] = /^TLS_(\w+)_WITH_(\w+)$/.exec(suite) ?? []
  const inOpenSsl = exchange && `${exchange}_${cipher.replace('AES_', 'AES').replace('1305_SHA256', '1305')}`
  return { name: inOpenSsl?.replaceAll('_', '-') ?? standardName, standardName, version }
}

/** @param {import('../../engine/call-channel').Head | undefined} head */
function readConnectionInfo(head) {
  const [remote = [], local = []] = (head?.text ?? '')
    .split('\n', 4)
    .slice(2)
    .map((line) => line.split(' '))
  return {
    remote: endpoint(remote),
    local: endpoint(local),
    isReused: local[2] === '1',
    protocol: /** @type {string | undefined} */ (local[3]),
    cipher: local[4] ? cipherOf(local[4], local[3]) : undefined,
    isResumed: local[5] ? local[5] === '1' : undefined,
    isVerified: Boolean((head?.flags ?? 0) & Flag.VERIFIED),
    chain: head?.certificate,
  }
}

/**
 * @param {Buffer} chain Certificates in DER, one after another.
 * @returns {import('node:crypto').X509Certificate[]}
 */
function certificatesIn(chain) {
  const certificates = []
  for (let at = 0; at < chain.length;) {
    const certificate = new X509Certificate(chain.subarray(at))
    certificates.push(certificate)
    at += certificate.raw.length
  }
  return certificates
}

module.exports = { readConnectionInfo, certificatesIn }
