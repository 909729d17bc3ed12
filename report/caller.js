'use strict'
// Finds out who is calling: the first frame of the stack that is neither ours, nor Node's, nor a wrapper's of request.

const { readFileSync } = require('fs')
const { basename, dirname, isAbsolute, join, relative, sep } = require('path')
const { fileURLToPath } = require('url')
const { harmless } = require('./text')

/**
 * @typedef {{ name: string, version: string }} Package
 * @typedef {Package & { place: string, isByInnerModule?: boolean }} Caller `place` is a file within the package, a line
 *   and a column. `isByInnerModule` says that the caller has reached us through a module of `request/lib/`.
 * @typedef {Package & { file: string }} Source
 */

/** Enough for several layers of `defaults` under a wrapper. */
const MAX_FRAMES = 40
const MAX_SOURCES = 5000

/** These pass on the calls of others, who are the callers to name. */
// prettier-ignore
const WRAPPERS = new Set([
  'request-promise', 'request-promise-native', 'request-promise-any', 'request-promise-core', '@cypress/request-promise',
  'requestretry', 'retry-request', 'request-debug', 'request-progress', 'bluebird', 'when', 'q', 'pify', 'lodash',
])

/** @type {Package} */
const NO_PACKAGE = { name: '(no package)', version: '' }

// A bundle may have no `__dirname`, and has no files of ours on the stack.
const ROOT = typeof __dirname === 'string' ? dirname(__dirname) : ''
const OURS = ['lib/', 'legacy/', 'report/', 'esm/', 'index.js', 'register.js'].map((start) => join(ROOT, start))

const INNER_MODULES = join(ROOT, 'legacy/')

/** @type {Map<string, Source | undefined>} By the name that a frame gives its file. */
const sources = new Map()

/** @param {string} folder */
function manifestIn(folder) {
  try {
    const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8').replace(/^\ufeff/, ''))
    if (typeof name !== 'string' || !name) return undefined
    return { name: harmless(name), version: typeof version === 'string' ? harmless(version) : '' }
  } catch {
    return undefined
  }
}

/**
 * The folders above the package are left out, since they may name the user.
 * @param {string} path
 * @returns {Source}
 */
function sourceAt(path) {
  for (let folder = dirname(path); basename(folder) !== 'node_modules'; folder = dirname(folder)) {
    const manifest = manifestIn(folder)
    if (manifest) return { ...manifest, file: harmless(relative(folder, path).replaceAll(sep, '/')) }
    if (dirname(folder) === folder) break
  }
  return { ...NO_PACKAGE, file: harmless(basename(path)) }
}

/**
 * @param {string} name What a frame calls its file.
 * @returns {Source | undefined} Nothing for our own code and for Node's.
 */
function sourceNamed(name) {
  if (/^(node:|ext:|internal\/)/.test(name)) return undefined
  const path = name.startsWith('file:') ? fileURLToPath(name) : name
  // Any other name may be a URL, or the script's own text.
  if (!isAbsolute(path)) return { ...NO_PACKAGE, file: '(script)' }
  return OURS.some((start) => path.startsWith(start)) ? undefined : sourceAt(path)
}

/** @returns {NodeJS.CallSite[]} */
function framesOfStack() {
  const { prepareStackTrace, stackTraceLimit } = Error
  /** @type {{ stack?: unknown }} */
  const holder = {}
  // `Reflect.set` does not throw where a program has frozen `Error`.
  Reflect.set(Error, 'stackTraceLimit', MAX_FRAMES)
  Reflect.set(Error, 'prepareStackTrace', (/** @type {Error} */ _error, /** @type {unknown} */ frames) => frames)
  try {
    Error.captureStackTrace(holder)
    return Array.isArray(holder.stack) ? holder.stack : []
  } finally {
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit)
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace)
  }
}

/**
 * A wrapper is named only where it calls by itself, as when it retries from a timer.
 * @returns {Caller}
 */
function findCaller() {
  /** @type {Caller | undefined} */
  let wrapper
  let isByInnerModule = false
  for (const frame of framesOfStack()) {
    const file = frame.getFileName()
    if (!file) continue
    isByInnerModule ||= file.startsWith(INNER_MODULES)
    if (!sources.has(file)) {
      if (sources.size >= MAX_SOURCES) sources.clear()
      sources.set(file, sourceNamed(file))
    }
    const source = sources.get(file)
    if (!source) continue
    const { name, version } = source
    const caller = {
      name,
      version,
      place: `${source.file}:${frame.getLineNumber()}:${frame.getColumnNumber()}`,
      isByInnerModule,
    }
    if (!WRAPPERS.has(name)) return caller
    wrapper ??= caller
  }
  return wrapper ?? { ...NO_PACKAGE, place: '(unknown)' }
}

module.exports = { findCaller }
