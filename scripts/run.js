'use strict'
// What the scripts share.

const { spawnSync } = require('node:child_process')
const { join } = require('node:path')

const ROOT = join(__dirname, '..')

/**
 * Runs a command in the checkout, and throws if it fails.
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 * @returns {string} Its output, if that was piped.
 */
function run(command, args, options) {
  // On Windows npm is a batch file.
  const shell = process.platform === 'win32' && command === 'npm'
  const { status, error, stdout } = spawnSync(command, args, {
    cwd: ROOT,
    stdio: 'inherit',
    shell,
    maxBuffer: 2 ** 28,
    ...options,
  })
  if (error) throw new Error(`${command} could not be run: ${error.message}`)
  if (status !== 0)
    throw new Error(`${command} ${args.slice(0, 3).join(' ')} failed\n${String(stdout ?? '').slice(-2000)}`.trim())
  return String(stdout ?? '')
}

/**
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
function output(command, args, options) {
  return run(command, args, { stdio: ['ignore', 'pipe', 'inherit'], ...options }).trim()
}

module.exports = { ROOT, run, output }
