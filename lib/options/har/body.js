'use strict'
// The body of a HAR request: its recorded text, or else a form made of its `params`.

const { isUtf8 } = require('buffer')
const fs = require('fs')
const { applyRule, native } = require('../../engine/native')
const { codedError } = require('../../util/errors')
const { Caseless, copyHeaders } = require('../../util/headers')
const { optionError } = require('../check')
const { grouped, pairs } = require('./lists')

/**
 * @typedef {import('../options').Given} Options
 * @typedef {import('./lists').Pair} Pair
 * @typedef {{ mimeType?: string, text?: string, encoding?: string, params?: unknown }} PostData
 */

const MULTIPART = /^multipart\/(form-data|mixed|related|alternative)/i
const FORM = /^application\/x-www-form-urlencoded/i
const JSON_TYPE = /^(text|application)\/(x-)?json/i
const NO_OTHER_BODY = { body: undefined, form: undefined, formData: undefined, multipart: undefined }

/** @param {number} size */
const incomplete = (size) =>
  optionError(
    'har.postData',
    `does not hold the ${size} bytes that were sent, as browsers leave files and binary data out; ` +
      "put the whole body in its text, with encoding: 'base64'",
  )

/** @param {Pair} part */
const isOnDisk = ({ fileName, value }) => Boolean(fileName) && !value

/**
 * @param {Pair} part
 * @param {boolean} isGuarded
 */
function formPart(part, isGuarded) {
  const { value, fileName, contentType } = part
  if (!fileName && !contentType) return value
  if (isOnDisk(part) && isGuarded) {
    throw codedError('BadUri', 'BadUri: a har fileName would read a local file, which restrictions forbid')
  }
  const content = isOnDisk(part) ? fs.createReadStream(String(fileName)) : (value ?? '')
  return { value: content, options: { filename: fileName, contentType } }
}

/**
 * @param {PostData} postData
 * @param {Caseless} headers
 * @param {number} size What the entry says was sent.
 * @returns {Buffer | null} Nothing if the text has lost some of the body.
 */
function recordedBytes({ text = '', encoding, mimeType = '' }, headers, size) {
  if (typeof text !== 'string') throw optionError('har.postData.text', 'must be a string')
  if (encoding === 'base64') return Buffer.from(text, 'base64')
  const types = [mimeType, headers.get('content-type')].filter(Boolean).join()
  return applyRule(() => native.readHarText(text, types, size, Boolean(headers.has('content-length'))))
}

/**
 * @param {string} text
 * @returns {string | undefined} As request writes it anew, if it is JSON.
 */
function rewrittenJson(text) {
  try {
    return JSON.stringify(JSON.parse(text))
  } catch {
    return undefined
  }
}

/** @param {string} json */
const withoutLayout = (json) => json.replace(/("[^"\\]*(?:\\.[^"\\]*)*")|\s+/g, '$1')

/**
 * @param {import('./index').HarRequest} har
 * @param {Buffer} bytes
 * @param {Options} options
 * @returns {Options}
 */
function recordedOptions(har, bytes, options) {
  const { mimeType = '' } = har.postData ?? {}
  const json = JSON_TYPE.test(mimeType) ? rewrittenJson(bytes.toString()) : undefined
  // request drops the layout of JSON. An entry with no headers is no recording, and keeps that where nothing else is lost.
  const isWritten = pairs(har.headers, 'headers').length === 0 && har.bodySize === undefined
  const isCompacted = json !== undefined && isWritten && json === withoutLayout(bytes.toString()) && isUtf8(bytes)
  return {
    ...NO_OTHER_BODY,
    json: json !== undefined || Boolean(options.json),
    recordedBody: isCompacted ? json : bytes,
  }
}

/**
 * @param {import('./index').HarRequest} har
 * @param {Options} options Those of the call, with the entry's headers.
 * @returns {Options}
 */
function bodyOptions(har, options) {
  const postData = har.postData ?? {}
  const { mimeType = '', text } = postData
  const parts = pairs(postData.params, 'postData.params')
  const headers = new Caseless(copyHeaders(options.headers))
  const size = Number(headers.get('content-length') ?? har.bodySize)
  const bytes = text ? recordedBytes(postData, headers, size) : undefined
  if (text && !bytes && !parts.some(isOnDisk)) throw incomplete(size)
  if (!bytes && !(parts.length > 0 && (MULTIPART.test(mimeType) || FORM.test(mimeType)))) {
    const hasOwnBody = Object.keys(NO_OTHER_BODY).some((name) => options[name]) || typeof options.json === 'object'
    if (Number(har.bodySize) > 0 && !hasOwnBody) throw incomplete(size)
    return {}
  }
  headers.del('content-length')
  if (bytes) {
    if (mimeType.includes('/') && !headers.has('content-type')) headers.set('content-type', mimeType)
    return { headers: headers.dict, ...recordedOptions(har, bytes, options) }
  }
  if (FORM.test(mimeType)) return { headers: headers.dict, form: grouped(parts) }
  return { headers: headers.dict, formData: grouped(parts, (part) => formPart(part, Boolean(options.restrictions))) }
}

module.exports = { bodyOptions }
