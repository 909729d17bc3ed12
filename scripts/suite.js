'use strict'
// How the JavaScript tests are started, on any Node.

const { readdirSync } = require('node:fs')
const { join } = require('node:path')
const { ROOT } = require('./run')

/**
 * @param {string[]} files All, if there are none.
 * @param {number} [minutes] For each file.
 */
function suiteArguments(files, minutes = 5) {
  const all = readdirSync(join(ROOT, '__test__'), { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.test.js'),
  )
  return [
    '--require=./__test__/support/skips.js',
    '--test',
    '--test-reporter=spec',
    '--test-concurrency=2',
    `--test-timeout=${minutes * 60_000}`,
    ...(files.length > 0 ? files : all.map((name) => `__test__/${name}`)),
  ]
}

/** The tests say for themselves when they want a proxy or a trace. */
function suiteEnvironment() {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !/_proxy$|^(node_)?debug$/i.test(name)))
}

module.exports = { suiteArguments, suiteEnvironment }
