'use strict'
// Finds and loads the addon, in an installed package or beside a bundle. If none loads, the error says why.

const Module = require('module')
const { dirname, isAbsolute, join, sep } = require('path')
const { fileURLToPath } = require('url')
const { PLATFORMS, platformName } = require('./platform')

const BINARY = 'request-rs.node'
/** The path of this file, unless a bundler has merged it into another. */
const OWN_PATH = /[\\/]lib[\\/]engine[\\/]load\.js$/

/** @typedef {{ name: string, error: NodeJS.ErrnoException }} Failure A place that was tried, and what went wrong. */

/** @returns {unknown} The addon's exports. */
function load() {
  const file = runningFile()
  // Bundlers rewrite `require`, and some rewrite `createRequire`. They all leave it alone under a computed name.
  const requireAtRunTime = Reflect.get(Module, ['create', 'Require'].join(''))(file)
  /** @type {Failure[]} */
  const failures = []
  for (const name of candidates(file, requireAtRunTime)) {
    try {
      return requireAtRunTime(name)
    } catch (error) {
      failures.push({ name, error: /** @type {Error} */ (error) })
    }
  }
  const details = failures.flatMap(({ name, error }) =>
    error.code === 'MODULE_NOT_FOUND' ? [] : `  ${name}: ${error}`,
  )
  const message = [...explain(failures, file), ...details].join('\n')
  throw Object.assign(new Error(message), { code: 'ERR_REQUEST_RS_NO_BINARY' })
}

/**
 * The file that this code runs from: this module, a bundle, or a single executable. The stack is asked first, because
 * an ES module has no `__filename` and some bundlers make one up.
 */
function runningFile() {
  const ownName = typeof __filename === 'string' ? __filename : ''
  // In a single executable, the stack names the file from which the executable was built.
  if (ownName === process.execPath) return ownName
  const paths = [fileOnStack(), ownName].map((name) => (name.startsWith('file:') ? fileURLToPath(name) : name))
  return paths.find((path) => isAbsolute(path)) ?? process.execPath
}

/** @returns {string} The path or URL of the innermost stack frame. It is empty if the runtime does not tell. */
function fileOnStack() {
  const { prepareStackTrace, stackTraceLimit } = Error
  // Under --frozen-intrinsics an assignment would throw, while Reflect.set only fails.
  Reflect.set(Error, 'prepareStackTrace', (/** @type {Error} */ _, /** @type {NodeJS.CallSite[]} */ frames) => frames)
  Reflect.set(Error, 'stackTraceLimit', 1)
  const frames = /** @type {unknown} */ (new Error().stack)
  Reflect.set(Error, 'prepareStackTrace', prepareStackTrace)
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit)
  return (Array.isArray(frames) && frames[0]?.getFileName()) || ''
}

/**
 * The files to try, in order.
 * @param {string} file
 * @param {NodeJS.Require} requireAtRunTime
 */
function candidates(file, requireAtRunTime) {
  const inPlatformPackage = `request-rs-${platformName()}/${BINARY}`
  if (OWN_PATH.test(file)) return [join(file, '..', '..', '..', BINARY), inPlatformPackage]
  // A bundle that is split into chunks may have this code in a folder below its entry point.
  const entryFolder = dirname(process.argv[1] ?? '')
  const beside = dirname(file).startsWith(entryFolder + sep) ? [dirname(file), entryFolder] : [dirname(file)]
  // A bundle that runs in its project, as those of Next.js do, finds the package there, under either name.
  const searched = requireAtRunTime.resolve.paths?.('request-rs') ?? []
  const installed = searched.flatMap((folder) => [join(folder, 'request-rs'), join(folder, 'request')])
  return [...beside, ...installed].map((folder) => join(folder, BINARY)).concat(inPlatformPackage)
}

/**
 * @param {Failure[]} failures
 * @param {string} file
 * @returns {[cause: string, remedy: string]}
 */
function explain(failures, file) {
  const platform = platformName()
  const withCode = (/** @type {string} */ code) => failures.find(({ error }) => error.code === code)
  if (withCode('ERR_DLOPEN_DISABLED')) {
    const remedy = 'permission' in process ? 'with --allow-addons' : 'without --no-addons'
    return ['request-rs cannot load its binary, because addons are disabled in this process.', `Start Node ${remedy}.`]
  }

  const glibc = failures.map(({ error }) => /\bGLIBC_(\d+\.\d+)/.exec(error.message)?.[1]).find(Boolean)
  if (glibc) {
    return [
      `request-rs cannot load its binary, because this system's glibc is too old: the binary needs ${glibc}.`,
      'Run "npm run package:portable" in a checkout, and use that build, which needs only glibc 2.28.',
    ]
  }

  if (failures[0].error.code === 'ERR_ACCESS_DENIED') {
    return [
      "request-rs cannot load its binary, because Node's permission model does not let it be read.",
      `Start Node with --allow-fs-read for ${failures[0].name}.`,
    ]
  }

  const cause =
    withCode('ERR_DLOPEN_FAILED') &&
    `request-rs has no binary for ${platform}: the one that it found does not load here.`
  if (!OWN_PATH.test(file)) {
    return [
      cause ?? 'request-rs is part of a bundle, and its binary is not beside the bundle.',
      `Copy the ${BINARY} for ${platform} from node_modules into ${dirname(file)}.`,
    ]
  }
  return [cause ?? `request-rs has no binary for ${platform}.`, howToInstall(platform)]
}

/**
 * Recommends a package of the registry only if this release has published it, as anyone could own another name.
 * @param {string} platform
 */
function howToInstall(platform) {
  if (!PLATFORMS.includes(platform)) return 'Install request-rs from its git repository, which builds it with Rust.'
  const name = `request-rs-${platform}`
  const { version, optionalDependencies } =
    /** @type {{ version: string, optionalDependencies?: Record<string, string> }} */ (require('../../package.json'))
  return optionalDependencies?.[name]
    ? `Run "npm install ${name}@${version}". An install with --omit=optional leaves that package out.`
    : `Run "npm run package" in a checkout on this platform, and install its dist/${name}.tgz.`
}

/**
 * This function never runs. File tracers take a path that starts at `__dirname` for a file that the package needs,
 * while bundlers leave it alone. @vercel/nft also follows the `require`s of such a file, but Turbopack does not.
 * @param {string} platform
 */
// eslint-disable-next-line no-unused-vars
function pointTracersToBinaries(platform) {
  return [
    join(__dirname, 'binaries.js'),
    join(__dirname, '../../request-rs.node'),
    join(__dirname, `../../../request-rs-${platform}/request-rs.node`),
  ]
}

module.exports = { load }
