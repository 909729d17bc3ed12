'use strict'
// Gives the options that hold certificates and keys as clean PEM. The rule is src/message/pem.rs.

const { native } = require('../../engine/native')
const { toBuffer } = require('../../util/bytes')

const CERTIFICATE = { mark: /BEGIN [A-Z\d ]*CERTIFICATE-/, noun: 'certificate' }
const KEY = { mark: /BEGIN [A-Z\d ]*PRIVATE KEY-/, noun: 'private key' }

/**
 * @param {unknown} value Text, bytes, or a list of them. What is neither, or cannot be read, is left for Node to judge.
 * @param {typeof CERTIFICATE} kind
 * @returns {{ value: unknown, problem?: string }}
 */
function readPem(value, kind) {
  const parts = [value].flat().map((part) => {
    const bytes = toBuffer(part)
    if (!bytes) return part
    return native.normalizePem(bytes, kind === KEY) || (typeof part === 'string' ? part : bytes.toString('latin1'))
  })
  const isLacking = parts.length > 0 && parts.every((part) => typeof part === 'string' && !kind.mark.test(part))
  const problem = `holds no ${kind.noun}, in PEM or DER; it takes the contents of a file, not its path`
  return { value: Array.isArray(value) ? parts : parts[0], problem: isLacking ? problem : undefined }
}

module.exports = { readPem, CERTIFICATE, KEY }
