'use strict'
// The calls that are made in one turn of the event loop begin together in the next, and share what they read.

const { setImmediate } = require('node:timers')
const { inBatch } = require('./bridge/commands')
const { throwLater } = require('./bridge/port')

/** @type {(() => void)[]} */
const waiting = []
let turns = 0
/** The number of the turn that is running, or 0. */
let current = 0

function runWaiting() {
  const steps = waiting.splice(0)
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

/** @param {() => void} step */
function inNextTurn(step) {
  if (waiting.push(step) === 1) setImmediate(inBatch, runWaiting)
}

/**
 * For a setting of the process, which may change between calls and is slow to read.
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

module.exports = { inNextTurn, oncePerTurn }
