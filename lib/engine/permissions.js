'use strict'
// Node's permission model does not see what an addon does. These checks keep the engine from opening a file or a
// socket that the model denies. A process can drop a permission while it runs, so no answer is remembered.

const { join } = require('path')
const { codedError } = require('../util/errors')

const FLAGS = `${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS}`
/** With --permission-audit alone, Node reports what it would deny, and allows it. */
const IS_ONLY_AUDITED = /--permission[-_]audit\b/.test(FLAGS) && !/--permission(?![-_])/.test(FLAGS)

/**
 * @param {string} what What was denied.
 * @param {string} flag The flag that allows it.
 * @param {{ permission: string, resource: string }} fields As Node's own error has them.
 */
function accessDenied(what, flag, fields) {
  const message = `Node's permission model denies ${what}. Use ${flag} to allow it.`
  return Object.assign(codedError('ERR_ACCESS_DENIED', message), fields)
}

/**
 * If the network is denied, leaves every socket to Node, which then gives its own error or lets a mock answer.
 * A call that needs the engine's own sockets, to connect or to look up a name, is refused here.
 * @param {import('../options/plan').Plan} plan Changed.
 */
function applyNetworkPermission({ connection, restrictions }) {
  // Before Node 25 the model has no rule for the network, which is open although `has('net')` is false.
  if (process.permission?.has('net') !== false || !process.allowedNodeEnvironmentFlags.has('--allow-net')) return
  if (connection.transport !== 'native') connection.nodeCause = { text: 'the permission model', binding: true }
  if (!IS_ONLY_AUDITED && (restrictions || connection.names?.resolver || connection.transport === 'native'))
    throw accessDenied('access to the network', '--allow-net', { permission: 'Net', resource: '' })
}

/**
 * Throws unless the engine may read and write everything in a directory.
 * @param {string} directory An absolute path.
 */
function requireDirectory(directory) {
  if (!process.permission || IS_ONLY_AUDITED) return
  const contents = join(directory, '*')
  for (const [access, permission] of [
    ['write', 'FileSystemWrite'],
    ['read', 'FileSystemRead'],
  ]) {
    if (!process.permission.has(`fs.${access}`, contents)) {
      const fields = { permission, resource: directory }
      throw accessDenied(`${access} access to ${directory}`, `--allow-fs-${access}=${contents}`, fields)
    }
  }
}

module.exports = { applyNetworkPermission, requireDirectory }
