'use strict'
// Makes the command's call. src/command says what the flags mean, and this adds the files and the functions.

const { X509Certificate } = require('crypto')
const { buffer } = require('stream/consumers')
const { version } = require('../../package.json')
const { guardedCall } = require('../adapters/guarded-call')
const { Request } = require('../call/request')
const { applyRule, native } = require('../engine/native')
const { DiskCache } = require('../stores/disk')
const { fromPairs } = require('../util/headers')
const { exitError } = require('./exit')
const { openFile, readFile } = require('./files')

/** @typedef {{ name: string, headers: string[], text: string | null, file: string | null }} Part */

/** After one of these statuses, curl's --retry repeats a request of any method. */
const RETRIED_STATUSES = [408, 429, 500, 502, 503, 504]

/**
 * @param {string} flags `Flags` of src/command, in JSON.
 * @param {Buffer[]} [files] Those that the flags have asked for so far.
 * @returns {Promise<{ options: any, headers: [string, string][], parts: Part[], withholdsType: boolean, body?: Buffer }>}
 */
async function describe(flags, files = []) {
  const { file, call, body } = applyRule(() => native.describeCommand(flags, files))
  return call ? { ...JSON.parse(call), body } : describe(flags, [...files, await readFile(String(file))])
}

/** @param {Part} part A file of unknown size is read first, so that the form has a length. */
async function contentOf({ text, file }) {
  if (file === null) return Buffer.from(String(text), 'latin1')
  const { stream, size } = openFile(file)
  return size ? stream : buffer(stream)
}

/** @param {string} path The argument of --cacert. */
async function readCertificates(path) {
  const bytes = await readFile(path).catch((error) => Promise.reject(exitError('untrusted', error.message)))
  try {
    return (new X509Certificate(bytes), bytes)
  } catch {
    throw exitError('untrusted', `--cacert found no certificate in ${path}`)
  }
}

/** @param {{ statusCode: number }} response curl would repeat a POST without its file. */
function followUploadByPost({ statusCode }) {
  if (statusCode > 302) return true
  throw exitError('usage', `--upload-file with --request POST cannot follow a ${statusCode}`)
}

/**
 * The engine would answer a Basic challenge too, but --digest promises that the password itself is never sent.
 * @param {import('node:http').ClientRequest} hop
 */
function withholdBasic(hop) {
  if (String(hop.getHeader('authorization')).startsWith('Basic ')) hop.removeHeader('authorization')
}

/**
 * @param {import('./flags').Flags} flags
 * @param {import('./flags').Given} given
 * @returns {Promise<import('../call/request').Call>} A call that will be sent in the next turn of the event loop.
 */
async function createCall({ 'upload-file': path, ...flags }, given) {
  const upload = path ? openFile(path === '.' ? '-' : path) : undefined
  const described = await describe(JSON.stringify({ given, uploadSize: upload?.size, version }))
  const { options, headers, parts, body = upload?.stream } = described
  const contents = []
  for (const part of parts) contents.push(await contentOf(part))
  if (flags.cacert !== undefined) options.ca = await readCertificates(flags.cacert)
  if (flags.cache) options.cache = new DiskCache(flags.cache)
  if (options.retry && /^(POST|PATCH)$/i.test(options.method))
    options.retry.errorFilter = (/** @type {any} */ error) => RETRIED_STATUSES.includes(error.statusCode)
  const followsAsFetch = Boolean(flags.location && upload)
  if (followsAsFetch && /^POST$/i.test(options.method)) options.followRedirect = followUploadByPost
  Object.assign(options, { headers: fromPairs(headers), body })

  const entry = { decodesUnasked: true, ownsNames: true, followsAsFetch }
  const call = flags.safe ? guardedCall(options, false, entry) : new Request(options, entry)
  if (flags.digest && options.auth) call.on('request', withholdBasic)
  if (described.withholdsType) call.on('request', (hop) => hop.removeHeader('content-type'))
  if (parts.length === 0) return call
  // The parts are added one by one, because the `formData` option would group them by name and choose their headers.
  const form = call.form()
  call.setHeader('content-type', `${call.getHeader('content-type')}; boundary=${form.getBoundary()}`)
  for (const [at, { name, headers }] of parts.entries())
    form.append(name, contents[at], { header: [`--${form.getBoundary()}`, ...headers, '', ''].join('\r\n') })
  return call
}

module.exports = { createCall }
