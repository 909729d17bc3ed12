'use strict'
// Holds what one thread has counted, until it is added to the process's file. A count is either here or in the file,
// never in both. Something that is counted for the first time is written at once, and a repeat within WRITE_EVERY_MS.
// The recorder keeps no process alive, and a failure to write never reaches a call.

const { join, resolve } = require('path')
const { performance } = require('perf_hooks')
const { setTimeout, clearTimeout } = require('timers')
const { runInThisContext } = require('vm')
const { getEnvironmentData, setEnvironmentData } = require('worker_threads')
const { addToFile } = require('./files')
const { Tally } = require('./tally')
const { harmless } = require('./text')

const WRITE_EVERY_MS = 1000
/** Beyond so many different things, the first count of another waits for the timer too. */
const MAX_WRITTEN_AT_ONCE = 200

/** Every copy of this package in a thread finds one recorder under this name, and a worker its parent's warning flag. */
const KEY = 'request-rs.report.1'

/** @type {NodeJS.Process} Jest gives each test file a copy of `process`, which never emits `exit`. */
const realProcess = runInThisContext('globalThis.process') ?? process

// The program's tests may put a fake in its place later.
const { uptime } = realProcess

/** @returns {Int32Array} One flag that a thread shares with the workers that it starts. */
function sharedFlag() {
  const flag =
    /** @type {Int32Array | undefined} */ (getEnvironmentData(KEY)) ?? new Int32Array(new SharedArrayBuffer(4))
  setEnvironmentData(KEY, flag)
  return flag
}

class Recorder {
  /** @private */
  unwritten = new Tally()
  /** @private @type {Set<string>} */
  known = new Set()
  /** @private */
  hasWarned = sharedFlag()
  /** @private @type {NodeJS.Timeout | undefined} */
  timer
  /** @private In seconds of `uptime`. */
  writtenAt = -Infinity
  /** @private */
  isExiting = false

  /** @param {string} folder */
  constructor(folder) {
    // Process ids alone repeat, above all in containers. The time of the start is the same in every thread.
    /** @private */
    this.path = join(folder, `request-rs-${Math.round(performance.timeOrigin * 1000)}-${realProcess.pid}.json`)
    realProcess.on('exit', () => {
      this.isExiting = true
      this.write()
    })
  }

  /**
   * @param {import('./tally').Identity} identity The calling package.
   * @param {string} what Names the thing that is counted.
   * @param {(tally: import('./tally').PackageTally) => void} add
   */
  count(identity, what, add) {
    add(this.unwritten.of(identity))
    const key = `${identity.name} ${what}`
    const isNew = this.known.size < MAX_WRITTEN_AT_ONCE && !this.known.has(key)
    if (isNew) this.known.add(key)
    // The clock is read because a busy thread runs no timer.
    if (isNew || this.isExiting || (uptime() - this.writtenAt) * 1000 >= WRITE_EVERY_MS) this.write()
    else this.timer ??= setTimeout(() => this.write(), WRITE_EVERY_MS).unref()
  }

  /** Counts that cannot be written are kept for the next try, since a full disk may recover. */
  write() {
    clearTimeout(this.timer)
    this.timer = undefined
    this.writtenAt = uptime()
    const records = this.unwritten.toJSON()
    try {
      if (records.length > 0) addToFile(this.path, records)
      this.unwritten = new Tally()
    } catch (error) {
      if (Atomics.exchange(this.hasWarned, 0, 1)) return
      const cause = harmless(/** @type {Error} */ (error).message)
      realProcess.emitWarning(`The folder in REQUEST_RS_REPORT cannot be written: ${cause}`, 'RequestRsWarning')
    }
  }
}

/** @returns {Recorder} The recorder of this thread. */
function openRecorder() {
  // A relative folder must stay the same folder after `chdir`, and for child processes that start elsewhere.
  const folder = (process.env.REQUEST_RS_REPORT = resolve(String(process.env.REQUEST_RS_REPORT)))
  const recorder = Reflect.get(realProcess, Symbol.for(KEY)) ?? new Recorder(folder)
  Reflect.set(realProcess, Symbol.for(KEY), recorder)
  return recorder
}

module.exports = { openRecorder }
