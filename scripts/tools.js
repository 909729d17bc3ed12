'use strict'
// Installs what the scripts need beyond the checkout's own dependencies. Only Debian's packages go outside target/tools.

const { spawnSync } = require('node:child_process')
const fs = require('node:fs')
const { delimiter, join } = require('node:path')
const { ROOT, output, run } = require('./run')

const TOOLS = join(ROOT, 'target', 'tools')

/**
 * @param {string} name
 * @param {(folder: string) => void} fill Run unless it has succeeded before.
 * @returns {string} The folder.
 */
function toolFolder(name, fill) {
  const folder = join(TOOLS, name.replace(/[^\w.]+/g, '-'))
  const mark = join(folder, '.complete')
  if (!fs.existsSync(mark)) {
    fs.rmSync(folder, { recursive: true, force: true })
    fs.mkdirSync(folder, { recursive: true })
    fill(folder)
    fs.writeFileSync(mark, '')
  }
  return folder
}

/** @param {string[]} packages */
function fromDebian(packages) {
  const missing = packages.filter((name) => {
    const { error, stdout } = spawnSync('dpkg-query', ['--show', '--showformat=${db:Status-Status}', name])
    if (error) throw new Error(`this needs Debian, for ${packages.join(', ')}`)
    return String(stdout) !== 'installed'
  })
  if (missing.length === 0) return
  const apt = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-q']
  const [command, ...args] = process.getuid?.() === 0 ? apt : ['sudo', ...apt]
  run(command, [...args, 'update'])
  run(command, [...args, 'install', '--yes', '--no-remove', '--no-install-recommends', ...missing])
}

/**
 * Unpacks a package of another release of Debian, from the same mirror, and leaves the system as it is.
 * @param {string} release
 * @param {string} name
 * @returns {string} The folder that stands for `/`.
 */
function fromDebianRelease(release, name) {
  return toolFolder(`${name}-${release}`, (cwd) => {
    const ownIndexes = ['indextargets', '--format', '$(REPO_URI)', 'Origin: Debian', 'Label: Debian']
    const [mirror] = output('apt-get', ownIndexes).split('\n')
    const [sources, lists] = [join(cwd, 'sources.list'), join(cwd, 'lists')]
    fs.writeFileSync(
      sources,
      `deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] ${mirror} ${release} main\n`,
    )
    fs.mkdirSync(lists)
    const settings = [`Etc::sourcelist=${sources}`, 'Etc::sourceparts=-', `State::lists=${lists}`, `Cache=${lists}`]
    const apt = ['-qq', ...settings.flatMap((setting) => ['-o', `Dir::${setting}`])]
    run('apt-get', [...apt, 'update'])
    run('apt-get', [...apt, 'download', `${name}/${release}`], { cwd })
    run('dpkg-deb', ['--extract', ...fs.readdirSync(cwd).filter((file) => file.endsWith('.deb')), '.'], { cwd })
    fs.rmSync(lists, { recursive: true })
  })
}

/**
 * @param {string} name
 * @param {string} version
 * @returns {string} The package's folder.
 */
function fromNpm(name, version) {
  const prefix = toolFolder(`${name}-${version}`, (folder) => {
    // --force, as the package may be for another platform.
    const flags = ['--force', '--ignore-scripts', '--no-audit', '--no-fund', '--no-bin-links', '--loglevel=error']
    run('npm', ['install', '--prefix', folder, ...flags, `${name}@${version}`])
  })
  return join(prefix, 'node_modules', name)
}

/**
 * @param {string} requirement
 * @param {string[]} [flags]
 * @returns {string} The folder that it is installed in.
 */
function fromPypi(requirement, flags = []) {
  return toolFolder(requirement, (folder) => {
    if (spawnSync('python3', ['-m', 'pip', '--version']).status !== 0) fromDebian(['python3-pip'])
    const quietly = ['--quiet', '--disable-pip-version-check', '--no-compile', '--no-deps', '--only-binary=:all:']
    run('python3', ['-m', 'pip', 'install', ...quietly, '--target', folder, ...flags, requirement])
  })
}

/**
 * Compiles a program of crates.io.
 * @param {string} name
 * @param {string} version
 * @param {string[]} flags For `cargo install`.
 * @returns {string} The program.
 */
function fromCrates(name, version, flags) {
  const root = toolFolder(`${name}-${version}`, (folder) =>
    run('cargo', ['install', `${name}@${version}`, '--locked', '--root', folder, ...flags]),
  )
  return join(root, 'bin', name)
}

/** @returns {string} A PATH with zig and cargo-zigbuild, which link for any Linux and any release of glibc. */
function pathWithZig() {
  const folders = [join(fromPypi('ziglang==0.15.2'), 'ziglang'), join(fromPypi('cargo-zigbuild==0.24.1'), 'bin')]
  return [...folders, process.env.PATH].join(delimiter)
}

module.exports = { toolFolder, fromCrates, fromDebian, fromDebianRelease, fromNpm, fromPypi, pathWithZig }
