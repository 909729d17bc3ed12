'use strict'
// The authentication options. Rust computes the headers; only private keys stay here.

const { KeyObject, createPrivateKey, sign } = require('crypto')
const { native, applyRule } = require('../../engine/native')
const { optionError } = require('../../options/check')
const { texts } = require('../../options/types')
const { toBuffer } = require('../../util/bytes')
const { copyValue } = require('../../util/copy')
const { fromPairs } = require('../../util/headers')
const { bodyBytes } = require('./body')
const { ownHeaders } = require('./hop')
const { setUrl, urlOf } = require('./url')

/**
 * @typedef {import('../request').Call} Call
 * @typedef {import('../../options/options').Given} Options
 *
 * @typedef {object} Oauth
 * @property {'oauth'} scheme
 * @property {Record<string, string>} parameters
 * @property {string} [consumerSecret]
 * @property {string} [tokenSecret]
 * @property {string} [realm]
 * @property {string} [transport]
 * @property {boolean} hashBody
 *
 * @typedef {{ scheme: 'hawk', key?: number[], payload?: number[], localtimeOffsetMsec?: number }
 *   & Texts<'id' | 'algorithm' | 'timestamp' | 'nonce' | 'ext' | 'app' | 'dlg' | 'hash' | 'contentType'>} Hawk
 * @typedef {{ scheme: 'aws', isVersion4: boolean }
 *   & Texts<'key' | 'secret' | 'session' | 'bucket' | 'service' | 'region'>} Aws
 * @typedef {{ scheme: 'httpSignature', secret?: number[], headers?: string[] }
 *   & Texts<'keyId' | 'algorithm' | 'httpVersion' | 'authorizationHeaderName'>} HttpSignature
 *
 * @typedef {Oauth | Hawk | Aws | HttpSignature} Scheme
 * @typedef {Scheme['scheme']} SchemeName
 * @typedef {{ schemes: Scheme[], stamp?: { milliseconds: number, nonce: number[] } }} Signing
 * @typedef {{ signing: Signing, privateKeys: Record<string, string | Buffer> }} Signer Each key is under its scheme's name.
 */

/**
 * @template {string} Name
 * @typedef {{ [name in Name]?: string }} Texts
 */

/** What `auth()` was given. Its fields are request's. */
class Credentials {
  hasAuth = true

  /**
   * @param {any} user
   * @param {any} pass
   * @param {unknown} sendImmediately
   * @param {any} bearer
   */
  constructor(user, pass, sendImmediately, bearer) {
    if (bearer === undefined && user === undefined) throw new Error('no auth mechanism defined')
    if (bearer === undefined && (typeof user !== 'string' || (pass !== undefined && typeof pass !== 'string'))) {
      throw new Error('auth() received invalid user or password')
    }
    this.user = user
    this.pass = pass
    this.bearerToken = bearer
    this.sentAuth = sendImmediately === undefined || Boolean(sendImmediately)
  }

  token() {
    return (typeof this.bearerToken === 'function' ? this.bearerToken() : this.bearerToken) || ''
  }

  header() {
    if (this.bearerToken === undefined) return native.basicAuthorization(this.user, this.pass ?? '')
    const token = this.token()
    if (typeof token.then === 'function') throw optionError('auth.bearer', 'must return the token, not a promise')
    return `Bearer ${token}`
  }

  /** @returns {import('../../options/plan').Plan['credentials']} */
  awaitingChallenge() {
    if (this.sentAuth) return undefined
    return this.bearerToken === undefined ? { password: { user: this.user, password: this.pass ?? '' } } : 'bearer'
  }
}

/** @param {unknown} value */
const optionalText = (value) => (value === undefined || value === null || value === '' ? undefined : String(value))
/** @param {unknown} value */
const optionalBytes = (value) => toBuffer(value) && [.../** @type {Buffer} */ (toBuffer(value))]

/**
 * @template {string} Name
 * @param {Options} options
 * @param {Name[]} names
 */
function textsOf(options, names) {
  return /** @type {Texts<Name>} */ (Object.fromEntries(names.map((name) => [name, optionalText(options[name])])))
}

/**
 * @param {Signer} signer
 * @param {string} scheme
 * @param {any} key PEM, a KeyObject, or an sshpk key.
 * @param {string} [passphrase]
 * @returns {import('node:crypto').KeyObject}
 */
function keepPrivateKey(signer, scheme, key, passphrase) {
  const material = key?.parts ? key.toString('pkcs8') : key
  try {
    const source = material?.key ? material : { key: material, passphrase }
    const parsed = material instanceof KeyObject ? material : createPrivateKey(source)
    signer.privateKeys[scheme] = parsed.export({ type: 'pkcs8', format: 'pem' })
    return parsed
  } catch (cause) {
    throw optionError(scheme, `has no usable private key: ${/** @type {Error} */ (cause).message}`)
  }
}

