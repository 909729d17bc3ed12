'use strict'
// Replaces request and its forks by an override that names the tarball, with each package manager.

const assert = require('node:assert/strict')
const { packAll } = require('../package')
const { output } = require('../run')
const { expectOurs, expectOverrides, install, packSample } = require('./support/project')

/** @param {string} parent */
module.exports = function checkOverride(parent) {
  const replacement = `file:${packAll({ destination: parent }).main}`
  expectOverrides(parent, replacement)

  // With npm, the override alone also satisfies peer dependencies. A package that bundles request keeps its copy.
  const bundler = packSample(
    parent,
    { name: 'bundler', dependencies: { request: '2' }, bundleDependencies: ['request'] },
    {
      'index.js': "console.log(require('request/package.json').version)",
      'node_modules/request/package.json': '{"name":"request","version":"2.88.2"}',
    },
  )
  const dependencies = { bundler, 'request-promise': '4.2.6', requestretry: '8.0.0' }
  const cwd = install(parent, { dependencies, overrides: { request: replacement, 'postman-request': replacement } })
  expectOurs(cwd, "[require('request-promise'), require('requestretry')]")
  assert.equal(output(process.execPath, ['-e', "require('bundler')"], { cwd }), '2.88.2')
}
