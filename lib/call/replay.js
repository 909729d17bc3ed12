'use strict'
// Which parts of a body can be read a second time.

const fs = require('node:fs')
const { isStream } = require('../bytes')

/**
 * @param {any} part
 * @returns {(() => any) | undefined} Gives the part anew: a value as it is, an unread file as a new stream.
 */
function reopenerOf(part) {
  if (!isStream(part)) return () => part
  const { path, start, end, bytesRead, readableEncoding } = /** @type {any} */ (part)
  try {
    if (!path || bytesRead !== 0 || !fs.statSync(path).isFile()) return undefined
  } catch {
    // The stream itself will report the missing file.
    return undefined
  }
  return () => fs.createReadStream(path, { start, end, encoding: readableEncoding ?? undefined })
}

/**
 * @param {any[]} parts
 * @returns {(() => any[]) | undefined}
 */
function reopenerOfAll(parts) {
  const reopeners = parts.map(reopenerOf)
  return reopeners.every(Boolean) ? () => reopeners.map((reopen) => reopen?.()) : undefined
}

/**
 * Closes what a body holds open. A stream that is not a file or a call belongs to its owner.
 * @param {any} part
 */
function releasePart(part) {
  if (isStream(part) && (part instanceof fs.ReadStream || '__isRequestRequest' in part)) part.destroy()
}

module.exports = { reopenerOf, reopenerOfAll, releasePart }
