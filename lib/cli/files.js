'use strict'
// Reads the files that flags name. The name `-` means standard input.

const fs = require('fs')
const { buffer } = require('stream/consumers')
const { exitError } = require('./exit')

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
    throw exitError('read', `cannot read ${path}: ${/** @type {Error} */ (cause).message}`)
  }
}

/** @param {string} path */
const readFile = async (path) => buffer(openFile(path).stream)

module.exports = { openFile, readFile }
