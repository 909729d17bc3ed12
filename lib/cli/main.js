'use strict'
// The request-rs command.

const { once } = require('node:events')
const fs = require('node:fs')
const { pipeline } = require('node:stream/promises')
const { EXIT, helpText, parseFlags } = require('./flags')

/** @type {[RegExp, number][]} */
const EXIT_BY_CODE = [
  [/^ERR_(PARSE_ARGS|INVALID_ARG|INVALID_CHAR|INVALID_HTTP)/, EXIT.USAGE],
  [/^ERR_INVALID_(URL|PROTOCOL)/, EXIT.URL],
  [/^(ENOTFOUND|EAI_)/, EXIT.DNS],
  [/^E(CONNREFUSED|HOSTUNREACH|NETUNREACH)/, EXIT.CONNECT],
  [/TIMEDOUT/, EXIT.TIMEOUT],
  [/^ERR_TOO_MANY_REDIRECTS/, EXIT.REDIRECTS],
  [/CERT|SIGNATURE|ISSUER/, EXIT.CERTIFICATE],
  [/^PayloadTooBig/, EXIT.TOO_BIG],
  [/^Bad(Uri|Address)/, EXIT.GUARD],
]

/** @param {import('../call/response').Response} response */
function headText({ httpVersion, statusCode, statusMessage, rawHeaders }) {
  const lines = rawHeaders.flatMap((name, at) => (at % 2 === 0 ? `${name}: ${rawHeaders[at + 1]}` : []))
  return Buffer.from([`HTTP/${httpVersion} ${statusCode} ${statusMessage}`, ...lines, '', ''].join('\r\n'), 'latin1')
}

/**
 * @param {import('../call/request').Call} call
 * @param {Record<string, any>} flags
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
  const parsed = parseFlags(args)
  const flags = parsed.values
  if (flags.help) return void process.stdout.write(helpText())
  if (flags.version) return console.log(require('../../package.json').version)
  const options = await require('./options').callOptions(parsed)
  /** @type {Function} */
  const request = flags.safe ? require('../adapters/safe') : require('../../index')
  const call = request(options)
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
  } catch (/** @type {any} */ thrown) {
    const error = thrown.code === 'RequestError' ? thrown.reason : thrown
    const isOutput = error.syscall === 'open' || (error.syscall === 'write' && /^(ENOSPC|EIO|EISDIR)$/.test(error.code))
    // The reader of a pipe has had enough, as `head` does.
    if (error === process.stdout.errored) return EXIT.WRITE
    const exitCode =
      error.exitCode ??
      (isOutput ? EXIT.WRITE : (EXIT_BY_CODE.find(([pattern]) => pattern.test(error.code))?.[1] ?? EXIT.TRANSFER))
    console.error(
      `request-rs: ${error.message || error.code}${exitCode === EXIT.USAGE ? '\nSee request-rs --help.' : ''}`,
    )
    return exitCode
  }
}

module.exports = { main }
