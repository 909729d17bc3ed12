'use strict'
// What the benchmarks share.

const { fork } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const { cpus } = require('node:os')

for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) delete process.env[name]

/** Runs a benchmark with a stand-in for a test's context, so that it can use the tests' servers. */
async function benchmark(body) {
  const cleanups = []
  console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}\n`)
  try {
    await body({ after: (cleanup) => cleanups.push(cleanup) })
  } finally {
    for (const cleanup of cleanups.reverse()) await cleanup()
  }
}

/** A child process that answers each message with one, and ends with its parent. */
async function startChild(path, args, options) {
  const child = fork(path, args, options)
  const died = once(child, 'exit').then(([code]) => Promise.reject(new Error(`${args[0]} ended with ${code}`)))
  died.catch(() => {})
  const next = async () => (await Promise.race([once(child, 'message'), died]))[0]
  return {
    greeting: await next(),
    ask: (message) => (child.send(message), next()),
    stop: () => (child.kill(), died.catch(() => {})),
  }
}

/** Gives a function that tells what share of the time since then a virtual machine's host has kept for itself. */
function watchHost() {
  if (process.platform !== 'linux') return () => NaN
  const ticks = () => fs.readFileSync('/proc/stat', 'utf8').split(/\s+/, 9).slice(1).map(Number)
  const before = ticks()
  return () => {
    const passed = ticks().map((count, at) => count - before[at])
    return passed.at(-1) / passed.reduce((sum, count) => sum + count)
  }
}

const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)]

function printTable(heading, rows) {
  console.log([heading, heading.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n') + '\n')
}

module.exports = { benchmark, startChild, watchHost, median, printTable }
