'use strict'
// The calls that are made in one turn of the event loop begin together in the next, and read the process's settings once.

const { setImmediate } = require('timers')
const { inBatch } = require('./commands')
const { throwLater } = require('../util/throw-later')

/** @type {(() => void)[]} */
const waiting = []
/** @type {(() => void)[]} */
const following = []
let isScheduled = false
let turns = 0
/** The number of the turn that is running, or 0. */
let current = 0

function runWaiting() {
  isScheduled = false
  const steps = [...waiting.splice(0), ...following.splice(0)]
  current = ++turns
  for (const step of steps) {
    try {
      step()
    } catch (error) {
      throwLater(error)
    }
  }
  current = 0
}

function schedule() {
  if (!isScheduled) setImmediate(inBatch, runWaiting)
  isScheduled = true
}

/** @param {() => void} step */
function inNextTurn(step) {
  waiting.push(step)
  schedule()
}

/** @param {() => void} step Runs once that turn's calls have begun. */
function afterNextTurn(step) {
  following.push(step)
  schedule()
}

/**
 * Reads a setting of the process at most once in a turn. Such settings are slow to read, and may change between turns.
 * @template T
 * @param {() => T} read
 * @returns {() => T}
 */
function oncePerTurn(read) {
  let turn = -1
  /** @type {T} */
  let value
  return () => {
    if (turn !== current) {
      value = read()
      turn = current || -1
    }
    return value
  }
}

module.exports = { inNextTurn, afterNextTurn, oncePerTurn }
