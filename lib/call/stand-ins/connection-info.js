'use strict'
// Reads the addresses and the TLS details of a connection, which the engine sends with a response's head.

const { Flag } = require('../../engine/native')

/** @type {(side: string, words: string[]) => Record<string, unknown>} */
function endpoint(side, [address, port]) {
  const family = address?.includes(':') ? 'IPv6' : 'IPv4'
  return address ? { [`${side}Address`]: address, [`${side}Family`]: family, [`${side}Port`]: Number(port) } : {}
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

/**
 * @param {import('../../engine/call-channel').Head | undefined} head
 * @returns {Record<string, any>} Each fact that a socket's field or method gives is under that member's name.
 */
function readConnectionInfo(head) {
  const [, , remote = [], local = []] = (head?.text ?? '').split('\n', 4).map((line) => line.split(' '))
  const [, , reused, version, suite, resumed] = local
  const ofTls = suite && { getProtocol: version, getCipher: cipherOf(suite, version), isSessionReused: resumed === '1' }
  const isVerified = Boolean((head?.flags ?? 0) & Flag.VERIFIED)
  return { ...endpoint('remote', remote), ...endpoint('local', local), ...ofTls, isReused: reused === '1', isVerified }
}

module.exports = { readConnectionInfo }
