'use strict'
// Rehearses a release against a registry on loopback: a publish that fails halfway, its repeat, and an install.

const assert = require('node:assert/strict')
const { spawnSync } = require('node:child_process')
const fs = require('node:fs')
const { join } = require('node:path')
const { packAll } = require('../package')
const { ROOT, output } = require('../run')
const { startRegistry } = require('./support/local-registry')
const { OTHER_PLATFORMS, USUAL_REGISTRY, expectOverrides, packSample } = require('./support/project')

/**
 * Returns an environment in which npm is logged in to `registry` as `user`, and knows no other registry.
 * @param {string} parent
 * @param {string} registry
 * @param {string} user
 */
function loggedIn(parent, registry, user) {
  const file = join(parent, `${user}.npmrc`)
  fs.writeFileSync(file, `registry=${registry}\n${registry.replace('http:', '')}:_authToken=${user}\n`)
  const others = Object.entries(process.env).filter(([name]) => !/^npm_config_/i.test(name))
  const env = { ...Object.fromEntries(others), npm_config_userconfig: file, npm_config_registry: registry }
  assert.equal(output('npm', ['config', 'get', 'registry'], { env }), registry)
  return env
}

/** @param {string} parent */
module.exports = async function checkRelease(parent) {
  const packStandIns = (/** @type {string} */ description) =>
    OTHER_PLATFORMS.forEach((platform) =>
      packSample(parent, { ...require(`../../npm/${platform}/package.json`), description }),
    )
  packAll({ release: true, destination: parent })
  packStandIns('A first build')
  const registry = await startRegistry({ upstream: USUAL_REGISTRY, refusedUpload: 2 })
  const publishAs = (/** @type {string} */ user) =>
    spawnSync(process.execPath, [join(ROOT, 'scripts', 'publish.js'), parent], {
      env: loggedIn(parent, registry, user),
      encoding: 'utf8',
    })

  assert.match(publishAs('owner').stderr, /E403/)
  assert.equal((await fetch(`${registry}request-rs`)).status, 404)
  packStandIns('A second build')
  assert.match(publishAs('stranger').stderr, /was published by someone else: owner/)
  const { status, stdout, stderr } = publishAs('owner')
  assert.equal(status, 0, stderr)
  assert.equal(stdout.match(/is published already/g)?.length, 1)

  expectOverrides(parent, 'npm:request-rs@latest', registry)
}
