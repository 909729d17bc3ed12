'use strict'
// Turns the command's flags into a call.

const { X509Certificate } = require('crypto')
const { guardedCall } = require('../adapters/guarded-call')
const { Request } = require('../call/request')
const { formBytes, jsonBytes } = require('./data')
const { openFile, readEach, readFile } = require('./files')
const { EXIT, exitError, usageError } = require('./exit')
const { readPart, attachParts } = require('./form')
const { readHeaders, headerText, cookieHeader } = require('./headers')
const { targetUrl, proxyUrl, withoutLogin } = require('./url')

/**
 * @typedef {import('./flags').Flags} Flags
 * @typedef {import('../../index').CoreOptions} Options
 * @typedef {Map<string, string | undefined>} Named The headers that --header mentions.
 *
 * @typedef {object} Content
 * @property {string} method
 * @property {Buffer | import('node:stream').Readable} [body]
 * @property {import('./form').Part[]} [parts]
 * @property {string} [type]
 * @property {number} [size]
 * @property {string} [path] The path of the uploaded file.
 */

const MAX_REDIRECTS = 50
/** After one of these statuses, curl's --retry repeats a request of any method. */
const RETRIED_STATUSES = [408, 429, 500, 502, 503, 504]

/**
 * @param {Flags} flags
 * @param {'max-time' | 'max-filesize' | 'retry'} flag
 * @param {RegExp} form Its groups are the number and a unit.
 * @returns {number | undefined} Undefined for 0, which turns the flag off.
 */
function numberOf(flags, flag, form) {
  const text = flags[flag]?.trim()
  if (text === undefined) return undefined
  const [, amount, unit] = form.exec(text) ?? []
  if (!amount) throw usageError(`--${flag} takes a number, not "${text}"`)
  return Number(amount) * 1024 ** 'bkmg'.indexOf(unit?.toLowerCase() ?? 'b') || undefined
}

/**
 * @param {Flags} flags
 * @returns {Promise<Content>}
 */
async function contentOf({ data, json, form, head, 'upload-file': upload }) {
  if ([data[0], json, form, upload, head].filter((given) => given !== undefined).length > 1)
    throw usageError('--data, --json, --form, --upload-file and --head exclude each other')
  if (form) return { method: 'POST', parts: await readEach(form, readPart), type: 'multipart/form-data' }
  if (upload !== undefined) {
    if (upload === '') throw usageError('--upload-file takes a file, or - for the input')
    const path = upload === '-' || upload === '.' ? undefined : upload
    const { stream, size } = openFile(path ?? '-')
    return { method: 'PUT', body: stream, size, path }
  }
  if (!json && data.length === 0) return { method: head ? 'HEAD' : 'GET', size: 0 }
  const body = json ? await jsonBytes(json) : await formBytes(data)
  return { method: 'POST', body, size: body.length, type: `application/${json ? 'json' : 'x-www-form-urlencoded'}` }
}

/**
 * Refuses headers with which curl would send an invalid request. The engine would silently correct such a request, and
 * so send something other than what was asked for.
 * @param {Flags} flags
 * @param {Content} content
 * @param {Named} named
 */
function refuseUnsendable(flags, { body, parts, size }, named) {
  const hasBody = Boolean(body ?? parts)
  const needed = ['host', hasBody && 'content-length', parts && 'content-type', flags.compressed && 'accept-encoding']
  if (body && size === undefined && !named.get('content-length')) needed.push('transfer-encoding')
  for (const name of needed)
    if (name && named.has(name) && !named.get(name))
      throw usageError(`--header cannot remove ${name} from this request`)
  const length = named.get('content-length')
  if (length !== undefined && (parts || (size !== undefined && Number(length) !== size)))
    throw usageError('--header gives a Content-Length that is not known to be the length of the body')
  if (hasBody && flags.request?.toUpperCase() === 'HEAD') throw usageError('a HEAD request has no body')
}

/**
 * @param {Flags} flags
 * @returns {Options['auth']}
 */
function authOption({ user: login, digest, 'oauth2-bearer': bearer }) {
  if (digest && !login) throw usageError('--digest needs --user')
  if (login === undefined) return bearer ? { bearer: headerText(bearer.trim()) } : undefined
  if (bearer) throw usageError('--user and --oauth2-bearer exclude each other')
  if (!login.includes(':'))
    throw usageError('--user takes USER:PASSWORD, and asks for none; write USER: if it is empty')
  const [user, ...password] = login.split(':')
  return { user, pass: password.join(':'), sendImmediately: !digest }
}

/**
 * curl keeps the method of --request on every hop. Like fetch, it sends an upload again unless the status is 303.
 * @param {Flags} flags
 */
