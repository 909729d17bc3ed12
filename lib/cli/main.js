'use strict'
// The request-rs command.

const { isUtf8 } = require('buffer')
const { once } = require('events')
const fs = require('fs')
const { pipeline } = require('stream/promises')
const { EXIT, helpText, parseFlags } = require('./flags')

/** @typedef {Error & { code: string, syscall?: string, exitCode?: number, reason?: Failure }} Failure */

/** @type {[RegExp, number][]} */
const EXIT_BY_CODE = [
  [/^ERR_(INVALID_ARG|INVALID_CHAR|INVALID_HTTP)/, EXIT.USAGE],
  [/^ERR_INVALID_(URL|PROTOCOL)/, EXIT.URL],
  [/^(ENOTFOUND|EAI_)/, EXIT.DNS],
  [/^E(CONNREFUSED|HOSTUNREACH|NETUNREACH)/, EXIT.CONNECT],
  [/TIMEDOUT/, EXIT.TIMEOUT],
  [/^ERR_TOO_MANY_REDIRECTS/, EXIT.REDIRECTS],
  [/CERT|SIGNATURE|ISSUER/, EXIT.CERTIFICATE],
  [/^PayloadTooBig/, EXIT.TOO_BIG],
  [/^Bad(Uri|Address)/, EXIT.GUARD],
]

/**
 * @param {string} line A byte to a character.
 * @returns {Buffer} The same bytes, but for the control characters of UTF-8 or of Latin-1.
 */
function printable(line) {
  const bytes = Buffer.from(line, 'latin1')
  const encoding = isUtf8(bytes) ? 'utf8' : 'latin1'
  return Buffer.from(
    bytes.toString(encoding).split('\t').map(require('../engine/redact').escapeControls).join('\t'),
    encoding,
  )
}

/** @param {import('../call/incoming/response').Response} response */
function headText({ httpVersion, statusCode, statusMessage, rawHeaders }) {
  const lines = rawHeaders.flatMap((name, at) => (at % 2 === 0 ? `${name}: ${rawHeaders[at + 1]}` : []))
  const head = [`HTTP/${httpVersion} ${statusCode} ${statusMessage}`, ...lines, '']
  return Buffer.concat(head.flatMap((line) => [printable(line), Buffer.from('\r\n')]))
}

/**
 * @param {import('../call/request').Call} call
 * @param {import('./flags').Flags} flags
 */
async function print(call, flags) {
  const completion = once(call, 'complete')
  // The pipeline reports the same failure first.
  completion.catch(() => {})
  const [response] = await once(call, 'response')
  if (flags.fail && response.statusCode >= 400) {
    call.abort()
    throw Object.assign(new Error(`the server answered ${response.statusCode} ${response.statusMessage}`), {
      exitCode: EXIT.STATUS,
    })
  }
  // Opened only now, so that a failed call leaves an existing file alone.
  const output = flags.output && flags.output !== '-' ? fs.createWriteStream(flags.output) : process.stdout
  if (flags.include || flags.head) output.write(headText(response))
  await pipeline(call, output)
  await completion
  if (!flags.timings) return
  for (const [phase, time] of Object.entries(response.timingPhases))
    console.error(`${phase.padEnd(10)}${time.toFixed(1).padStart(9)} ms`)
}

/** @param {string[]} args */
async function run(args) {
  const flags = parseFlags(args)
  if (flags.help) return void process.stdout.write(helpText())
  if (flags.version) return console.log(require('../../package.json').version)
  const call = await require('./options').createCall(flags)
  // A bar would garble a body that goes to the same terminal, and has no place in a pipeline.
  const hasBar = process.stderr.isTTY && !flags.silent && (flags.output || fs.fstatSync(1).isFile())
  const endBar = hasBar ? require('./progress').showProgress(call, process.stderr) : undefined
  await print(call, flags).finally(endBar)
}

/**
 * @param {string[]} args
 * @returns {Promise<number>} The exit code.
 */
async function main(args) {
  try {
    await run(args)
    return 0
  } catch (thrown) {
    const failure = /** @type {Failure} */ (thrown)
    const error = (failure.code === 'RequestError' && failure.reason) || failure
    const isOutput = error.syscall === 'open' || (error.syscall === 'write' && /^(ENOSPC|EIO|EISDIR)$/.test(error.code))
    // The reader of a pipe has had enough, as `head` does.
    if (error === process.stdout.errored) return EXIT.WRITE
    const exitCode =
      error.exitCode ??
      (isOutput ? EXIT.WRITE : (EXIT_BY_CODE.find(([pattern]) => pattern.test(error.code))?.[1] ?? EXIT.TRANSFER))
    console.error(`request-rs: ${require('../engine/redact').redactMessage(String(error.message || error.code))}`)
    if (exitCode === EXIT.USAGE) console.error('See request-rs --help.')
    return exitCode
  }
}

module.exports = { main }
