'use strict'
// Turns certificates and keys, in the forms that people save them in, into the PEM that OpenSSL and rustls read.

const { X509Certificate, createPrivateKey } = require('crypto')

const BLOCK = /-----BEGIN ([A-Z\d ]+)-----((?:(?!-----)[^])*)-----END \1-----/g
/** An encrypted key of the old kind names its cipher before the data. */
const CIPHER_HEADERS = /^\s*Proc-Type:\s*(\S+)\s+DEK-Info:\s*(\S+)/
const BASE64 = /^[A-Za-z\d+/]+={0,2}$/
const SEQUENCE = 0x30

/**
 * @param {string} label
 * @param {string} base64
 * @param {string} [headers]
 */
function block(label, base64, headers = '') {
  return `-----BEGIN ${label}-----\n${headers}${base64.replace(/.{1,64}/g, '$&\n')}-----END ${label}-----\n`
}

/** @param {string} text */
function blocksIn(text) {
  const blocks = []
  for (const { 0: whole, 1: label, 2: body, index } of text.matchAll(BLOCK)) {
    if (/(#|;|\/\/)[ \t]*$/.test(text.slice(Math.max(index - 8, 0), index))) continue
    const [cipher = '', kind, parameters] = CIPHER_HEADERS.exec(body) ?? []
    const base64 = body.slice(cipher.length).replace(/\s/g, '')
    const headers = cipher && `Proc-Type: ${kind}\nDEK-Info: ${parameters}\n\n`
    // A broken block stays, since Node trusts nothing that follows it.
    blocks.push(BASE64.test(base64) ? block(label, base64, headers) : `${whole}\n`)
  }
  return blocks.join('')
}

/**
 * @param {Buffer} bytes
 * @param {(der: Buffer) => string} fromDer Throws if it is something else.
 * @returns {string} Empty if nothing was found.
 */
function read(bytes, fromDer) {
  // PEM is ASCII, so dropping the zero bytes reads UTF-16 of either byte order.
  const text = bytes
    .toString('latin1')
    .replaceAll('\0', '')
    .replace(/\\+[rn]|\xc2[\x85\xa0]/g, '\n')
  if (text.includes('-----BEGIN ')) return blocksIn(text)
  const bare = text.replace(/^[\x80-\xff]+|\s/g, '')
  if (BASE64.test(bare)) return read(Buffer.from(bare, 'base64'), fromDer)
  try {
    return bytes[0] === SEQUENCE ? fromDer(bytes) : ''
  } catch {
    return ''
  }
}

/** @param {Buffer} der One certificate, or several in a row. */
function certificatesFromDer(der) {
  let pem = ''
  for (let at = 0; der[at] === SEQUENCE;) {
    const { raw } = new X509Certificate(der.subarray(at))
    pem += block('CERTIFICATE', raw.toString('base64'))
    at += raw.length
  }
  return pem
}

/** @param {Buffer} key */
function keyFromDer(key) {
  for (const type of /** @type {const} */ (['pkcs8', 'pkcs1', 'sec1'])) {
    try {
      const parsed = createPrivateKey({ key, format: 'der', type })
      return String(parsed.export({ type: 'pkcs8', format: 'pem' }))
    } catch (error) {
      const { code } = /** @type {NodeJS.ErrnoException} */ (error)
      if (code === 'ERR_MISSING_PASSPHRASE') return block('ENCRYPTED PRIVATE KEY', key.toString('base64'))
    }
  }
  return ''
}

const CERTIFICATE = { fromDer: certificatesFromDer, mark: /BEGIN [A-Z\d ]*CERTIFICATE-/, noun: 'certificate' }
const KEY = { fromDer: keyFromDer, mark: /BEGIN [A-Z\d ]*PRIVATE KEY-/, noun: 'private key' }

/**
 * @param {unknown} value Text, bytes, or a list of them. What is neither, or cannot be read, is left for Node to judge.
 * @param {typeof CERTIFICATE} kind
 * @returns {{ value: unknown, problem?: string }}
 */
function readPem(value, { fromDer, mark, noun }) {
  const parts = [value].flat().map((part) => {
    if (typeof part === 'string') return read(Buffer.from(part), fromDer) || part
    if (!ArrayBuffer.isView(part)) return part
    const bytes = Buffer.from(part.buffer, part.byteOffset, part.byteLength)
    return read(bytes, fromDer) || bytes.toString('latin1')
  })
  const isLacking = parts.every((part) => typeof part === 'string' && !mark.test(part))
  const problem = `holds no ${noun}, in PEM or DER; it takes the contents of a file, not its path`
  return {
    value: Array.isArray(value) ? parts : parts[0],
    problem: isLacking && parts.length > 0 ? problem : undefined,
  }
}

module.exports = { readPem, CERTIFICATE, KEY }
