'use strict'
// When the commands that are queued for the engine are handed over. Waking it costs more than most commands do.

const { setImmediate } = require('timers')
const { native } = require('./native')

/** The work that a new call gives the engine, where most commands give one. */
const START = 8
/** The engine does so much while JavaScript prepares more. */
const MAX_QUEUED = native.hasSpareCore() ? 48 : Infinity

/** @type {import('./native').NativeBridge | undefined} Set while it holds commands. */
let holder
let queued = 0
let isInBatch = false
let isScheduled = false

function flush() {
  holder?.flush()
  holder = undefined
  queued = 0
}

function flushScheduled() {
  isScheduled = false
  flush()
}

/**
 * The command that is given to the bridge next is handed over in this turn of the event loop.
 * @param {import('./native').NativeBridge} bridge
 * @param {number} [work]
 */
function queueOn(bridge, work = 1) {
  if (queued >= MAX_QUEUED) flush()
  queued += work
  holder = bridge
  if (isInBatch || isScheduled) return bridge
  isScheduled = true
  setImmediate(flushScheduled)
  return bridge
}

/** @param {() => void} work The last of its commands are handed over as soon as it returns. */
function inBatch(work) {
  isInBatch = true
  try {
    work()
  } finally {
    isInBatch = false
    flush()
  }
}

module.exports = { START, flush, inBatch, queueOn }
