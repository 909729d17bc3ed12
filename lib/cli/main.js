'use strict'
// The request-rs command: makes one call, prints its outcome, and gives the exit code.

const { on, once } = require('events')
const fs = require('fs')
const { pipeline } = require('stream/promises')
const { exitCodeOf, exitError } = require('./exit')
const { USAGE, parseFlags } = require('./flags')

/** The transfer pauses while 64 chunks wait for the output. Node 20.0 knows only this spelling of highWaterMark. */
const CHUNK_QUEUE = { close: ['end'], highWatermark: 64 }

/** @param {import('../call/incoming/response').Response} response */
function headText({ httpVersion, statusCode, statusMessage, rawHeaders }) {
  const lines = rawHeaders.flatMap((name, at) => (at % 2 === 0 ? `${name}: ${rawHeaders[at + 1]}` : []))
  const { native } = require('../engine/native')
  return native.printableHead([`HTTP/${httpVersion} ${statusCode} ${statusMessage}`, ...lines])
}

/**
 * @param {import('../call/request').Call} call
 * @param {import('./flags').Flags} flags
 */
async function print(call, flags) {
  const completion = once(call, 'complete')
  // A failure is reported where the response or its body is awaited.
  completion.catch(() => {})
  // Unlike the call's own iterator, this one gives the chunks that it holds before it gives a failure.
  const chunks = on(call, 'data', CHUNK_QUEUE)
  const [response] = await once(call, 'response')
  if (flags.fail && response.statusCode >= 400)
    throw exitError('status', `the server answered ${response.statusCode} ${response.statusMessage}`)
  const codings = flags.compressed && !flags.head ? (response.headers['content-encoding'] ?? '') : ''
  if (!/^(\s|,|identity|none|(x-)?gzip|deflate|br|zstd)*$/i.test(codings))
    throw exitError('encoding', `the body has an unknown Content-Encoding: ${codings}`)
  // The file is opened only now, so that a failed call leaves an existing file alone.
  const output = flags.output && flags.output !== '-' ? fs.createWriteStream(flags.output) : process.stdout
  /** @type {unknown} */
  let transferError
  // As in curl, the bytes that arrived before a failure are written. A failing source would destroy the output.
  async function* received() {
    if (flags.include || flags.head) yield headText(response)
    try {
      for await (const [chunk] of chunks) yield chunk
    } catch (error) {
      transferError = error
    }
  }
  await write(received(), output)
  if (transferError) throw transferError
  await completion
  if (!flags.timings) return
  for (const [phase, time] of Object.entries(response.timingPhases))
    console.error(`${phase.padEnd(10)}${time.toFixed(1).padStart(9)} ms`)
}

/**
 * @param {import('./flags').Flags} flags
 * @returns {string | undefined} The output of a flag that makes no call.
 */
function ownOutput({ help, version, report, json }) {
  if (help) return USAGE
  if (version) return `${require('../../package.json').version}\n`
  try {
    return report === undefined ? undefined : require('../../report/summary').printable(report, { json: Boolean(json) })
  } catch (error) {
    throw Object.assign(/** @type {Error} */ (error), { exit: 'read' })
  }
}

/**
 * @param {AsyncIterable<Buffer> | string[]} source
 * @param {NodeJS.WritableStream} output
 */
const write = (source, output) =>
  pipeline(source, output).catch((error) => Promise.reject(Object.assign(error, { exit: 'write' })))

/**
 * @param {string[]} args
 * @returns {Promise<number>} The exit code.
 */
async function main(args) {
  let flags, given, call
  try {
    ;({ flags, given } = parseFlags(args))
    const text = ownOutput(flags)
    if (text !== undefined) return await write([text], process.stdout).then(() => 0)
    call = await require('./call').createCall(flags, given)
    // A bar would garble a body that goes to the same terminal, and has no place in a pipeline.
    const hasBar = process.stderr.isTTY && !flags.silent && (flags.output || fs.fstatSync(1).isFile())
    const endBar = hasBar ? require('./progress').showProgress(call, process.stderr) : undefined
    await print(call, flags).finally(endBar)
    return 0
  } catch (thrown) {
    call?.abort()
    const failure = /** @type {Record<string, any>} */ (thrown)
    const error = (failure.code === 'RequestError' && failure.reason) || failure
    const exitCode = exitCodeOf(error, flags, call)
    // A reader such as `head` closes its pipe when it has had enough, which needs no message.
    const isUsage = exitCode === exitCodeOf({ exit: 'usage' })
    const isPipeClosed = error.exit === 'write' && error.code === 'EPIPE'
    if (isPipeClosed || (flags?.silent && !flags['show-error'] && !isUsage)) return exitCode
    console.error(`request-rs: ${require('../engine/redact').redactMessage(String(error.message || error.code))}`)
    if (isUsage) console.error('See request-rs --help.')
    return exitCode
  }
}

module.exports = { main }
