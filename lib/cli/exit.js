'use strict'
// The command's own errors, and the exit code of any failure. The rule is src/command/exit.rs.

/**
 * @param {'usage' | 'read' | 'write' | 'status' | 'encoding' | 'untrusted'} exit A name of `Exit` in Rust.
 * @param {string} message
 */
const exitError = (exit, message) => Object.assign(new Error(message), { exit })

/**
 * @param {Record<string, any>} error
 * @param {import('./flags').Flags} [flags]
 * @param {import('../call/request').Call} [call]
 */
function exitCodeOf({ exit, code, syscall, hostname, tunnel, handshake, reset }, { fail, proxy } = {}, call) {
  const headers = call?.response?.headers
  const isFramed = headers && Boolean(headers['content-length'] || headers['transfer-encoding'])
  const isOtherHost = Boolean(hostname) && hostname !== call?.uri.hostname
  const failure = { exit, code: String(code), syscall, tunnel, handshake, reset, isOtherHost, isFramed, fail, proxy }
  return require('../engine/native').native.exitCode(JSON.stringify(failure))
}

module.exports = { exitError, exitCodeOf }