function redirectOptions({ location, request: method, 'upload-file': upload }) {
  if (!location) return { followRedirect: false }
  const common = { maxRedirects: MAX_REDIRECTS, removeRefererHeader: true }
  if (!upload) return { ...common, followAllRedirects: true, followOriginalHttpMethod: Boolean(method) }
  const followRedirect = (/** @type {{ statusCode?: number }} */ { statusCode = 0 }) => {
    if (method?.toUpperCase() !== 'POST' || statusCode > 302) return true
    throw usageError(`--upload-file with --request POST cannot follow a ${statusCode}`)
  }
  return { ...common, followRedirect, followOriginalHttpMethod: Boolean(method) }
}

/** @param {string} path The argument of --cacert. */
async function readCertificates(path) {
  const bytes = await readFile(path).catch((error) => Promise.reject(exitError(EXIT.CA_FILE, error.message)))
  try {
    return (new X509Certificate(bytes), bytes)
  } catch {
    throw exitError(EXIT.CA_FILE, `--cacert found no certificate in ${path}`)
  }
}

/**
 * @param {number} count
 * @param {string} method
 * @returns {Options['retry']}
 */
function retryOption(count, method) {
  const retry = { attempts: count + 1, resume: true }
  if (!/^(POST|PATCH)$/i.test(method)) return retry
  return { ...retry, errorFilter: (error) => RETRIED_STATUSES.includes(Number(error.statusCode)) }
}

/**
 * The engine would answer a Basic challenge too, but --digest promises that the password itself is never sent.
 * @param {import('node:http').ClientRequest} hop
 */
function withholdBasic(hop) {
  if (String(hop.getHeader('authorization')).startsWith('Basic ')) hop.removeHeader('authorization')
}

/**
 * Removes the Content-Type that the call guesses from an uploaded file's name, because curl sends none.
 * @param {import('node:http').ClientRequest} hop
 */
function withholdType(hop) {
  hop.removeHeader('content-type')
}

/**
 * @param {Flags} flags
 * @returns {Promise<import('../call/request').Call>} A call that will be sent in the next turn of the event loop.
 */
async function createCall(flags) {
  if (flags.urls.length !== 1) throw usageError(`one URL is needed, and ${flags.urls.length} were given`)
  if (flags.allow && !flags.safe) throw usageError('--allow needs --safe')
  const seconds = numberOf(flags, 'max-time', /^(\d+\.?\d*|\.\d+)$/)
  const limit = numberOf(flags, 'max-filesize', /^(\d+)([bkmg])?$/i)
  const retries = numberOf(flags, 'retry', /^(\d+)$/)
  const auth = authOption(flags)
  const content = await contentOf(flags)
  const method = flags.request ?? content.method
  const { headers, named } = await readHeaders(flags.header ?? [], {
    'user-agent': headerText(flags['user-agent'] ?? `request-rs/${require('../../package.json').version}`) || undefined,
    accept: flags.json ? 'application/json' : '*/*',
    'accept-encoding': flags.compressed && 'deflate, gzip, br, zstd',
    cookie: cookieHeader(flags.cookie),
    'content-type': content.type,
  })
  refuseUnsendable(flags, content, named)
  const hasFraming = named.get('content-length') ?? named.get('transfer-encoding')
  if (content.path && content.size !== undefined && !hasFraming) headers['content-length'] = String(content.size)
  const url = await targetUrl(flags, content.path)
  const options = {
    uri: named.has('authorization') ? withoutLogin(url) : url,
    method,
    headers,
    body: content.body,
    auth: named.has('authorization') ? undefined : auth,
    // Only Node's transport can send a request without Accept.
    transport: named.has('accept') && named.get('accept') === undefined ? /** @type {const} */ ('node') : undefined,
    proxy: flags.proxy === undefined ? undefined : proxyUrl(flags.proxy),
    ca: flags.cacert === undefined ? undefined : await readCertificates(flags.cacert),
    strictSSL: flags.insecure ? false : undefined,
    ...redirectOptions(flags),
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
    retry: retries && retryOption(retries, method),
    cache: flags.cache ? new (require('../stores/disk').DiskCache)(flags.cache) : undefined,
    padding: flags.pad,
  }
  const entry = {
    decodesUnasked: true,
    ownsNames: true,
    followsAsFetch: Boolean(flags.location && flags['upload-file']),
  }
  const call = flags.safe ? guardedCall(options, false, entry) : new Request(options, entry)
  if (content.parts) attachParts(call, content.parts)
  if (flags.digest && options.auth) call.on('request', withholdBasic)
  if (content.path && named.get('content-type') === undefined) call.on('request', withholdType)
  return call
}

module.exports = { createCall }
