'use strict'
// Tries the main jobs on Bun and Deno, as the npm registry supplies them for Linux.

const { join } = require('node:path')
const { run } = require('./run')
const { suiteEnvironment } = require('./suite')
const { fromNpm } = require('./tools')

if (process.platform !== 'linux') throw new Error('Bun and Deno are tried on Linux only')

const TRIAL = '__test__/support/main-jobs.js'
const bun = fromNpm(`@oven/bun-linux-${process.arch === 'arm64' ? 'aarch64' : process.arch}`, '1.5.0')
const deno = fromNpm(`@deno/linux-${process.arch}-glibc`, '2.9.6')
const options = { env: { ...suiteEnvironment(), DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1' }, timeout: 300_000 }

run(join(bun, 'bin', 'bun'), ['--no-install', TRIAL], options)
run(
  join(deno, 'deno'),
  ['run', '--allow-all', '--no-lock', '--unstable-detect-cjs', '--node-modules-dir=manual', TRIAL],
  options,
)
