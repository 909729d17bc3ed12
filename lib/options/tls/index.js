'use strict'
// Reads the TLS options of a call, and prepares the certificates and keys that the engine asks for.

const { createPrivateKey } = require('crypto')
const { oncePerTurn } = require('../../engine/turn')
const { idOf } = require('../../util/identity')
const { optionError } = require('../check')
const { OPTIONS, namesWhere } = require('../table')
const { readPem, CERTIFICATE, KEY } = require('./pem')
const { defaultRoots, processTls } = require('./process')

/**
 * @typedef {import('./process').ProcessTls} ProcessTls
 * @typedef {Record<string, unknown>} Options
 */

const TLS_OPTIONS = new Set(namesWhere((row) => row.identifies === 'tls'))

const VERSIONS = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3']
/** The values of `secureProtocol` that only choose versions which rustls has. */
const PROTOCOL_METHOD = /^(TLS|SSLv23|TLSv1_2)(?:_client)?_method$/
/** SSL_OP_NO_SSLv3, SSL_OP_NO_TLSv1 and SSL_OP_NO_TLSv1_1. SSL_OP_NO_SSLv2 is 0. */
const NO_OLD_VERSIONS = 0x02000000 | 0x04000000 | 0x10000000

const PEM_OPTIONS = { ca: CERTIFICATE, extraCA: CERTIFICATE, cert: CERTIFICATE, key: KEY }
const MAX_READINGS = 64

/**
 * @typedef {object} Tls
 * @property {number} id The same for equal options, and 0 for none.
 * @property {Options} options As the caller gave them.
 * @property {string} [nodeOption] An option that only Node can honour.
 * @property {ProcessTls} process
 * @property {boolean} verifies
 * @property {number} trust Stands for the options and the process's settings. A pool keeps connections apart by it.
 *
 * @typedef {object} Reading
 * @property {Options} options For `tls.connect`, with certificates and keys as clean PEM.
 * @property {Partial<Record<string, string>>} problems Why an option is of no use, by its name.
 *
 * @typedef {object} Material `Material` in src/transport/native/tls/mod.rs.
 * @property {string[]} roots
 * @property {string | undefined} identity
 * @property {boolean} verify
 * @property {boolean} refusesTls12
 * @property {boolean} refusesTls13
 */

/** @type {Map<number, Reading>} */
const readings = new Map()

const verifiesByDefault = oncePerTurn(() => process.env.NODE_TLS_REJECT_UNAUTHORIZED !== '0')

/**
 * @param {Options} source
 * @param {Options} options Changed, and returned.
 */
function gather(source, options) {
  for (const name in source) {
    const value = source[name]
    if (value === undefined || !TLS_OPTIONS.has(name)) continue
    if (value || name === 'rejectUnauthorized' || (name === 'servername' && value === '')) options[name] = value
  }
  return options
}

/**
 * @param {string} name
 * @param {Options} options
 */
function isNative(name, options) {
  const value = options[name]
  if (name === 'minVersion') return VERSIONS.includes(String(value)) && !options.secureProtocol
  if (name === 'secureProtocol') return PROTOCOL_METHOD.test(String(value))
  if (name === 'secureOptions') return typeof value === 'number' && (value & ~NO_OLD_VERSIONS) === 0
  return !OPTIONS.get(name)?.node
}

/**
 * @param {import('../options').Given} given A call's options.
 * @returns {Tls}
 */
function readTls(given) {
  const options = gather(given, gather(given.agentOptions || {}, {}))
  if (given.strictSSL || given.strictSSL === false) options.rejectUnauthorized = Boolean(given.strictSSL)
  const { rejectUnauthorized = verifiesByDefault() } = options
  return describe(options, processTls(), rejectUnauthorized !== false)
}

/**
 * @param {Options} options
 * @param {ProcessTls} process
 * @param {boolean} verifies
 * @returns {Tls}
 */
function describe(options, process, verifies) {
  let key = ''
  let nodeOption
  for (const name in options) {
    key += ` ${name}=${idOf(options[name])}`
    if (!isNative(name, options)) nodeOption = name
  }
  const id = key ? idOf(`tls${key}`) : 0
  const trust = process.generation || !verifies ? idOf(`tls ${id} ${process.generation} ${verifies}`) : id
  return { id, options, nodeOption, process, verifies, trust }
}

/**
 * For a connection that ends at a proxy: the client's certificate is for the server alone.
 * @param {Tls} tls
 */
