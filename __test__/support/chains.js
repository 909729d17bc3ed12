'use strict'
// Certificates with any issuer, dates and extensions, including those that no authority would write.

const crypto = require('node:crypto')
const { TRUE, tagged, oid, integer, bits, octets, text, time, sequence, set, explicit } = require('./der')

const DAY = 86_400_000
const ALGORITHM = sequence(oid('1.2.840.10045.4.3.2'))
const PURPOSES = { server: '1.3.6.1.5.5.7.3.1', client: '1.3.6.1.5.5.7.3.2', any: '2.5.29.37.0' }
const USAGES = { sign: 0x80, encipher: 0x20, agree: 0x08, certSign: 0x04, crlSign: 0x02 }

const extension = (id, value, isCritical) => sequence(oid(id), ...(isCritical ? [TRUE] : []), octets(value))
const flags = (byte) => tagged(3, [Math.log2(byte & -byte), byte])
const dns = (name) => tagged(0x82, name)
const LOOPBACK = tagged(0x87, [127, 0, 0, 1])

const ext = {
  raw: extension,
  authority: (pathLength) =>
    extension('2.5.29.19', sequence(TRUE, ...(pathLength === undefined ? [] : [integer(pathLength)])), true),
  endEntity: extension('2.5.29.19', sequence(), true),
  names: (...names) => extension('2.5.29.17', sequence(...names)),
  usage: (...names) => extension('2.5.29.15', flags(names.reduce((byte, name) => byte | USAGES[name], 0)), true),
  purposes: (...names) => extension('2.5.29.37', sequence(...names.map((name) => oid(PURPOSES[name])))),
  netscapeType: (byte) => extension('2.16.840.1.113730.1.1', flags(byte)),
  keyId: (id) => extension('2.5.29.14', octets(id)),
  issuerKeyId: (id) => extension('2.5.29.35', sequence(tagged(0x80, id))),
  issuerSerial: (serial) => extension('2.5.29.35', sequence(tagged(0x82, [serial]))),
  permits: (...names) => extension('2.5.29.30', sequence(tagged(0xa0, ...names.map((name) => sequence(name)))), true),
}
const SERVER_NAMES = ext.names(dns('localhost'), LOOPBACK)

/** With no `issuer` it signs itself. With `extensions: null` it is of version 1. */
function issue(name, issuer, extensions, { from = -2, until = 2, keysOf, email } = {}) {
  const keys = keysOf?.keys ?? crypto.generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const attribute = (id, value) => set(sequence(oid(id), value))
  const mail = email ? [attribute('1.2.840.113549.1.9.1', tagged(22, email))] : []
  const subject = sequence(attribute('2.5.4.3', text(name)), ...mail)
  const fields = [
    integer(1, ...crypto.randomBytes(8)),
    ALGORITHM,
    issuer?.subject ?? subject,
    sequence(time(Date.now() + from * DAY), time(Date.now() + until * DAY)),
    subject,
    keys.publicKey.export({ type: 'spki', format: 'der' }),
  ]
  const signed = extensions
    ? sequence(explicit(0, integer(2)), ...fields, explicit(3, sequence(...extensions)))
    : sequence(...fields)
  const der = sequence(signed, ALGORITHM, bits(crypto.sign('sha256', signed, (issuer?.keys ?? keys).privateKey)))
  const cert = `-----BEGIN CERTIFICATE-----\n${der.toString('base64').replace(/.{1,64}/g, '$&\n')}-----END CERTIFICATE-----\n`
  return { subject, keys, der, cert, key: keys.privateKey.export({ type: 'pkcs8', format: 'pem' }) }
}

const authority = (name, issuer, more = [], options) => issue(name, issuer, [ext.authority(), ...more], options)
const leaf = (issuer, more = [], options) => issue('server', issuer, [SERVER_NAMES, ...more], options)

/** The `key` and `cert` of someone who sends these certificates. */
const showing = (...chain) => ({ key: chain[0].key, cert: chain.map(({ cert }) => cert).join('') })

module.exports = { issue, authority, leaf, showing, ext, dns, LOOPBACK, SERVER_NAMES }
