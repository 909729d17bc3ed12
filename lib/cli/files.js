'use strict'
// Reads the files that flags name. The name `-` means standard input.

const fs = require('fs')
const { buffer } = require('stream/consumers')
const { EXIT, exitError } = require('./exit')

/**
 * @param {string} path
 * @param {string} why
 */
const readError = (path, why) => exitError(EXIT.READ, `cannot read ${path}: ${why}`)

/**
 * @param {string} path
 * @returns {{ stream: import('node:stream').Readable, size?: number }} Only a regular file has a size.
 */
function openFile(path) {
  if (path === '-') return { stream: process.stdin }
  try {
    const stats = fs.statSync(path)
    if (stats.isDirectory()) throw new Error('it is a directory')
    fs.accessSync(path, fs.constants.R_OK)
    return { stream: fs.createReadStream(path), size: stats.isFile() ? stats.size : undefined }
  } catch (cause) {
    throw readError(path, /** @type {Error} */ (cause).message)
  }
}

/** @param {string} path */
const readFile = async (path) => buffer(openFile(path).stream)

/**
 * @param {string} path
 * @returns {Promise<Buffer>} The file's text without its byte-order mark. UTF-16 is converted to UTF-8.
 */
async function readTextFile(path) {
  const bytes = await readFile(path)
  const start = bytes.toString('hex', 0, 3)
  if (start === 'efbbbf') return bytes.subarray(3)
  const wide = /^(fffe|..00)/.test(start) ? 'utf-16le' : /^(feff|00)/.test(start) ? 'utf-16be' : undefined
  const text = wide ? Buffer.from(new TextDecoder(wide).decode(bytes)) : bytes
  if (text.includes(0)) throw readError(path, 'it is not text in UTF-8 or UTF-16')
  return text
}

/**
 * Reads the arguments of a repeated flag one after another, so that the first `-` among them gets the input.
 * @template T, U
 * @param {T[]} given
 * @param {(item: T) => U} read
 */
async function readEach(given, read) {
  const results = []
  for (const item of given) results.push(await read(item))
  return results
}

module.exports = { readEach, openFile, readFile, readTextFile }
