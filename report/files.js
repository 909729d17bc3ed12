'use strict'
// The files in a report's folder. Each holds the counts of one process, whose threads take turns to add to it.
// A file is replaced in one step, by renaming its draft, so neither a reader nor a kill meets one that is half written.
// The draft is the lock too: a thread has its turn from making the draft until renaming it.

const { existsSync, mkdirSync, readFileSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } = require('fs')
const { dirname, join } = require('path')
const { Tally, isPackageRecord } = require('./tally')

/** @typedef {import('./tally').PackageRecord} PackageRecord */

const FORMAT = 'request-rs report 1'
const DRAFT = '.draft'

/** A turn takes about a millisecond. A draft that stays this long was left by a worker that was terminated. */
const MAX_TURN_MS = 2000
const POLL_MS = 5

/** More than the fullest tally takes. */
const MAX_FILE_SIZE = 128 * 1024 * 1024

/**
 * @param {string} path
 * @returns {PackageRecord[] | undefined} Nothing for a file that is missing, damaged or no report.
 */
function readRecords(path) {
  try {
    const stats = statSync(path)
    // Reading a named pipe would never end.
    if (!stats.isFile() || stats.size > MAX_FILE_SIZE) return undefined
    const { format, packages } = JSON.parse(readFileSync(path, 'utf8'))
    return format === FORMAT && packages.every(isPackageRecord) ? packages : undefined
  } catch {
    return undefined
  }
}

/**
 * Node's recursive `mkdir` never returns where the system refuses a new folder with ENOENT, as under /proc.
 * @param {string} folder
 */
function makeFolder(folder) {
  if (existsSync(folder) || dirname(folder) === folder) return
  makeFolder(dirname(folder))
  try {
    mkdirSync(folder)
  } catch (error) {
    // Another process may have been quicker.
    if (!existsSync(folder)) throw error
  }
}

/** @param {string} draft */
function takeTurn(draft) {
  for (let waited = 0; waited < MAX_TURN_MS; waited += POLL_MS) {
    try {
      return writeFileSync(draft, '', { flag: 'wx' })
    } catch (error) {
      if (/** @type {NodeJS.ErrnoException} */ (error).code !== 'EEXIST') throw error
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, POLL_MS)
    }
  }
}

/**
 * @param {string} path
 * @param {PackageRecord[]} records Counts that the file does not hold yet.
 */
function addToFile(path, records) {
  const draft = path + DRAFT
  makeFolder(dirname(path))
  takeTurn(draft)
  try {
    const sum = new Tally()
    for (const record of [...(readRecords(path) ?? []), ...records]) sum.merge(record)
    writeFileSync(draft, `${JSON.stringify({ format: FORMAT, packages: sum })}\n`)
    renameSync(draft, path)
  } catch (error) {
    rmSync(draft, { force: true })
    throw error
  }
}

/**
 * @param {string} folder
 * @returns {Generator<PackageRecord[] | undefined>} What each file holds. Drafts are passed over.
 */
function* readFolder(folder) {
  for (const name of readdirSync(folder).sort()) if (!name.endsWith(DRAFT)) yield readRecords(join(folder, name))
}

module.exports = { addToFile, readFolder }
