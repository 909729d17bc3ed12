'use strict'
// Runs newman with postman-request overridden, and beside it newman as it is published.

const assert = require('node:assert/strict')
const { createRequire } = require('node:module')
const { join } = require('node:path')
const { packAll } = require('../package')
const { compareNewmans } = require('./newman-fixtures/compare')
const { install } = require('./support/project')

/** @param {string} parent */
module.exports = async function checkNewman(parent) {
  const project = { dependencies: { newman: '6.2.2' }, env: { ...process.env, npm_config_ignore_scripts: 'true' } }
  const overrides = { 'postman-request': `file:${packAll({ destination: parent }).main}` }
  const overridden = install(parent, { ...project, overrides })
  const fromRuntime = createRequire(join(overridden, 'node_modules/postman-runtime/package.json'))
  assert.equal(fromRuntime('postman-request/package.json').name, 'request-rs')
  await compareNewmans(install(parent, project), overridden)
}
