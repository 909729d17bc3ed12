'use strict'
// Decides when the queued commands are handed to the engine. Waking the engine costs more than most commands do.
// No command waits longer than the current turn of the event loop.

const { setImmediate } = require('timers')
const { native } = require('./native')

/** The weight of a command that starts a call. Most other commands weigh 1. */
const START = 8
/** At this weight the queue is handed over early, so that the engine works while JavaScript prepares more calls. */
const MAX_QUEUED = native.hasSpareCore() ? 25 * START : Infinity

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
 * Returns the bridge, and sees to it that the command which is given to it next will be handed over.
 * @param {import('./native').NativeBridge} bridge
 * @param {number} [weight]
 */
function queueOn(bridge, weight = 1) {
  if (queued >= MAX_QUEUED) flush()
  queued += weight
  holder = bridge
  if (isInBatch || isScheduled) return bridge
  isScheduled = true
  setImmediate(flushScheduled)
  return bridge
}

/** @param {() => void} work The commands that it leaves in the queue are handed over as soon as it returns. */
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
