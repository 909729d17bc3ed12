'use strict'
// The TLS options of a call, and the key material that the engine asks for.

const { idOf } = require('../identity')

/** @typedef {import('../call/request').Call} Call */

const NATIVE_OPTIONS = ['ca', 'cert', 'key', 'passphrase', 'rejectUnauthorized']
const NODE_OPTIONS = [
  'pfx',
  'ciphers',
  'secureProtocol',
  'secureOptions',
  'secureContext',
  'checkServerIdentity',
  'servername',
  'minVersion',
  'maxVersion',
  'crl',
  'ecdhCurve',
  'sigalgs',
  'minDHSize',
  'session',
  'ALPNProtocols',
  'pskCallback',
  'clientCertEngine',
  'privateKeyEngine',
  'privateKeyIdentifier',
  'allowPartialTrustChain',
]
const TLS_OPTIONS = new Set([...NATIVE_OPTIONS, ...NODE_OPTIONS])

/**
 * @typedef {object} Tls
 * @property {number} id The same for equal options, and 0 for none.
 * @property {Record<string, any>} options
 * @property {string} [nodeOption] An option that only Node can honour.
 */

/** @type {Tls} */
const DEFAULT_TLS = { id: 0, options: {} }

/**
 * @param {Record<string, any>} source
 * @param {Record<string, any> | undefined} options
 */
function gather(source, options) {
  for (const name of Object.keys(source)) {
    if (!TLS_OPTIONS.has(name)) continue
    const value = source[name]
    const isGiven = name === 'rejectUnauthorized' || name === 'servername' ? value !== undefined : value
    if (isGiven) (options ??= {})[name] = value
  }
  return options
}

/**
 * @param {Call} call
 * @returns {Tls}
 */
function readTls(call) {
  let options = gather(call, call.agentOptions ? gather(call.agentOptions, undefined) : undefined)
  const isStrict = call.strictSSL === false ? false : call.strictSSL ? true : undefined
  if (isStrict !== undefined) (options ??= {}).rejectUnauthorized = isStrict
  if (!options) return DEFAULT_TLS
  let key = 'tls'
  let nodeOption
  for (const name in options) {
    key += ` ${name}=${idOf(options[name])}`
    if (!NATIVE_OPTIONS.includes(name)) nodeOption = name
  }
  return { id: idOf(key), options, nodeOption }
}

/** @param {Tls} tls */
function verifies({ options }) {
  if (options.rejectUnauthorized !== undefined) return options.rejectUnauthorized !== false
  return process.env.NODE_TLS_REJECT_UNAUTHORIZED !== '0'
}

/** Node reads this when it starts, and never again. */
const extraRootsFile = process.env.NODE_EXTRA_CA_CERTS

/** @returns {readonly string[]} */
function defaultRoots() {
  const tls = require('node:tls')
  if ('getCACertificates' in tls) return /** @type {() => string[]} */ (tls.getCACertificates)()
  try {
    return extraRootsFile
      ? [...tls.rootCertificates, require('node:fs').readFileSync(extraRootsFile, 'utf8')]
      : tls.rootCertificates
  } catch {
    // Node has warned of the unreadable file already.
    return tls.rootCertificates
  }
}

/** @param {any} value */
function pem(value) {
  return [value]
    .flat()
    .map((part) => (ArrayBuffer.isView(part) ? Buffer.from(/** @type {Buffer} */ (part)).toString() : part))
    .join('\n')
}

/** @param {Record<string, any>} options */
function identity({ cert, key, passphrase }) {
  if (!cert || !key) return undefined
  try {
    const decrypted = require('node:crypto').createPrivateKey({ key: pem(key), passphrase })
    return `${pem(cert)}\n${decrypted.export({ type: 'pkcs8', format: 'pem' })}`
  } catch {
    // rustls refuses this, and Node then gives its own verdict on the key.
    return ''
  }
}

/**
 * @param {Tls} tls
 * @param {boolean} verify
 */
function tlsMaterial({ options }, verify) {
  return { roots: verify ? pem(options.ca ?? defaultRoots()) : '', identity: identity(options), verify }
}

module.exports = { TLS_OPTIONS, readTls, verifies, tlsMaterial, defaultRoots }
