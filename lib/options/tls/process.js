'use strict'
// The TLS settings of the process: its roots, versions and ciphers. They can change while it runs.

const fs = require('fs')
const tls = require('tls')
const { lacksDescriptors, requireDescriptor } = require('../../util/descriptors')
const { isReplaced } = require('../../util/patches')
const { oncePerTurn } = require('../../engine/turn')

/**
 * @typedef {object} ProcessTls A new object whenever anything has changed.
 * @property {number} generation
 * @property {string} minVersion
 * @property {string} maxVersion
 * @property {{ text: string, binding: boolean } | undefined} nodeCause A setting that only Node can honour.
 */

/** Between them, these allow every suite that rustls offers. */
const NEEDED_CIPHERS = ['TLS_AES_256_GCM_SHA384', 'TLS_CHACHA20_POLY1305_SHA256', 'TLS_AES_128_GCM_SHA256', 'HIGH']
const HARMLESS_CIPHER_RULE = /^(\w[\w-]*|![ae]NULL|!(EXPORT|3?DES|RC4|MD5|PSK|SRP|CAMELLIA|DSS|kDHE|kRSA)|)$/

/** Flags after which OpenSSL has roots or rules that JavaScript cannot read. */
const OPAQUE_FLAG = /--(use[-_]openssl[-_]ca|openssl[-_](shared[-_])?config|(enable|force)[-_]fips)\b/

/** Node 22.15 and later have it. */
const roots = /** @type {{ getCACertificates?: (kind?: 'extra') => string[] }} */ (tls)

/** @type {readonly string[] | undefined} Reading them is costly, so they are watched only once they have been used. */
let usedRoots
/** @type {unknown[]} The values from which `current` was made. */
let seen = []
/** @type {ProcessTls | undefined} */
let current

/** @returns {ProcessTls} */
function processTls() {
  const defaults = [tls.DEFAULT_MIN_VERSION, tls.DEFAULT_MAX_VERSION, tls.DEFAULT_CIPHERS, tls.DEFAULT_ECDH_CURVE]
  const values = [...defaults, tls.checkServerIdentity, tls.createSecureContext]
  const hasSameRoots = !usedRoots || usedRoots === roots.getCACertificates?.()
  if (current && hasSameRoots && values.every((value, at) => value === seen[at])) return current
  const cause = nodeCause()
  seen = values
  usedRoots &&= roots.getCACertificates?.()
  return (current = {
    generation: current ? current.generation + 1 : 0,
    minVersion: tls.DEFAULT_MIN_VERSION,
    maxVersion: tls.DEFAULT_MAX_VERSION,
    nodeCause: cause,
  })
}

function allowsOurCiphers() {
  const rules = String(tls.DEFAULT_CIPHERS).split(':')
  return NEEDED_CIPHERS.every((name) => rules.includes(name)) && rules.every((rule) => HARMLESS_CIPHER_RULE.test(rule))
}

const opaqueFlag = OPAQUE_FLAG.exec(`${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS}`)?.[0]

/** Node applies only the file's `nodejs_conf`. */
function isOpensslConfigured() {
  const path = process.env.OPENSSL_CONF
  try {
    return Boolean(path && fs.readFileSync(path, 'latin1').includes('nodejs_conf'))
  } catch (error) {
    // OpenSSL may have read a file that we cannot, as under the permission model.
    return /** @type {NodeJS.ErrnoException} */ (error).code !== 'ENOENT'
  }
}

function nodeCause() {
  const binding =
    opaqueFlag ||
    (isOpensslConfigured() && 'OPENSSL_CONF') ||
    (!allowsOurCiphers() && 'tls.DEFAULT_CIPHERS') ||
    (tls.DEFAULT_ECDH_CURVE !== 'auto' && 'tls.DEFAULT_ECDH_CURVE') ||
    (isReplaced(tls.checkServerIdentity, /new ERR_TLS_CERT_ALTNAME_INVALID\(/) && 'a replaced tls.checkServerIdentity')
  if (binding) return { text: binding, binding: true }
  const isPatched = isReplaced(tls.createSecureContext, /\bconfigSecureContext\(/)
  return isPatched ? { text: 'tls.createSecureContext is patched', binding: false } : undefined
}

const extraRootsFile = process.env.NODE_EXTRA_CA_CERTS

/** Node reads the variable and its file as it starts. What was set or written later, as by dotenv, is not trusted. */
function extraRoots() {
  if (!extraRootsFile) return []
  try {
    const isFromStart =
      fs.statSync(extraRootsFile).mtimeMs <= Date.now() - process.uptime() * 1000 &&
      (process.platform !== 'linux' ||
        fs.readFileSync('/proc/self/environ', 'utf8').split('\0').includes(`NODE_EXTRA_CA_CERTS=${extraRootsFile}`))
    return isFromStart ? [fs.readFileSync(extraRootsFile, 'utf8')] : []
  } catch (error) {
    // The answer is remembered, so a passing lack of descriptors must not shape it.
    if (lacksDescriptors(error)) throw error
    return []
  }
}

let hasExtraRoots = !extraRootsFile

/** Newer Nodes read that file when it is first needed, and never again, even if that failed for lack of descriptors. */
function loadExtraRoots() {
  if (hasExtraRoots || !roots.getCACertificates) return
  requireDescriptor()
  roots.getCACertificates('extra')
  hasExtraRoots = true
}

/** @type {readonly string[] | undefined} */
let rootsAtStart

/** To be called before a connection relies on Node's roots, so that a later change of them is noticed. */
function watchRoots() {
  loadExtraRoots()
  usedRoots ??= roots.getCACertificates?.()
}

/** @returns {readonly string[]} */
function defaultRoots() {
  watchRoots()
  if (roots.getCACertificates) return roots.getCACertificates()
  const bundled = opaqueFlag?.endsWith('ca') ? [] : tls.rootCertificates
  return (rootsAtStart ??= [...bundled, ...extraRoots()])
}

module.exports = { processTls: oncePerTurn(processTls), defaultRoots, loadExtraRoots, watchRoots }
