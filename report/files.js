'use strict'
// The files in a report's folder. Each holds the whole tally of one thread, and is replaced in one step.

const { mkdirSync, readFileSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } = require('fs')
const { dirname, join } = require('path')
const { isPackageRecord } = require('./tally')

/**
 * @typedef {object} Recording
 * @property {string} process The same in the files of one process's threads.
 * @property {import('./tally').PackageRecord[]} packages
 */

const FORMAT = 'request-rs report 1'
const UNFINISHED = '.unfinished'

/** More than the fullest tally takes. */
const MAX_FILE_SIZE = 128 * 1024 * 1024

/**
 * A reader, or a kill, never meets a file that is half written.
 * @param {string} path
 * @param {Recording} recording
 */
function writeRecording(path, recording) {
  const draft = path + UNFINISHED
  mkdirSync(dirname(path), { recursive: true })
  try {
    writeFileSync(draft, `${JSON.stringify({ format: FORMAT, ...recording })}\n`)
    renameSync(draft, path)
  } catch (error) {
    rmSync(draft, { force: true })
    throw error
  }
}

/**
 * @param {string} path
 * @returns {Recording | undefined} Nothing for a file that is damaged, or is no report.
 */
function readRecording(path) {
  try {
    const stats = statSync(path)
    // Reading a named pipe would never end.
    if (!stats.isFile() || stats.size > MAX_FILE_SIZE) return undefined
    const { format, process, packages } = JSON.parse(readFileSync(path, 'utf8'))
    const isValid = format === FORMAT && typeof process === 'string' && packages.every(isPackageRecord)
    return isValid ? { process, packages } : undefined
  } catch {
    return undefined
  }
}

/**
 * An unfinished file is passed over: it repeats the counts of its finished one.
 * @param {string} folder
 * @returns {Generator<Recording | undefined>} For each file, what it holds.
 */
function* recordingsIn(folder) {
  for (const name of readdirSync(folder).sort()) if (!name.endsWith(UNFINISHED)) yield readRecording(join(folder, name))
}

module.exports = { recordingsIn, writeRecording }
