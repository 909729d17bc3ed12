'use strict'
// Certificates made when they are first asked for, so that none is committed and none expires. Node alone makes them:
// what the openssl command writes depends on its version, and not every platform has one.

const crypto = require('node:crypto')
const fs = require('node:fs')
const { tmpdir } = require('node:os')
const { join } = require('node:path')
const { TRUE, NULL, tagged, oid, integer, bits, octets, text, time, sequence, set, explicit } = require('./der')

const DAY = 86_400_000
const OID = {
  commonName: oid('2.5.4.3'),
  subjectAltName: oid('2.5.29.17'),
  basicConstraints: oid('2.5.29.19'),
  extendedKeyUsage: oid('2.5.29.37'),
  clientAuth: oid('1.3.6.1.5.5.7.3.2'),
  ecdsaWithSha256: oid('1.2.840.10045.4.3.2'),
  sha256: oid('2.16.840.1.101.3.4.2.1'),
  data: oid('1.2.840.113549.1.7.1'),
  x509Certificate: oid('1.2.840.113549.1.9.22.1'),
  encryptedKeyBag: oid('1.2.840.113549.1.12.10.1.2'),
  certificateBag: oid('1.2.840.113549.1.12.10.1.3'),
}

const extension = (id, ...values) => sequence(id, octets(sequence(...values)))
const dnsName = (name) => tagged(0x82, name)
const LOOPBACK = extension(OID.subjectAltName, dnsName('localhost'), tagged(0x87, [127, 0, 0, 1]))
const MAY_ISSUE = sequence(OID.basicConstraints, TRUE, octets(sequence(TRUE)))

const KINDS = {
  server: { extensions: [LOOPBACK] },
  rsa: { extensions: [LOOPBACK], keyType: 'rsa' },
  client: { extensions: [extension(OID.extendedKeyUsage, OID.clientAuth)], name: 'client' },
  expired: { extensions: [LOOPBACK], days: -1 },
  wrongName: { extensions: [extension(OID.subjectAltName, dnsName('other.test'))], name: 'other.test' },
  commonNameOnly: { extensions: [extension(OID.basicConstraints)] },
  version1: {},
  selfSigned: { isRoot: true, extensions: [MAY_ISSUE, LOOPBACK] },
  authority: { isRoot: true, extensions: [MAY_ISSUE], name: 'request-rs tests' },
}

const made = {}
let directory

/** @returns `{key, cert}`, and their paths. */
function certificate(kind) {
  if (made[kind]) return made[kind]
  if (!directory) {
    directory = fs.mkdtempSync(join(tmpdir(), 'request-rs-certificates-'))
    process.on('exit', () => fs.rmSync(directory, { recursive: true, force: true }))
  }
  const { key, cert } = issue(KINDS[kind])
  const [keyPath, certPath] = ['key', 'crt'].map((ending) => join(directory, `${kind}.${ending}`))
  fs.writeFileSync(keyPath, key)
  fs.writeFileSync(certPath, cert)
  return (made[kind] = { key, cert, keyPath, certPath })
}

/** RFC 5280, section 4.1. */
function issue({ isRoot, extensions, name = 'localhost', days = 2, keyType = 'ec' }) {
  const { publicKey, privateKey } = crypto.generateKeyPairSync(keyType, {
    ...(keyType === 'ec' ? { namedCurve: 'P-256' } : { modulusLength: 2048 }),
    publicKeyEncoding: { type: 'spki', format: 'der' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  })
  const issuer = isRoot ? { name, key: privateKey } : { name: KINDS.authority.name, key: certificate('authority').key }
  const distinguished = (commonName) => sequence(set(sequence(OID.commonName, text(commonName))))
  const algorithm = sequence(OID.ecdsaWithSha256)
  const fields = [
    integer(1, ...crypto.randomBytes(8)),
    algorithm,
    distinguished(issuer.name),
    sequence(time(Date.now() - 2 * DAY), time(Date.now() + days * DAY)),
    distinguished(name),
    publicKey,
  ]
  const signed = extensions
    ? sequence(explicit(0, integer(2)), ...fields, explicit(3, sequence(...extensions)))
    : sequence(...fields)
  const der = sequence(signed, algorithm, bits(crypto.sign('sha256', signed, issuer.key)))
  return { key: Buffer.from(privateKey), cert: Buffer.from(new crypto.X509Certificate(der).toString()) }
}

/** RFC 7292, with AES and SHA-256, which OpenSSL 3 reads without its legacy provider. */
function pfx(kind, password) {
  const { key, cert } = certificate(kind)
  const encryptedKey = crypto
    .createPrivateKey(key)
    .export({ type: 'pkcs8', format: 'der', cipher: 'aes-256-cbc', passphrase: password })
  const typed = (id, value) => sequence(id, explicit(0, value))
  const bags = sequence(
    typed(OID.certificateBag, typed(OID.x509Certificate, octets(new crypto.X509Certificate(cert).raw))),
    typed(OID.encryptedKeyBag, encryptedKey),
  )
  const contents = sequence(typed(OID.data, octets(bags)))
  const salt = crypto.randomBytes(8)
  const mac = crypto.createHmac('sha256', macKey(password, salt)).update(contents).digest()
  const macData = sequence(sequence(sequence(OID.sha256, NULL), octets(mac)), octets(salt))
  return sequence(integer(3), typed(OID.data, octets(contents)), macData)
}

/** RFC 7292, appendix B, for one iteration: the purpose, the salt and the password, each repeated to whole blocks. */
function macKey(password, salt) {
  const parts = [Buffer.from([3]), salt, Buffer.from(`${password}\0`, 'utf16le').swap16()]
  const blocks = parts.map((part) => Buffer.alloc(Math.ceil(part.length / 64) * 64, part))
  return crypto.createHash('sha256').update(Buffer.concat(blocks)).digest()
}

module.exports = { certificate, pfx, authority: () => certificate('authority').cert }
