'use strict'
// Notices a stream that cannot give a whole request body, because it was read before or because it closes early.

const { codedError } = require('../../util/errors')

const alreadyRead = () =>
  codedError('ERR_BODY_ALREADY_READ', 'The request body is a stream that has already been read to its end')

/**
 * Whether someone has taken all the bytes of a stream. A stream that never had any is still a whole, empty body.
 * @param {any} stream One of Node's, of the readable-stream package, or of form-data.
 * @returns {boolean}
 */
function isSpent(stream) {
  const { _readableState: state, _streams: parts } = stream
  // Older streams do not record whether they had bytes, so their end counts against them.
  if (state)
    return state.dataEmitted === undefined ? state.endEmitted : state.dataEmitted && state.ended && !state.length
  if (!Array.isArray(parts)) return stream.readable === false
  // A form keeps the events of each part until that part's turn comes.
  /** @type {(part: any) => boolean} */
  const isLost = (part) =>
    part?.source &&
    isSpent(part.source) &&
    !part._bufferedEvents.some((/** @type {unknown[]} */ event) => event[0] === 'end')
  return stream._released || parts.some(isLost)
}

/**
 * @param {import('../fields').Source} stream
 * @returns {Error | undefined} For a stream that has closed: why it did not reach its end.
 */
function earlyClose(stream) {
  if (stream.readableEnded !== false) return undefined
  return stream.errored ?? codedError('ERR_STREAM_PREMATURE_CLOSE', 'The request body closed before its end')
}

/**
 * Watches a stream that is one part of a form or a multipart body, where it may wait long for its turn.
 * @param {import('../fields').Source} stream
 * @param {(error: Error) => void} fail
 */
function watchPart(stream, fail) {
  const onClose = () => {
    const error = earlyClose(stream)
    if (error) fail(error)
  }
  stream.on('error', fail).on('close', onClose)
  if (isSpent(stream)) process.nextTick(fail, alreadyRead())
  else if (stream.destroyed) process.nextTick(onClose)
}

module.exports = { alreadyRead, earlyClose, isSpent, watchPart }
