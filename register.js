'use strict'
// The preload. After `node -r request-rs/register`, every installed copy of request and of its two forks gives the
// exports of request-rs in place of its own. A file is recognised as it is loaded, so it does not matter how deep its
// package lies, under which alias it is installed, or whether `require` or `import` asked for it.

const { readFileSync } = require('fs')
const Module = require('module')
const { join } = require('path')
const { pathToFileURL } = require('url')
const { getEnvironmentData, setEnvironmentData } = require('worker_threads')
const { load } = require('./lib/engine/load')
const { warnOnce } = require('./lib/util/warn')

const FORKS = ['@cypress/request', 'postman-request']
/** A call that was made through a fork has the fork's name under this key. */
const REPLACES = Symbol.for('request-rs.replaces')
/** Workers inherit this mark, so that they do not repeat the warning of the thread that started them. */
const HAS_WARNED = 'request-rs.preload.warned'
/** How NODE_OPTIONS names this file. */
const OUR_FLAG = /(?<!\S)(-r|--require|--import)(?:=| +)("?)request-rs\/register(?:\.js)?\2(?!\S)/g
/** Splits the path of a file that may be one of request's modules into the package's folder and the module's name. */
const MODULE_PATH =
  /^(.*?)[\\/](index|main|request|lib[\\/](?:auth|cookies|getProxyFromURI|har|hawk|helpers|multipart|oauth|querystring|redirect|tunnel))\.js$/

/** @type {WeakMap<Function, Map<string, Function>>} For each loaded copy of request-rs, the client of each fork. */
const forkClients = new WeakMap()

/**
 * @param {string} folder
 * @returns {string | undefined} The name of the package in the folder, if that is request or one of its forks.
 */
function replacedPackageIn(folder) {
  try {
    const { name, dependencies } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
    // Someone's own project may be called "request" too.
    const isTheLibrary = /[\\/]node_modules[\\/]/.test(folder) || dependencies?.['forever-agent']
    return isTheLibrary && (name === 'request' || FORKS.includes(name)) ? name : undefined
  } catch {
    return undefined
  }
}

/**
 * A fork gets a client of its own, which differs from request-rs only in that its calls carry the fork's name.
 * The modules are required on each use, because request-promise empties `require.cache` to get a copy of its own.
 * @param {string} name
 * @returns {any}
 */
function clientFor(name) {
  const request = require('./index')
  if (!FORKS.includes(name)) return request
  const clients = forkClients.get(request) ?? new Map()
  forkClients.set(request, clients)
  if (!clients.has(name)) {
    const { createClient, withStatics } = require('./lib/api/client')
    const { Request, callable } = require('./lib/call/request')
    const ForkRequest = callable(class extends Request {})
    Object.defineProperty(ForkRequest.prototype, REPLACES, { value: name })
    const client = withStatics(
      createClient((params) => new client.Request(params)),
      ForkRequest,
    )
    clients.set(name, Object.setPrototypeOf(client, request))
  }
  return clients.get(name)
}

/**
 * Gives a module our exports, if its file is one of request's.
 * @param {Module} module
 * @param {string} filename
 * @returns {boolean} Whether it did.
 */
function replace(module, filename) {
  const [, folder, path] = MODULE_PATH.exec(filename) ?? []
  const name = folder && replacedPackageIn(folder)
  if (!name) return false
  if (path.startsWith('lib')) module.exports = require(`./legacy/${path.slice('lib/'.length)}`)
  else module.exports = path === 'request' ? clientFor(name).Request : clientFor(name)
  return true
}

/** Wraps both steps of loading a file, because tools such as tsx and v8-compile-cache each replace one of them. */
function intercept() {
  const { _extensions: loaders, prototype } = /** @type {any} */ (Module)
  const [loadFile, compile] = [loaders['.js'], prototype._compile]
  loaders['.js'] = function (/** @type {Module} */ module, /** @type {string} */ filename) {
    if (!replace(module, filename)) return Reflect.apply(loadFile, this, arguments)
  }
  prototype._compile = function (/** @type {string} */ _source, /** @type {string} */ filename) {
    if (!replace(this, filename)) return Reflect.apply(compile, this, arguments)
  }
}

function canLoadBinary() {
  try {
    return Boolean(load())
  } catch (error) {
    if (!getEnvironmentData(HAS_WARNED))
      warnOnce(`request-rs/register leaves the original request in place. ${/** @type {Error} */ (error).message}`)
    setEnvironmentData(HAS_WARNED, true)
    return false
  }
}

/**
 * A child process inherits the flag, but could not start in a folder from which request-rs is not found.
 * So the flags that it inherits get this file's full path.
 */
function passOnFullPath() {
  const fullPath = (/** @type {string} */ flag) => (flag === '--import' ? pathToFileURL(__filename).href : __filename)
  const { env, execArgv } = process
  if (env.NODE_OPTIONS)
    env.NODE_OPTIONS = env.NODE_OPTIONS.replace(OUR_FLAG, (_, flag) => `${flag} ${JSON.stringify(fullPath(flag))}`)
  execArgv.forEach((argument, index) => {
    const [, flag = execArgv[index - 1], value] = /^(?:(--require|--import)=)?(.*)/.exec(argument) ?? []
    if (/^request-rs\/register(\.js)?$/.test(value)) execArgv[index] = argument.slice(0, -value.length) + fullPath(flag)
  })
}

passOnFullPath()
if (canLoadBinary()) {
  // This makes a relative REQUEST_RS_REPORT absolute, before the program can change its folder.
  require('./lib/util/report')
  intercept()
}
