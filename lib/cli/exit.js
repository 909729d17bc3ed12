'use strict'
// The command's exit codes, and the rule that chooses one for a failure.

/** The numbers are curl's. curl has no guard, so a refusal shares 77 with an unusable --cacert. */
const EXIT = {
  PROTOCOL: 1,
  USAGE: 2,
  URL: 3,
  PROXY_DNS: 5,
  DNS: 6,
  CONNECT: 7,
  BAD_REPLY: 8,
  PARTIAL: 18,
  STATUS: 22,
  WRITE: 23,
  READ: 26,
  TIMEOUT: 28,
  HANDSHAKE: 35,
  REDIRECTS: 47,
  NO_REPLY: 52,
  TRANSFER: 56,
  CERTIFICATE: 60,
  ENCODING: 61,
  TOO_BIG: 63,
  REWIND: 65,
  CA_FILE: 77,
  GUARD: 77,
  SOCKS: 97,
}

const EXIT_HELP = `Exit codes: 0 done, 1 unknown protocol, 2 bad arguments, 3 bad URL, 5 proxy not found, 6 name not found,
7 no connection, 8 malformed reply, 18 body cut short, 22 status (with --fail), 23 output not written,
26 input not read, 28 timeout, 35 TLS handshake failed, 47 too many redirects, 52 no reply, 56 transfer failed,
60 certificate refused, 61 body not decoded, 63 too big, 65 upload not repeatable,
77 refused by the guard or bad --cacert, 97 SOCKS failed.`

/** @type {[RegExp, number][]} The first pattern that matches an error's code decides. */
const EXIT_BY_CODE = [
  [/^ERR_(INVALID_ARG|INVALID_CHAR|INVALID_HTTP)/, EXIT.USAGE],
  [/^ERR_INVALID_URL/, EXIT.URL],
  [/^(ERR_INVALID_PROTOCOL|HPE_INVALID_(CONSTANT|STATUS|VERSION))/, EXIT.PROTOCOL],
  [/^(ENOTFOUND|EAI_)/, EXIT.DNS],
  [/^E(CONNREFUSED|HOSTUNREACH|NETUNREACH|ADDRNOTAVAIL)/, EXIT.CONNECT],
  [/^HPE_(INVALID_HEADER|\w+_CONTENT_LENGTH)/, EXIT.BAD_REPLY],
  [/TIMEDOUT/, EXIT.TIMEOUT],
  [/^ERR_TOO_MANY_REDIRECTS/, EXIT.REDIRECTS],
  [/^(?!ERR_SSL_).*(CERT|SIGNATURE|ISSUER)|^(INVALID_(CA|PURPOSE)|PATH_LENGTH_EXCEEDED)/, EXIT.CERTIFICATE],
  [/^EPROTO/, EXIT.HANDSHAKE],
  [/^(Z_|ERR_TOO_MANY_ENCODINGS)/, EXIT.ENCODING],
  [/^PayloadTooBig/, EXIT.TOO_BIG],
  [/^ERR_BODY_NOT_REPLAYABLE/, EXIT.REWIND],
  [/^Bad(Uri|Address)/, EXIT.GUARD],
]

/**
 * @typedef {object} Details
 * @property {string} code
 * @property {number} [exitCode] Set on the command's own errors.
 * @property {string} [syscall]
 * @property {string} [hostname] The name that could not be resolved.
 * @property {{ code?: string, statusCode?: number }} [tunnel] Why a proxy gave no connection.
 * @property {boolean} [handshake] Whether the error ended a TLS handshake.
 * @property {boolean} [reset] Whether the server reset the connection during the body.
 * @property {Failure} [reason] The original of an error of `request-rs/safe`.
 *
 * @typedef {Error & Details} Failure
 */

/**
 * @param {number} exitCode
 * @param {string} message
 */
const exitError = (exitCode, message) => Object.assign(new Error(message), { exitCode })

/** @param {string} message */
const usageError = (message) => exitError(EXIT.USAGE, message)

/**
 * @param {Failure} error
 * @param {import('./flags').Flags} [flags]
 * @param {import('../call/request').Call} [call]
 * @returns {number}
 */
function exitCodeOf(error, flags, call) {
  const { exitCode, syscall, tunnel } = error
  const code = tunnel?.code ?? error.code
  if (exitCode) return exitCode
  const listed = EXIT_BY_CODE.find(([pattern]) => pattern.test(code))?.[1]
  if (listed === EXIT.DNS && (tunnel || (error.hostname && error.hostname !== call?.uri.hostname)))
    return EXIT.PROXY_DNS
  if (listed) return listed
  if (tunnel && flags?.fail && Number(tunnel.statusCode) >= 400) return EXIT.STATUS
  if (tunnel) return /^socks/i.test(flags?.proxy ?? '') ? EXIT.SOCKS : EXIT.TRANSFER
  if (error.handshake) return EXIT.HANDSHAKE
  // Node gives this code, without a system call, when the server closes the connection in good order.
  if (code !== 'ECONNRESET' || syscall || error.reset) return EXIT.TRANSFER
  const headers = call?.response?.headers
  if (!headers) return EXIT.NO_REPLY
  return headers['content-length'] || headers['transfer-encoding'] ? EXIT.PARTIAL : EXIT.TRANSFER
}

module.exports = { EXIT, EXIT_HELP, exitError, usageError, exitCodeOf }