function withoutIdentity(tls) {
  const { cert, key: _key, pfx, passphrase: _passphrase, ...rest } = tls.options
  if (!cert && !pfx) return tls
  return describe({ ...rest, cert: undefined, key: undefined, pfx: undefined }, tls.process, tls.verifies)
}

/** @param {Tls} tls */
function versionsOf({ options, process }) {
  const method = PROTOCOL_METHOD.exec(String(options.secureProtocol))?.[1]
  const min = method && method !== 'SSLv23' ? 'TLSv1.2' : String(options.minVersion ?? process.minVersion)
  const max = method ? (method === 'TLS' ? 'TLSv1.3' : 'TLSv1.2') : process.maxVersion
  const [lowest, highest] = [VERSIONS.indexOf(min), VERSIONS.indexOf(max)]
  return lowest < 0 ? [] : VERSIONS.slice(Math.max(lowest, VERSIONS.indexOf('TLSv1.2')), highest + 1)
}

/**
 * Names a TLS setting of the process that only Node can honour.
 * @param {Tls} tls
 */
function processCause(tls) {
  const { nodeCause } = tls.process
  if (nodeCause?.binding || versionsOf(tls).length > 0) return nodeCause
  return { text: 'a range of TLS versions without 1.2 and 1.3', binding: true }
}

/**
 * @param {Tls} tls
 * @returns {Reading}
 */
function readingOf({ options: given, trust }) {
  const known = readings.get(trust)
  if (known) return known
  /** @type {Reading} */
  const { options, problems } = { options: { ...given }, problems: {} }
  for (const [name, kind] of Object.entries(PEM_OPTIONS)) {
    if (given[name]) ({ value: options[name], problem: problems[name] } = readPem(given[name], kind))
  }
  if (options.extraCA) {
    options.ca = [options.ca ?? defaultRoots(), options.extraCA].flat()
    if (!problems.extraCA) delete problems.ca
    delete options.extraCA
  }
  if (readings.size === MAX_READINGS) readings.delete([...readings.keys()][0])
  readings.set(trust, { options, problems })
  return { options, problems }
}

/** @param {Tls} tls */
function connectOptions(tls) {
  return readingOf(tls).options
}

/**
 * @param {Tls} tls
 * @param {string[]} names
 */
function errorIn(tls, names) {
  const { problems } = readingOf(tls)
  const name = names.find((candidate) => problems[candidate])
  return name ? optionError(name, String(problems[name])) : undefined
}

/**
 * Names the option that is to blame, where Node's error blames the server or speaks of OpenSSL's routines.
 * @param {Error & { code?: unknown }} error
 * @param {Tls} tls
 * @returns {Error}
 */
function blameOption(error, tls) {
  const code = String(error?.code)
  const isUntrusted = /^(UNABLE_TO_(VERIFY|GET_ISSUER)|(DEPTH_ZERO_)?SELF_SIGNED)/.test(code)
  const suspects = isUntrusted ? ['ca', 'extraCA'] : code.startsWith('ERR_OSSL') ? ['cert', 'key'] : []
  const named = errorIn(tls, suspects)
  return named ? Object.assign(named, { cause: error }) : error
}

/** @param {unknown} value */
function texts(value) {
  return [value].flat().filter((part) => typeof part === 'string')
}

/** @param {Options} options */
function identity({ cert, key, passphrase }) {
  if (!cert || !key) return undefined
  try {
    const source = { key: texts(key).join(''), passphrase: /** @type {string | undefined} */ (passphrase) }
    const decrypted = createPrivateKey(source)
    return `${decrypted.export({ type: 'pkcs8', format: 'pem' })}${texts(cert).join('\n')}`
  } catch {
    // rustls refuses such a key. The call then goes by Node, which reports what is wrong with it.
    return ''
  }
}

/**
 * @param {Tls} tls
 * @returns {Material}
 */
function tlsMaterial(tls) {
  const { options } = readingOf(tls)
  const unusable = errorIn(tls, [...(tls.verifies && !tls.options.extraCA ? ['ca'] : []), 'cert', 'key'])
  if (unusable) throw unusable
  const versions = versionsOf(tls)
  return {
    // As in Node, the roots also complete the chain of the client's own certificate.
    roots: tls.verifies || options.cert ? texts(options.ca ?? defaultRoots()) : [],
    identity: identity(options),
    verify: tls.verifies,
    refusesTls12: !versions.includes('TLSv1.2'),
    refusesTls13: !versions.includes('TLSv1.3'),
  }
}

module.exports = { TLS_OPTIONS, readTls, withoutIdentity, processCause, connectOptions, blameOption, tlsMaterial }
