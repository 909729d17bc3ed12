'use strict'
// npm, pnpm and Yarn, each with its own way to write an override, as docs/moving.md gives them.

const fs = require('node:fs')
const { join } = require('node:path')
const { output } = require('../../run')
const { fromNpm } = require('../../tools')

/**
 * @typedef {object} Project
 * @property {string} folder
 * @property {Record<string, string>} dependencies
 * @property {Record<string, string>} [optionalDependencies] For npm only.
 * @property {Record<string, string>} [overrides]
 * @property {string} registry
 * @property {NodeJS.ProcessEnv} env
 */

/**
 * @param {string} folder
 * @param {string} name
 * @param {object} content JSON is YAML too.
 */
function write(folder, name, content) {
  fs.writeFileSync(join(folder, name), JSON.stringify(content))
}

/** @type {Record<string, (project: Project) => void>} */
const INSTALLERS = {
  npm({ folder, dependencies, optionalDependencies, overrides, registry, env }) {
    write(folder, 'package.json', { private: true, dependencies, optionalDependencies, overrides })
    const flags = ['--no-audit', '--no-fund', '--loglevel=error', `--registry=${registry}`]
    output('npm', ['install', ...flags], { cwd: folder, env })
  },

  pnpm({ folder, dependencies, overrides, registry, env }) {
    write(folder, 'package.json', { private: true, dependencies })
    write(folder, 'pnpm-workspace.yaml', { overrides })
    const pnpm = join(fromNpm(`@pnpm/exe.${process.platform}-${process.arch}`, '12.29.0'), 'pnpm')
    output(pnpm, ['install', '--no-frozen-lockfile', `--registry=${registry}`], { cwd: folder, env })
  },

  'Yarn 1'({ folder, dependencies, overrides, registry, env }) {
    write(folder, 'package.json', { private: true, dependencies, resolutions: overrides })
    const yarn = join(fromNpm('yarn', '1.22.22'), 'bin', 'yarn.js')
    // Its cache knows a tarball by name and version alone.
    const flags = ['--non-interactive', '--silent', `--cache-folder=${join(folder, '.cache')}`]
    output(process.execPath, [yarn, 'install', ...flags], { cwd: folder, env: { ...env, YARN_REGISTRY: registry } })
  },

  'Yarn 4'({ folder, dependencies, overrides, registry, env }) {
    write(folder, 'package.json', { private: true, dependencies, resolutions: overrides })
    write(folder, '.yarnrc.yml', {
      npmRegistryServer: registry,
      unsafeHttpWhitelist: ['127.0.0.1'],
      globalFolder: join(folder, '.cache'),
      enableTelemetry: false,
      enableImmutableInstalls: false,
      enableHardenedMode: false,
    })
    const yarn = join(fromNpm('@yarnpkg/cli-dist', '4.18.1'), 'bin', 'yarn.js')
    output(process.execPath, [yarn, 'install'], { cwd: folder, env })
  },
}

/**
 * @param {string} folder
 * @returns {string[]} What Node needs to find the packages there: Yarn 4 writes no node_modules.
 */
function nodeFlagsFor(folder) {
  return fs.existsSync(join(folder, '.pnp.cjs')) ? ['--require', './.pnp.cjs'] : []
}

module.exports = { INSTALLERS, nodeFlagsFor }
