'use strict'
// The `multipart` option: a body of the type multipart/related, or of another multipart type.

const { randomUUID } = require('crypto')
const { PassThrough, Readable } = require('stream')
const { copyOfBytes, isStream, toBuffer } = require('../../util/bytes')
const { setDefaultHeader } = require('./body')
const { releasePart, repeaterOfAll } = require('./replay')
const { watchPart } = require('./sources')
const { nodeStreamOf } = require('./web-bodies')

/** @typedef {import('../request').Call} Call */

/**
 * @param {Call} call
 * @param {string} fresh The boundary to use if the Content-Type names none.
 */
function chooseBoundary(call, fresh) {
  const type = String(call.getHeader('content-type') ?? '')
  const isMultipart = type.includes('multipart')
  const [, quoted, bare] = (isMultipart && /boundary=(?:"([^"]+)"|([^\s;]+))/.exec(type)) || []
  const boundary = quoted ?? bare ?? fresh
  if (!quoted && !bare)
    call.setHeader('content-type', `${isMultipart ? type : 'multipart/related'}; boundary=${boundary}`)
  return boundary
}

/**
 * @param {Record<string, unknown>} part
 * @param {string} boundary
 */
function piecesOf({ body, ...headers }, boundary) {
  if (body === undefined) throw new Error('Body attribute missing in multipart.')
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}`)
  if (lines.some((line) => /[\r\n]/.test(line)))
    throw new Error('Argument error, options.multipart: a header of a part holds a line break.')
  const content = isStream(body)
    ? body
    : (nodeStreamOf(body) ?? copyOfBytes(body) ?? toBuffer(typeof body === 'number' ? String(body) : body))
  if (!content) throw new Error('Argument error, options.multipart: a body is not text, bytes or a stream.')
  return [Buffer.from([`--${boundary}`, ...lines, '', ''].join('\r\n')), content, Buffer.from('\r\n')]
}

/**
 * @param {Call} call
 * @param {Record<string, unknown>[]} parts
 * @param {string} boundary
 */
function piecesOfAll(call, parts, boundary) {
  return [
    Buffer.from(call.preambleCRLF ? '\r\n' : ''),
    ...parts.flatMap((part) => piecesOf(part ?? {}, boundary)),
    Buffer.from(`--${boundary}--${call.postambleCRLF ? '\r\n' : ''}`),
  ]
}

/** @param {(Buffer | Readable)[]} pieces */
function concatenate(pieces) {
  // Each stream is piped at once, so that an old-style stream loses nothing while it waits for its turn.
  const queued = pieces.map((piece) => (isStream(piece) ? piece.pipe(new PassThrough()) : [piece]))
  const whole = Readable.from(
    (async function* () {
      for (const piece of queued) yield* piece
    })(),
  )
  for (const piece of pieces.filter(isStream)) {
    watchPart(piece, (error) =>
      [...queued, whole].filter(isStream).forEach((stream) => stream.on('error', () => {}).destroy(error)),
    )
  }
  return whole
}

/**
 * @param {Call} call
 * @param {any} options The parts, or `{chunked, data}`.
 */
function setMultipart(call, options) {
  const parts = options.data ?? options
  if (!Array.isArray(parts)) throw new Error('Argument error, options.multipart.')
  const pieces = piecesOfAll(call, parts, chooseBoundary(call, randomUUID()))
  const hasStreams = pieces.some(isStream)
  if (options.chunked || hasStreams) setDefaultHeader(call, 'transfer-encoding', 'chunked')
  call.body = hasStreams ? undefined : pieces
  call._state.multipart = undefined
  if (!hasStreams) return
  const repeat = repeaterOfAll(pieces, concatenate)
  call._state.multipart = { source: concatenate(pieces).on('error', (error) => call._state.fail(error)), repeat }
  call._state.openUpload().onRelease(() => pieces.forEach(releasePart))
}

module.exports = { setMultipart, chooseBoundary, piecesOfAll, concatenate }