/** @type {{ [name in SchemeName]: (options: Options, signer: Signer) => Extract<Scheme, { scheme: name }> }} The `Scheme` of src/stages/auth/signing.rs. */
const SCHEMES = {
  oauth({ consumer_secret, private_key, token_secret, realm, transport_method, body_hash, ...rest }, signer) {
    if (rest.signature_method === 'RSA-SHA1') keepPrivateKey(signer, 'oauth', consumer_secret || private_key)
    const given = Object.entries({ ...rest, body_hash: typeof body_hash === 'boolean' ? undefined : body_hash })
    // An empty token is meant; an empty nonce asks for the default.
    const isMeant = (/** @type {[string, unknown]} */ [name, value]) =>
      value || (value === '' && !/^(version|timestamp|nonce|signature_method)$/.test(name))
    return {
      scheme: 'oauth',
      parameters: Object.fromEntries(given.filter(isMeant).map(([name, value]) => [name, String(value)])),
      consumerSecret: optionalText(consumer_secret || private_key),
      tokenSecret: optionalText(token_secret),
      realm: optionalText(realm),
      transport: optionalText(transport_method),
      hashBody: body_hash === true,
    }
  },

  hawk(options) {
    const { credentials, localtimeOffsetMsec, payload } = options
    return {
      scheme: 'hawk',
      ...textsOf(options, ['timestamp', 'nonce', 'ext', 'app', 'dlg', 'hash', 'contentType']),
      id: optionalText(credentials?.id),
      key: optionalBytes(credentials?.key),
      algorithm: optionalText(credentials?.algorithm),
      localtimeOffsetMsec: Number(localtimeOffsetMsec) || undefined,
      payload: optionalBytes(payload),
    }
  },

  aws(options) {
    if (!options.key || !options.secret) throw optionError('aws', 'needs a key and a secret')
    const fields = textsOf(options, ['key', 'secret', 'session', 'bucket', 'service', 'region'])
    return { scheme: 'aws', ...fields, isVersion4: Number(options.sign_version) === 4 }
  },

  httpSignature({ keyId, key, passphrase, algorithm, headers, httpVersion, authorizationHeaderName }, signer) {
    if (typeof keyId !== 'string') throw optionError('httpSignature.keyId', 'must be a string')
    if (headers && !texts.is(headers)) throw optionError('httpSignature.headers', `must be ${texts.expected}`)
    /** @type {HttpSignature} */
    const common = {
      scheme: 'httpSignature',
      keyId,
      headers: copyValue(headers) || undefined,
      httpVersion: optionalText(httpVersion),
      authorizationHeaderName: optionalText(authorizationHeaderName),
      algorithm: optionalText(algorithm)?.toLowerCase(),
    }
    if (common.algorithm?.startsWith('hmac-')) {
      if (!toBuffer(key)) throw optionError('httpSignature.key', 'must be a string or a Buffer')
      return { ...common, secret: optionalBytes(key) }
    }
    const { asymmetricKeyType, asymmetricKeyDetails } = keepPrivateKey(signer, 'httpSignature', key, passphrase)
    const kind = asymmetricKeyType === 'ec' ? 'ecdsa' : String(asymmetricKeyType)
    const hashes = /** @type {Record<string, string>} */ ({
      dsa: 'sha1',
      secp384r1: 'sha384',
      secp521r1: 'sha512',
      ed25519: 'sha512',
    })
    common.algorithm ??= `${kind}-${hashes[asymmetricKeyDetails?.namedCurve ?? kind] ?? 'sha256'}`
    if (!common.algorithm.startsWith(`${kind}-`))
      throw optionError('httpSignature.key', `is a ${kind} key, which cannot make ${common.algorithm}`)
    return common
  },
}

/**
 * @param {Call} call
 * @param {{ scheme: string, hash: string, text: string }} request A `KeyRequest`.
 */
function signWithKey(call, { scheme, hash, text }) {
  const key = createPrivateKey(call._state.signer?.privateKeys[scheme] ?? '')
  return sign(key.asymmetricKeyType === 'ed25519' ? null : hash, Buffer.from(text), key).toString('base64')
}

/**
 * Reads the clock as request's signers do, because a test may have replaced `Date` or only `Date.now`.
 * @param {Scheme[]} schemes
 */
const signingTime = (schemes) =>
  schemes.some(({ scheme }) => scheme === 'oauth' || scheme === 'hawk') ? Date.now() : new Date().getTime()

/**
 * Has every exchange signed. Apart from AWS, request shows the signature at once, and so does this.
 * @param {Call} call
 * @param {SchemeName} name
 * @param {Options} options
 */
function addSigning(call, name, options) {
  const signer = (call._state.signer ??= { signing: { schemes: [] }, privateKeys: {} })
  const scheme = SCHEMES[name](options, signer)
  const { schemes, stamp } = signer.signing
  signer.signing.schemes = [...schemes.filter((other) => other.scheme !== name), scheme]
  if (name === 'aws') return
  const body = bodyBytes(call)
  const signing = { schemes: [scheme], stamp }
  const request = {
    url: urlOf(call),
    method: call.method,
    headers: ownHeaders(call),
    streamed: !body && Boolean(call.body),
    signing,
    now: signingTime([scheme]),
  }
  const withKey = (/** @type {string} */ json) => signWithKey(call, JSON.parse(json))
  const signed = JSON.parse(applyRule(() => native.sign(JSON.stringify(request), body, withKey)))
  signer.signing.stamp = signed.stamp
  const before = fromPairs(request.headers)
  for (const [header, value] of signed.hop.headers)
    if (![before[header]].flat().includes(value)) call.setHeader(header, value)
  if (name === 'hawk' && !call.getHeader('authorization')) {
    process.emitWarning(
      'options.hawk needs credentials with an id, a key, and the algorithm sha1 or sha256; the request is not signed',
    )
  }
  if (signed.hop.url !== request.url) setUrl(call, signed.hop.url)
  if (signed.body === null) return
  call.body = signed.body
  call.setHeader('content-length', Buffer.byteLength(signed.body))
}

module.exports = { Credentials, addSigning, signingTime, signWithKey }
