'use strict'
// The calls that are made in one turn of the event loop begin together in the next, and read the process's settings once.

const { setImmediate } = require('timers')
const { inBatch } = require('./commands')
const { throwLater } = require('../util/errors')

/** @type {(() => void)[]} */
const waiting = []
/** @type {(() => void)[]} */
const following = []
let isScheduled = false
/** @type {Map<Function, { inputs: any, result: any }> | undefined} What `oncePerTurn` knows, while a turn runs. */
let known

function runWaiting() {
  isScheduled = false
  const steps = [...waiting.splice(0), ...following.splice(0)]
  known = new Map()
  for (const step of steps) {
    try {
      step()
    } catch (error) {
      throwLater(error)
    }
  }
  known = undefined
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
 * The calls of one turn share the result of a slow step, for as long as its inputs stay the same. No result outlives its
 * turn, because the settings of the process and the caller's live objects may change between turns.
 * @template T
 * @template [Inputs=void]
 * @param {(inputs: Inputs) => T} compute
 * @param {(inputs: Inputs, last: Inputs, lastResult: T) => boolean} [isSame] Whether the last result holds for these inputs.
 * @returns {(inputs: Inputs) => T}
 */
function oncePerTurn(compute, isSame = () => true) {
  return (inputs) => {
    const last = known?.get(compute)
    if (last && isSame(inputs, last.inputs, last.result)) return last.result
    const result = compute(inputs)
    known?.set(compute, { inputs, result })
    return result
  }
}

module.exports = { inNextTurn, afterNextTurn, oncePerTurn }
