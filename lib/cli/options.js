'use strict'
// From the command's flags to the options of a call.

const fs = require('node:fs')
const { buffer } = require('node:stream/consumers')
const { fromPairs } = require('../headers')
const { EXIT } = require('./flags')

/** @typedef {Record<string, any>} Options */

/** @param {string} message */
const usageError = (message) => Object.assign(new Error(message), { exitCode: EXIT.USAGE })

/**
 * @param {string} text
 * @param {string} separator
 * @param {string} flag
 * @returns {[string, string]}
 */
function split(text, separator, flag) {
  const at = text.indexOf(separator)
  if (at < 1) throw usageError(`--${flag} takes a name and a value with "${separator}" between them`)
  return [text.slice(0, at), text.slice(at + 1)]
}

/**
 * @param {Options} flags
 * @param {string} flag
 */
function numberOf(flags, flag) {
  if (flags[flag] === undefined) return undefined
  if (!/^\d*\.?\d+$/.test(flags[flag])) throw usageError(`--${flag} takes a number, not "${flags[flag]}"`)
  return Number(flags[flag])
}

/** @param {string} path */
function open(path) {
  if (path === '-') return process.stdin
  try {
    if (fs.statSync(path).isDirectory()) throw new Error('it is a directory')
    fs.accessSync(path, fs.constants.R_OK)
  } catch (cause) {
    throw Object.assign(new Error(`cannot read ${path}: ${/** @type {Error} */ (cause).message}`), {
      exitCode: EXIT.READ,
    })
  }
  return fs.createReadStream(path)
}

/** @param {string} text */
const contentOf = (text) => (text.startsWith('@') ? buffer(open(text.slice(1))) : Buffer.from(text))

/**
 * @param {string} text
 * @param {string} flag
 */
const encodedPair = (text, flag) => split(text, '=', flag).map(encodeURIComponent).join('=')

/** @param {{ name: string, value: string }} token */
async function dataPart({ name, value }) {
  if (name === 'data-urlencode') return Buffer.from(encodedPair(value, name))
  const bytes = await contentOf(value)
  return name === 'data' && value.startsWith('@')
    ? Buffer.from(bytes.filter((byte) => byte !== 10 && byte !== 13))
    : bytes
}

/** @param {string} text */
function formField(text) {
  const [name, value] = split(text, '=', 'form')
  if (!value.startsWith('@')) return [name, value]
  const [path, contentType] = value.slice(1).split(';type=')
  return [name, { value: open(path), options: { contentType } }]
}

/**
 * @param {Options} flags
 * @param {any[]} tokens
 * @returns {Promise<Options>}
 */
async function bodyOptions(flags, tokens) {
  const data = tokens.filter(({ name }) => name?.startsWith('data'))
  const kinds = [data.length > 0, flags.json, flags.form, flags['upload-file'], flags.head].filter(
    (given) => given !== undefined && given !== false,
  )
  if (kinds.length > 1) throw usageError('--data, --json, --form, --upload-file and --head exclude each other')
  if (flags.form) return { method: 'POST', formData: fromPairs(flags.form.map(formField)) }
  if (flags['upload-file']) {
    const path = flags['upload-file']
    const body = open(path)
    const stats = path === '-' ? undefined : fs.statSync(path)
    return { method: 'PUT', body, headers: stats?.isFile() ? { 'content-length': stats.size } : {} }
  }
  if (flags.json !== undefined) {
    return {
      method: 'POST',
      body: await contentOf(flags.json),
      headers: { 'content-type': 'application/json', accept: 'application/json' },
    }
  }
  if (data.length === 0) return { method: flags.head ? 'HEAD' : 'GET' }
  const parts = (await Promise.all(data.map(dataPart))).flatMap((part) => [Buffer.from('&'), part]).slice(1)
  return {
    method: 'POST',
    body: Buffer.concat(parts),
    headers: { 'content-type': 'application/x-www-form-urlencoded' },
  }
}

/** @param {Options} flags */
function authOption(flags) {
  if (flags.digest && !flags.user) throw usageError('--digest needs --user')
  if (!flags.user) return flags['oauth2-bearer'] && { bearer: flags['oauth2-bearer'] }
  const [user, ...password] = flags.user.split(':')
  return { user, pass: password.join(':'), sendImmediately: !flags.digest }
}

/**
 * @param {string} given
 * @param {string[]} query
 */
function urlOf(given, query) {
  const url = given.includes('://') ? given : `http://${given}`
  if (query.length === 0) return url
  const [start] = url.split('#')
  return `${start}${start.includes('?') ? '&' : '?'}${query.map((pair) => encodedPair(pair, 'url-query')).join('&')}`
}

/**
 * @param {ReturnType<typeof import('./flags').parseFlags>} parsed
 * @returns {Promise<Options>}
 */
async function callOptions({ values: flags, positionals, tokens }) {
  if (positionals.length !== 1) throw usageError(`one URL is needed, and ${positionals.length} were given`)
  if (flags.allow && !flags.safe) throw usageError('--allow needs --safe')
  const [seconds, limit, retries] = ['max-time', 'max-filesize', 'retry'].map((flag) => numberOf(flags, flag))
  const body = await bodyOptions(flags, tokens)
  /** @type {[string, string][]} Arguments are UTF-8, and header text is a byte to a character. */
  const headers = (flags.header ?? []).map((/** @type {string} */ line) =>
    split(line, ':', 'header').map((part) => Buffer.from(part.trim()).toString('latin1')),
  )
  return {
    ...body,
    uri: urlOf(positionals[0], flags['url-query'] ?? []),
    method: flags.request ?? body.method,
    headers: {
      'user-agent': flags['user-agent'] ?? `request-rs/${require('../../package.json').version}`,
      ...body.headers,
      ...fromPairs(headers),
    },
    auth: authOption(flags),
    proxy: flags.proxy,
    ca: flags.cacert && (await buffer(open(flags.cacert))),
    strictSSL: flags.insecure ? false : undefined,
    followRedirect: Boolean(flags.location),
    followAllRedirects: flags.location,
    gzip: flags.compressed,
    deadline: seconds && seconds * 1000,
    maxResponseSize: limit,
    time: flags.timings,
    debug: flags.verbose,
    restrictions: flags.safe && {
      allow: flags.allow,
      decodedLimit: limit,
      encodedLimit: limit,
      networkLimit: limit && limit + 64 * 1024,
    },
    retry: retries ? { attempts: Math.floor(retries) + 1, resume: true } : undefined,
    cache: flags.cache && new (require('../stores/disk').DiskCache)(flags.cache),
    padding: flags.pad,
  }
}

module.exports = { callOptions }
