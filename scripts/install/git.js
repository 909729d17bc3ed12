'use strict'
// Installs the last commit from git, which compiles the engine. It takes minutes.

const { pathToFileURL } = require('node:url')
const { ROOT } = require('../run')
const { WITH_RUST, expectMainJob, install } = require('./support/project')

/** @param {string} parent */
module.exports = function checkGit(parent) {
  expectMainJob(install(parent, { dependencies: { 'request-rs': `git+${pathToFileURL(ROOT)}` }, env: WITH_RUST }))
}
