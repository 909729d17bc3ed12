'use strict'
// Recovers arguments that are not UTF-8, such as the $'caf\xe9' that Firefox and Safari copy. Node puts U+FFFD in the
// place of such bytes, and curl sends them as they are.

const { isUtf8 } = require('buffer')
const fs = require('fs')
const { usageError } = require('./exit')

/** Added to a byte above 127, this makes a lone surrogate, which no text holds. */
const MARK = 0xdc00

/**
 * @param {string[]} args
 * @returns {string[]} The same arguments, with the bytes that Node lost marked for `bytesOf`.
 */
function restoreBytes(args) {
  if (process.platform === 'win32' || !args.some((text) => text.includes('\ufffd'))) return args
  const line = process.platform === 'linux' ? fs.readFileSync('/proc/self/cmdline', 'latin1') : ''
  const originals = line.split('\0').slice(-args.length - 1)
  return args.map((text, index) => {
    if (!text.includes('\ufffd')) return text
    const original = originals[index] ?? ''
    const bytes = Buffer.from(original, 'latin1')
    if (String(bytes) !== text) throw usageError(`argument ${index + 1} is not UTF-8; give it in a file, as @FILE`)
    return isUtf8(bytes)
      ? text
      : original.replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(MARK + byte.charCodeAt(0)))
  })
}

/** @param {string} text An argument, or a part of one. */
const bytesOf = (text) => Buffer.from(text, /[\udc80-\udcff]/u.test(text) ? 'latin1' : 'utf8')

module.exports = { restoreBytes, bytesOf }
