'use strict'
// Runs the JavaScript tests: on this Node, or with `--node 22` on that release, as the npm package `node` supplies it.

const { mkdirSync, readdirSync } = require('node:fs')
const { join } = require('node:path')
const { parseArgs } = require('node:util')
const { ROOT, run } = require('./run')

/** @param {string} version */
function installNode(version) {
  const prefix = join(ROOT, 'target', `node-${version}`)
  mkdirSync(prefix, { recursive: true })
  // The package `node` only fetches this one, by an install script.
  const binary = `node-${process.platform === 'darwin' && process.arch === 'arm64' ? 'bin-darwin' : process.platform}-${process.arch}`
  run('npm', ['install', '--prefix', prefix, '--no-audit', '--no-fund', '--ignore-scripts', `${binary}@${version}`])
  return join(prefix, 'node_modules', binary, 'bin', 'node')
}

const { values, positionals } = parseArgs({
  options: { node: { type: 'string', multiple: true } },
  allowPositionals: true,
})
const all = readdirSync(join(ROOT, '__test__')).filter((name) => name.endsWith('.test.js'))
const files = positionals.length > 0 ? positionals : all.map((name) => join('__test__', name))
// The tests say for themselves when they want a proxy or a trace.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/_proxy$|^(node_)?debug$/i.test(name)))

for (const node of values.node?.map(installNode) ?? [process.execPath]) {
  run(node, ['--test', '--test-reporter=spec', '--test-concurrency=2', '--test-timeout=300000', ...files], { env })
}
