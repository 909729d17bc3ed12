'use strict'
// Reads a streamed body a second time, for a retry or a redirect. Only Blobs and unchanged files can be read again.

const fs = require('fs')
const { Readable } = require('stream')
const { isStream } = require('../../util/bytes')
const { codedError } = require('../../util/errors')

/**
 * @typedef {object} Repeatable
 * @property {Readable} source
 * @property {(() => Readable) | undefined} repeat Gives the same bytes anew.
 *
 * @typedef {fs.ReadStream & { fd: unknown, start?: number, end?: number, name?: string }} FileStream
 */

/** @type {WeakMap<object, () => Readable>} */
const repeaters = new WeakMap()

/** @param {string} why */
function notReplayable(why) {
  return codedError('ERR_BODY_NOT_REPLAYABLE', `The request body cannot be replayed: ${why}`)
}

/**
 * @param {() => Readable} open Gives the same bytes each time.
 * @returns {Readable}
 */
function repeatable(open) {
  const stream = open()
  repeaters.set(stream, open)
  return stream
}

/** @param {fs.BigIntStats} stats */
function versionOf({ dev, ino, size, mtimeNs, ctimeNs }) {
  return [dev, ino, size, mtimeNs, ctimeNs].join()
}

/**
 * @param {FileStream} stream
 * @param {string} version
 */
async function* readAgain({ path, start, end, readableEncoding }, version) {
  const changed = () => notReplayable('its file has changed since it was first sent')
  const file = await fs.promises
    .open(path)
    .catch((error) => Promise.reject(error.code === 'ENOENT' ? changed() : error))
  const check = async () => {
    if (versionOf(await file.stat({ bigint: true })) !== version) throw changed()
  }
  try {
    await check()
    yield* file.createReadStream({ start, end, encoding: readableEncoding, autoClose: false })
    await check()
  } finally {
    await file.close()
  }
}

/**
 * @param {Readable} stream
 * @returns {(() => Readable) | undefined}
 */
function repeaterOf(stream) {
  if (!(stream instanceof fs.ReadStream)) return repeaters.get(stream)
  const file = /** @type {FileStream} */ (stream)
  const { fd, path, name } = file
  if (!path || file.bytesRead !== 0) return undefined
  let stats
  try {
    stats = typeof fd === 'number' ? fs.fstatSync(fd, { bigint: true }) : fs.statSync(path, { bigint: true })
  } catch {
    // The stream itself will report the missing file.
    return undefined
  }
  if (!stats.isFile()) return undefined
  const version = versionOf(stats)
  // form-data names a part after these fields.
  return () => Object.assign(Readable.from(readAgain(file, version), { objectMode: false }), { path, name })
}

/**
 * @template T
 * @param {(T | Readable)[]} parts
 * @param {(parts: (T | Readable)[]) => Readable} join Gets the values as they are, and the streams anew.
 * @returns {(() => Readable) | undefined}
 */
function repeaterOfAll(parts, join) {
  const each = parts.map((part) => (isStream(part) ? repeaterOf(part) : () => part))
  if (!each.every((repeat) => repeat !== undefined)) return undefined
  return () => {
    const again = each.map((repeat) => repeat())
    // The parts of a replay belong to nobody else, so they close with the whole.
    return join(again).on('close', () => again.forEach((part) => isStream(part) && part.destroy()))
  }
}

/**
 * Closes what a body holds open. A stream that is not a file or a call belongs to its owner.
 * @param {unknown} part
 */
function releasePart(part) {
  if (isStream(part) && (part instanceof fs.ReadStream || '__isRequestRequest' in part)) part.destroy()
}

module.exports = { notReplayable, releasePart, repeatable, repeaterOf, repeaterOfAll }
