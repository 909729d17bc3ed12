'use strict'
// Compiles the engine for other platforms, unoptimised. Debian's Rust builds their standard libraries from source, so
// no target has to be downloaded.

const { join } = require('node:path')
const { assertPortable, portableTarget } = require('../portable')
const { ROOT, run } = require('../run')
const { fromDebian, pathWithZig, toolFolder } = require('../tools')

const TARGET_DIR = join(ROOT, 'target', 'cross')
const MINGW = 'x86_64-w64-mingw32-gcc'

/**
 * @param {string[]} command
 * @param {string} target
 * @param {NodeJS.ProcessEnv} [env]
 */
function cargo([program, ...args], target, env) {
  fromDebian(['rustc-web', 'cargo-web', 'rust-web-src'])
  const flags = ['--locked', '-Zbuild-std=std,panic_unwind', '--config', 'profile.dev.package."*".opt-level=0']
  const toolchain = { CARGO: '/usr/bin/cargo', RUSTC: '/usr/bin/rustc', RUSTC_BOOTSTRAP: '1' }
  run(program, [...args, ...flags, '--target', target], {
    env: { ...process.env, ...toolchain, CARGO_TARGET_DIR: TARGET_DIR, ...env },
  })
}

/**
 * Links as the release does.
 * @param {string} target
 * @returns {string} The library.
 */
function buildForLinux(target) {
  cargo(['cargo-zigbuild', 'zigbuild'], portableTarget(target), { PATH: pathWithZig() })
  const library = join(TARGET_DIR, target, 'debug', 'librequest_rs.so')
  assertPortable(library)
  return library
}

/**
 * @param {string} name
 * @param {string} source In C.
 * @returns {string} A folder with the DLL.
 */
function buildDll(name, source) {
  fromDebian(['gcc-mingw-w64-x86-64-win32'])
  return toolFolder(name, (cwd) =>
    run(MINGW, ['-shared', '-o', name, '-xc', '-'], { cwd, input: source, stdio: 'pipe' }),
  )
}

/**
 * @param {string} target MinGW's, which stands in for the release's MSVC.
 * @returns {string} The library.
 */
function buildForWindows(target) {
  // napi insists on this file, though it finds Node's functions at run time.
  cargo(['/usr/bin/cargo', 'build'], target, { LIBNODE_PATH: buildDll('libnode.dll', '') })
  return join(TARGET_DIR, target, 'debug', 'request_rs.dll')
}

/**
 * Checks the Rust alone: compiling the dependencies' C, and linking, take Apple's or Microsoft's SDK.
 * @param {string} target
 */
function check(target) {
  // Cargo leaves out the build script of a C library whose result is configured.
  const withoutC = ['mimalloc', 'ring_core_0_17_14_', 'zstd'].flatMap((library) => [
    '--config',
    `target.${target}.${library}.rustc-link-lib=[]`,
  ])
  cargo(['/usr/bin/cargo', 'check', ...withoutC], target)
}

module.exports = { buildForLinux, buildForWindows, buildDll, check }
