'use strict'
// Runs the JavaScript tests, or the files named: on this Node, or with `--node 22` on that release, as the npm registry
// supplies it.

const { join } = require('node:path')
const { parseArgs } = require('node:util')
const { run } = require('./run')
const { suiteArguments, suiteEnvironment } = require('./suite')
const { fromNpm } = require('./tools')

/** @param {string} version */
function installNode(version) {
  const { platform, arch } = process
  // The package `node` only fetches one of these, by an install script.
  if (platform === 'win32') return join(fromNpm(`node-win-${arch}`, version), 'bin', 'node.exe')
  const system = platform === 'darwin' && arch === 'arm64' ? 'bin-darwin' : platform
  return join(fromNpm(`node-${system}-${arch}`, version), 'bin', 'node')
}

const { values, positionals } = parseArgs({
  options: { node: { type: 'string', multiple: true } },
  allowPositionals: true,
})
for (const node of values.node?.map(installNode) ?? [process.execPath]) {
  run(node, suiteArguments(positionals), { env: suiteEnvironment() })
}
