'use strict'
// Writes dist/request-rs.tgz, and dist/request-rs-<platform>.tgz from the binary that was last built.

const fs = require('node:fs')
const { join } = require('node:path')
const { platformName } = require('../lib/platform')
const { ROOT, output } = require('./run')

const DIST = join(ROOT, 'dist')
const BINARY = 'request-rs.node'

/** @param {string} folder */
const manifestIn = (folder) => JSON.parse(fs.readFileSync(join(ROOT, folder, 'package.json'), 'utf8'))

/**
 * @param {Record<string, any>} manifest
 * @param {string[]} files
 * @returns {string} The tarball.
 */
function pack(manifest, files) {
  const stage = join(DIST, manifest.name)
  fs.rmSync(stage, { recursive: true, force: true })
  for (const file of [...files, 'LICENSE']) fs.cpSync(join(ROOT, file), join(stage, file), { recursive: true })
  fs.writeFileSync(join(stage, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`)
  const packed = output('npm', ['pack', '--loglevel=error'], { cwd: stage })
  fs.renameSync(join(stage, packed), `${stage}.tgz`)
  fs.rmSync(stage, { recursive: true })
  return `${stage}.tgz`
}

/** The checkout is private, and names no platform package: neither could be installed before its release. */
function packAll() {
  const { private: _private, scripts, devDependencies, files, ...main } = manifestIn('.')
  const { version, license, engines } = main
  const platforms = fs.readdirSync(join(ROOT, 'npm')).map((name) => [manifestIn(join('npm', name)).name, version])
  const sources = files.filter((/** @type {string} */ file) => file !== BINARY)
  return {
    main: pack({ ...main, optionalDependencies: Object.fromEntries(platforms) }, [...sources, 'README.md']),
    binary: pack({ ...manifestIn(join('npm', platformName())), version, license, engines, main: BINARY }, [BINARY]),
  }
}

if (require.main === module) console.log(Object.values(packAll()).join('\n'))

module.exports = { packAll }
