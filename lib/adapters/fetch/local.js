'use strict'
// Reads data: and blob: URLs. The global fetch cannot be asked for them, because ours may be the global fetch.

const { resolveObjectURL } = require('buffer')
const { MIMEType } = require('util')

/** @typedef {{ body: Blob, headers: Record<string, string>, status: number, statusText: string }} Resource */

/** @param {string} text */
function mediaType(text) {
  try {
    return String(new MIMEType(text.startsWith(';') ? `text/plain${text}` : text))
  } catch {
    return 'text/plain;charset=US-ASCII'
  }
}

/**
 * @param {string} url
 * @returns {Resource}
 */
function readData(url) {
  const comma = url.indexOf(',')
  if (comma < 0) throw new Error('a data: URL needs a comma')
  const label = url.slice('data:'.length, comma).trim()
  const type = label.replace(/; *base64$/i, '')
  const text = url.slice(comma + 1).replace(/%([\da-f]{2})/gi, (escape, hex) => String.fromCharCode(parseInt(hex, 16)))
  const body = new Blob([Buffer.from(type === label ? text : atob(text), 'latin1')])
  return { body, headers: { 'content-type': mediaType(type) }, status: 200, statusText: 'OK' }
}

/**
 * @param {string} url
 * @param {Request} request
 * @returns {Resource}
 */
function readBlob(url, request) {
  const blob = url.includes('?') ? undefined : /** @type {Blob | undefined} */ (resolveObjectURL(url))
  if (!blob) throw new Error('the blob: URL is unknown, or was revoked')
  if (request.method !== 'GET') throw new Error('a blob: URL can only be read with GET')
  const headersOf = (/** @type {Blob} */ body) => ({ 'content-length': String(body.size), 'content-type': blob.type })
  const range = request.headers.get('range')
  if (range === null) return { body: blob, headers: headersOf(blob), status: 200, statusText: 'OK' }
  const [, from, to] = /^bytes=(\d*)-(\d*)$/.exec(range.replace(/[ \t]/g, '')) ?? []
  const first = from ? Number(from) : Math.max(blob.size - Number(to), 0)
  const last = Math.min(from && to ? Number(to) : Infinity, blob.size - 1)
  if (!(first <= last)) throw new Error('the Range names no part of the blob')
  const body = blob.slice(first, last + 1)
  const headers = { ...headersOf(body), 'content-range': `bytes ${first}-${last}/${blob.size}` }
  return { body, headers, status: 206, statusText: 'Partial Content' }
}

/**
 * @param {string} url Without its fragment.
 * @param {Request} request
 */
const readLocal = (url, request) => (url.startsWith('data:') ? readData(url) : readBlob(url, request))

module.exports = { readLocal }
