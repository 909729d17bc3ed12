'use strict'
// Installs the dependencies if they are missing or out of date, and builds the addon if it is.

const { statSync } = require('node:fs')
const { join } = require('node:path')
const { ROOT, run } = require('./run')

/** @param {string} path */
const changedAt = (path) => statSync(join(ROOT, path), { throwIfNoEntry: false })?.mtimeMs ?? 0

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')) {
  run('npm', ['ci', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund'])
}
require('./build')
