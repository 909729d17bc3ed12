'use strict'
// --form, in curl's notation: NAME=TEXT, NAME=@FILE or NAME=<FILE, then any of ;type= ;filename= and ;headers=.

const { basename, extname } = require('path')
const { buffer } = require('stream/consumers')
const { bytesOf } = require('./arguments')
const { openFile } = require('./files')
const { usageError } = require('./exit')

/**
 * @typedef {{ name: string, source: string, word: string, type?: string, filename?: string, headers: string[] }} Field
 *
 * @typedef {object} Part
 * @property {string} name
 * @property {string[]} parameters The parameters of the part's Content-Disposition.
 * @property {string[]} headers The part's other header lines.
 * @property {Buffer | import('node:stream').Readable} content
 */

/** The media types that curl guesses from a file's extension. */
const TYPES = new Map([
  ['.gif', 'image/gif'],
  ['.jpg', 'image/jpeg'],
  ['.jpeg', 'image/jpeg'],
  ['.png', 'image/png'],
  ['.svg', 'image/svg+xml'],
  ['.txt', 'text/plain'],
  ['.htm', 'text/html'],
  ['.html', 'text/html'],
  ['.pdf', 'application/pdf'],
  ['.xml', 'application/xml'],
])
const QUOTING = 'put text that holds ";" or "," in double quotes'

/**
 * @param {string} text
 * @param {boolean} isInFileList Whether a comma ends the word, as it does in curl's list of files.
 * @returns {[word: string, rest: string]}
 */
function readWord(text, isInFileList) {
  const quoted = /^\s*"((?:[^"\\]|\\.)*)"\s*/s.exec(text)
  if (quoted) return [quoted[1].replace(/\\(["\\])/g, '$1'), text.slice(quoted[0].length)]
  const [word] = text.split(isInFileList ? /[;,]/ : ';', 1)
  return [word.replace(/^[ \t-\r]+|[ \t-\r]+$/g, ''), text.slice(word.length)]
}

/**
 * @param {Field} field The setting is stored in this field.
 * @param {string} text What follows a semicolon.
 * @returns {string} The text after the setting.
 */
function readSetting(field, text) {
  const [start, key] = /^\s*(type|filename|headers)=/i.exec(text) ?? []
  if (!start) throw usageError(`--form knows ;type=, ;filename= and ;headers=; ${QUOTING}`)
  const value = text.slice(start.length)
  const isFile = field.source === '@'
  if (key.toLowerCase() === 'type') {
    // A semicolon does not end the type, which may have parameters such as charset.
    const [type] = value.split(
      isFile ? /,|;\s*(?:filename|headers|encoder)=/i : /;\s*(?:filename|headers|encoder)=/i,
      1,
    )
    if (!/^\s*[^/\s]+\/[^;\s]/.test(type)) throw usageError('--form takes a type such as ;type=text/plain')
    field.type = type.trim()
    return value.slice(type.length)
  }
  const [word, rest] = readWord(value, isFile)
  if (key.toLowerCase() === 'filename') field.filename = word
  else if (/^[\w-]+:/.test(word) && !/^content-(type|disposition):/i.test(word)) field.headers.push(word)
  else throw usageError('--form takes ;headers="NAME: VALUE", other than Content-Type and Content-Disposition')
  return rest
}

/**
 * @param {string} text
 * @returns {Field}
 */
function parseField(text) {
  const [, name, source, value] = /^([^=]*)=([@<]?)(.*)$/s.exec(text) ?? []
  if (name === undefined) throw usageError('--form takes a name and a value with "=" between them')
  if (!source && (value.startsWith('(') || (!name && value === ')')))
    throw usageError('--form has no nested parts; put text that starts with "(" in double quotes')
  let [word, rest] = readWord(value, source === '@')
  /** @type {Field} */
  const field = { name, source, word, headers: [] }
  while (rest.startsWith(';') && rest !== ';') rest = readSetting(field, rest.slice(1))
  if (rest && rest !== ';') throw usageError(`--form takes one value or file at a time; ${QUOTING}`)
  if (/[\r\n]/.test([field.type, ...field.headers].join(''))) throw usageError('--form has a line break in a header')
  return field
}

/** @param {string} name */
const quote = (name) => `"${name.replace(/["\r\n]/g, encodeURIComponent)}"`

/** @param {string | undefined} filename */
const typeOf = (filename = '') => TYPES.get(extname(`_${basename(filename)}`).toLowerCase())

/**
 * @param {string} text
 * @returns {Promise<Part>}
 */
async function readPart(text) {
  const { name, source, word, headers, ...given } = parseField(text)
  const filename = source === '<' ? undefined : (given.filename ?? (source ? basename(word) : undefined))
  const isFromDisk = source !== '' && word !== '-'
  const fallback = isFromDisk
    ? (typeOf(word) ?? (filename === undefined ? undefined : 'application/octet-stream'))
    : undefined
  const guess = typeOf(filename) ?? fallback
  const type = given.type ?? (guess === 'text/plain' && filename === undefined ? undefined : guess)
  const file = source ? openFile(word) : undefined
  return {
    name,
    parameters: [name && `name=${quote(name)}`, filename === undefined ? '' : `filename=${quote(filename)}`].filter(
      Boolean,
    ),
    headers: type ? [`Content-Type: ${type}`, ...headers] : headers,
    content: !file ? bytesOf(word) : file.size ? file.stream : await buffer(file.stream),
  }
}

/**
 * Adds the parts one by one, because the `formData` option would group them by name and choose their headers.
 * @param {import('../call/request').Call} call
 * @param {Part[]} parts
 */
function attachParts(call, parts) {
  const form = call.form()
  const boundary = form.getBoundary()
  const type = String(call.getHeader('content-type'))
  const kind = /^multipart\/form-data/i.test(type) ? 'form-data' : 'attachment'
  call.setHeader('content-type', `${type}; boundary=${boundary}`)
  for (const { name, parameters, headers, content } of parts) {
    const hasDisposition = kind === 'form-data' || parameters.length > 0
    const disposition = hasDisposition ? [`Content-Disposition: ${[kind, ...parameters].join('; ')}`] : []
    form.append(name, content, { header: [`--${boundary}`, ...disposition, ...headers, '', ''].join('\r\n') })
  }
}

module.exports = { readPart, attachParts }
