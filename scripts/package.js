'use strict'
// Writes dist/request-rs.tgz and dist/request-rs-<platform>.tgz from the binary that was last built.
//   --platform <name>  the folder of npm/ that the binary is for, if not this machine's
//   --release          the main package as it is published: without a binary, and naming every platform's package

const fs = require('node:fs')
const { join } = require('node:path')
const { parseArgs } = require('node:util')
const { platformName } = require('../lib/engine/platform')
const { NOTICES } = require('./notices')
const { ROOT, output } = require('./run')

const BINARY = 'request-rs.node'
const PLATFORMS = fs.readdirSync(join(ROOT, 'npm'))

/** @param {string} folder */
const manifestIn = (folder) => JSON.parse(fs.readFileSync(join(ROOT, folder, 'package.json'), 'utf8'))

/**
 * @param {{ name: string }} manifest
 * @param {string[]} files
 * @param {string} destination
 * @returns {string} The tarball.
 */
function pack(manifest, files, destination) {
  const stage = join(destination, manifest.name)
  fs.rmSync(stage, { recursive: true, force: true })
  for (const file of [...files, 'LICENSE']) fs.cpSync(join(ROOT, file), join(stage, file), { recursive: true })
  fs.writeFileSync(join(stage, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`)
  const packed = output('npm', ['pack', '--loglevel=error'], { cwd: stage })
  fs.renameSync(join(stage, packed), `${stage}.tgz`)
  fs.rmSync(stage, { recursive: true })
  return `${stage}.tgz`
}

/** npm publishes from a workflow only what names the workflow's repository. */
function workflowRepository() {
  const { GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: path } = process.env
  return server && path ? { type: 'git', url: `git+${server}/${path}.git` } : undefined
}

/** Only a release names the platform packages: until they are published, anyone could register their names. */
function packAll({ platform = platformName(), release = false, destination = join(ROOT, 'dist') } = {}) {
  if (!PLATFORMS.includes(platform)) throw new Error(`there is no package for ${platform}, only for ${PLATFORMS}`)
  if (!fs.existsSync(join(ROOT, BINARY))) throw new Error(`there is no ${BINARY} to pack; run "npm run setup" first`)
  const { private: _private, scripts, devDependencies, files, ...main } = manifestIn('.')
  const { version, license, engines, repository = workflowRepository() } = main
  const sources = [...files.filter((/** @type {string} */ file) => file !== BINARY), 'README.md']
  const optionalDependencies = Object.fromEntries(
    PLATFORMS.map((name) => [manifestIn(join('npm', name)).name, version]),
  )
  const binary = { ...manifestIn(join('npm', platform)), version, license, engines, repository, main: BINARY }
  return {
    main: release
      ? pack({ ...main, repository, optionalDependencies }, sources, destination)
      : pack(main, [...sources, BINARY], destination),
    binary: pack(binary, [BINARY, NOTICES], destination),
  }
}

if (require.main === module) {
  const { values } = parseArgs({ options: { platform: { type: 'string' }, release: { type: 'boolean' } } })
  console.log(Object.values(packAll(values)).join('\n'))
}

module.exports = { packAll }
