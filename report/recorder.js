'use strict'
// Keeps one thread's tally in its file. The file is never more than WRITE_EVERY_MS behind while the event loop turns,
// is complete when the thread exits, and holds no process open. A failure to write never reaches a call.

const { randomBytes } = require('crypto')
const { join, resolve } = require('path')
const { setTimeout, clearTimeout } = require('timers')
const { getEnvironmentData, setEnvironmentData } = require('worker_threads')
const { writeRecording } = require('./files')
const { Tally } = require('./tally')
const { harmless } = require('./text')

const WRITE_EVERY_MS = 1000

/** Every copy of this package in a thread finds one recorder under this name, and a worker its parent's `Shared`. */
const KEY = 'request-rs.report.1'

/**
 * @typedef {object} Shared What the threads of a process have in common.
 * @property {string} id Process ids alone repeat, above all in containers.
 * @property {Int32Array} hasWarned
 */

// Tests of the program may put fakes in its place later.
const { uptime } = process

const randomId = () => randomBytes(4).toString('hex')

/** @returns {Shared} */
function sharedByThreads() {
  const inherited = /** @type {Shared | undefined} */ (getEnvironmentData(KEY))
  if (inherited) return inherited
  const shared = { id: `${process.pid}-${randomId()}`, hasWarned: new Int32Array(new SharedArrayBuffer(4)) }
  setEnvironmentData(KEY, shared)
  return shared
}

class Recorder {
  /** @readonly */
  tally = new Tally()
  /** @private */
  shared = sharedByThreads()
  /** @private @type {NodeJS.Timeout | undefined} Set while the file is behind. */
  timer
  /** @private In seconds of `uptime`. */
  writtenAt = -Infinity
  /** @private */
  isExiting = false

  /** @param {string} folder */
  constructor(folder) {
    /** @private */
    this.path = join(folder, `request-rs-${this.shared.id}-${randomId()}.json`)
    process.on('exit', () => {
      this.isExiting = true
      if (this.timer) this.write()
    })
  }

  /** To be called after each change of the tally. The clock is read too, as a busy thread runs no timer. */
  changed() {
    if (this.isExiting || (uptime() - this.writtenAt) * 1000 >= WRITE_EVERY_MS) this.write()
    else this.timer ??= setTimeout(() => this.write(), WRITE_EVERY_MS).unref()
  }

  /** @private A folder that fails is tried again with the next change, as a full disk may recover. */
  write() {
    clearTimeout(this.timer)
    this.timer = undefined
    this.writtenAt = uptime()
    try {
      writeRecording(this.path, { process: this.shared.id, packages: this.tally.toJSON() })
    } catch (error) {
      if (Atomics.exchange(this.shared.hasWarned, 0, 1)) return
      const cause = harmless(/** @type {Error} */ (error).message)
      process.emitWarning(`The folder in REQUEST_RS_REPORT cannot be written: ${cause}`, 'RequestRsWarning')
    }
  }
}

/** @returns {Recorder} This thread's. */
function openRecorder() {
  const known = Reflect.get(process, Symbol.for(KEY))
  if (known) return known
  // A relative folder stays the same one after `chdir`, and for child processes that start elsewhere.
  const folder = (process.env.REQUEST_RS_REPORT = resolve(String(process.env.REQUEST_RS_REPORT)))
  const recorder = new Recorder(folder)
  Reflect.set(process, Symbol.for(KEY), recorder)
  return recorder
}

module.exports = { openRecorder }
