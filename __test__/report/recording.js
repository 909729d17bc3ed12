'use strict'
// Turns the report on for this process. It has to be required before request-rs is.

const fs = require('node:fs')
const { tmpdir } = require('node:os')
const { join } = require('node:path')

const folder = (process.env.REQUEST_RS_REPORT = fs.mkdtempSync(join(tmpdir(), 'request-rs-')))
const request = require('request-rs')
const { summarize } = require('../../report/summary')
const recorder = require('../../report/recorder').openRecorder()
process.on('exit', () => fs.rmSync(folder, { recursive: true, force: true }))

const INSTALLED_AS = {
  request: 'request-original',
  '@cypress/request': 'cypress-request',
  'postman-request': 'postman-original',
}

function callsSoFar() {
  recorder.write()
  return summarize(folder).packages.reduce((sum, { calls }) => sum + calls, 0)
}

function countsIn(list) {
  recorder.write()
  const counts = {}
  for (const { cause, name = cause, count } of summarize(folder).packages.flatMap((record) => record[list]))
    counts[name] = (counts[name] ?? 0) + count
  return counts
}

/** What the action adds to one of the report's lists: the count for each name. */
async function addedTo(list, action) {
  const before = countsIn(list)
  await action()
  const added = Object.entries(countsIn(list)).map(([name, count]) => [name, count - (before[name] ?? 0)])
  return Object.fromEntries(added.filter(([, count]) => count > 0))
}

/** The names of the differences that the action's calls meet, in order. */
const differencesMetIn = async (action) => Object.keys(await addedTo('differences', action)).sort()

/** Runs an action in which calls have the mark that the preload gives those of a fork's callers. */
async function asFork(fork, action) {
  const mark = Symbol.for('request-rs.replaces')
  request.Request.prototype[mark] = fork
  try {
    return await action()
  } finally {
    delete request.Request.prototype[mark]
  }
}

module.exports = { INSTALLED_AS, addedTo, asFork, callsSoFar, differencesMetIn, folder }
