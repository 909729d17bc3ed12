'use strict'
// What postman-request does and request does not, as far as postman-runtime and newman need it.
// An override cannot tell which package was required, so this applies to a call with an option that only that fork has.

const { errorMonitor } = require('events')
const fs = require('fs')
const { performance } = require('perf_hooks')
const { timingsOf } = require('../call/incoming/present')
const { givenUri, hrefOf } = require('../call/outgoing/url')
const { native } = require('../engine/native')
const { OPTIONS } = require('../options/table')

/**
 * @typedef {import('../call/request').Call} Call
 * @typedef {import('../call/incoming/response').Response} Response
 * @typedef {import('../options/options').Given} Given
 * @typedef {import('../options/options').Entry} Entry
 */

/** @param {string} name */
const titleCase = (name) => name.replace(/(^|-)./g, (start) => start.toUpperCase())

/**
 * Sets up a call whose options have been checked and not yet read.
 * @param {Call} call
 * @param {Given} options
 * @returns {Entry | undefined} Nothing for a call that has none of the fork's options.
 */
function adapt(call, options) {
  /** @type {import('../options/table').Row['postman']} */
  let kind = options.setHost === false ? 'root' : undefined
  for (const name in options)
    if (options[name] !== undefined && kind !== 'root') kind = OPTIONS.get(name)?.postman ?? kind
  if (!kind) return undefined
  const { urlParser, disableUrlEncoding, statusMessageEncoding, setHost, verbose } = options
  const common = { beforeBody: () => setFileLength(call), onHeadTimings: recordHistory(call, Boolean(verbose)) }
  // An option such as `brotli` has other users too, whose requests must otherwise stay as they are.
  if (kind !== 'root') return common
  if (verbose) call.timing = true
  const omitsHost = setHost === false && !call.hasHeader('host')
  if (omitsHost) call.blacklistHeaders = [...(call.blacklistHeaders || []), 'host']
  if (urlParser) parseLocations(call, urlParser)
  if (statusMessageEncoding) {
    call.prependListener('response', (response) => {
      response.statusMessage = Buffer.from(response.statusMessage, 'latin1').toString(statusMessageEncoding)
    })
  }
  const type = call.getHeader('content-type')
  const wantsHttp2 = call.http2 || (call.protocolVersion ?? 'http1') !== 'http1'
  return {
    ...common,
    omitsHost,
    // Without `urlParser` the fork gives a string to url.parse, which escapes it in any case.
    verbatimUrl: Boolean(disableUrlEncoding && (urlParser || typeof givenUri(options) !== 'string')),
    parseUrl: urlParser ? (text) => urlParser.parse(text) : undefined,
    keepsContentType: Boolean(options.allowContentTypeOverride && type),
    formBoundary: /^multipart\/form-data;.*boundary="?([^";]+)/.exec(String(type))?.[1],
    keepsBodyWithMethod: true,
    // hyper drops a reason phrase that is not ASCII. HTTP/2 has none.
    prefersNode: statusMessageEncoding && !wantsHttp2 ? 'options.statusMessageEncoding' : undefined,
    headersForNode: headersAsInFork(call),
  }
}

/**
 * The fork writes the names of its own headers in Title-Case, and sends no `Content-Length: 0` where Node would not.
 * @param {Call} call
 * @returns {Entry['headersForNode']}
 */
function headersAsInFork(call) {
  const given = Object.keys(call.headers).filter((name) => call.headers[name] !== undefined)
  const hasOwnLength = call.getHeader('content-length') !== undefined
  return ({ method, headers }) => {
    // A signature may cover the length.
    const dropsZero = !hasOwnLength && !call._state.signer && /^(HEAD|DELETE|OPTIONS|TRACE)$/.test(method)
    return headers
      .filter(([name, value]) => !(dropsZero && name === 'content-length' && value === '0'))
      .map(([name, value]) => [given.includes(name) ? name : titleCase(name), value])
  }
}

/**
 * Makes the caller's parser read each Location. The engine still decides what the next hop may carry.
 * @param {Call} call
 * @param {{ parse(text: string): object, resolve(base: string, relative: string): string }} parser
 */
function parseLocations(call, parser) {
  const { followRedirect = true } = call
  if (!followRedirect && !call.followAllRedirects) return
  call.followRedirect = async (response) => {
    if (typeof followRedirect === 'function' && !(await followRedirect.call(call, response))) return false
    const { location } = response.headers
    if (!location || response.statusCode === 401 || call.uri.isUnix) return true
    return hrefOf(parser.parse(/^https?:/.test(location) ? location : parser.resolve(call.href, location)))
  }
}

/**
 * Gives a file stream its Content-Length, if the number of bytes that it will give can be known.
 * @param {Call} call
 */
function setFileLength(call) {
  if (!(call.body instanceof fs.ReadStream) || call._started || call.hasHeader('content-length')) return
  const file = /** @type {import('../call/outgoing/replay').FileStream} */ (call.body)
  const { path, start = 0, end = Infinity, bytesRead, readableEncoding } = file
  if (!path || bytesRead > 0 || (readableEncoding && readableEncoding !== 'utf8')) return
  try {
    // A pipe, a device and a file of /proc have a size of 0.
    const length = Math.min(fs.statSync(path).size, end + 1) - start
    if (length > 0) call.setHeader('content-length', length)
  } catch {
    // The stream itself reports a file that cannot be read.
  }
}

/**
 * Keeps a record of each hop in `call._debug`, which is the callback's fourth argument too.
 * @param {Call} call
 * @param {boolean} isVerbose
 * @returns {Entry['onHeadTimings']}
 */
function recordHistory(call, isVerbose) {
  const { _callback: callback, _state: state } = call
  /** @type {Given[]} */
  const history = (call._debug = [{}])
  if (callback) call._callback = (error, response, body) => callback.call(call, error, response, body, history)
  /** @type {import('../call/incoming/present').Measured | undefined} */
  let measured
  /** @type {number | undefined} When the current hop began, unless it is the first. */
  let hopStart

  /** @type {(index: number, href: string, response?: Response) => void} */
  const record = (index, href, response) => {
    const proxy = call.proxy ? { href: hrefOf(call.proxy) } : undefined
    const request = /** @type {Given} */ (response?.req ?? call.req)
    const httpVersion = response?.httpVersion ?? '1.1'
    /** @type {Given} */
    const hop = {
      request: { method: request.method, href, headers: sentHeaders(request, response), proxy, httpVersion },
    }
    // A retry starts again at the first hop.
    history.splice(index, Infinity, hop)
    if (!response) return
    hop.response = { statusCode: response.statusCode, headers: pairsOf(response.rawHeaders), httpVersion }
    if (isVerbose) hop.session = sessionOf(response)
    if (!call.timing) return
    const timer = (hop.timingStartTimer = Number(index > 0 ? hopStart : call.startTimeNow))
    hop.timingStart = Number(call.startTime) + Math.round(timer - Number(call.startTimeNow))
    const { end: _notYet, ...timings } = timingsOf(measured, performance.now() - timer)
    hop.timings = timings
    measured = undefined
    hopStart = performance.now()
  }

  call.prependListener('redirect', () => {
    const { redirects, redirectsFollowed } = call._redirect
    const { firstHop, plan } = state.transfer
    const href = redirects.at(-2)?.redirectUri ?? native.parseUrl(firstHop.url, false, plan.verbatimUrl)[0]
    record(redirectsFollowed - 1, href, call.response)
    // The body of a redirect is not read, so its hop ends with its head.
    const { timings } = history[redirectsFollowed - 1]
    if (timings) timings.end = timings.response
  })
  call.prependListener('response', (response) => record(call._redirect.redirectsFollowed, call.href, response))
  call.prependListener('end', () => {
    const { response, timings } = history[history.length - 1]
    if (response) response.downloadedBytes = state.transfer.downloaded
    if (timings) Object.assign(timings, call.timings)
  })
  call.on(errorMonitor, () => {
    if (call._started && !state.transfer.hasResponse) record(call._redirect.redirectsFollowed, call.href)
  })
  return (timings) => void (measured = timings)
}

/** @param {string[]} raw Names and values in turn. */
const pairsOf = (raw) => raw.flatMap((key, at) => (at % 2 ? [] : { key, value: raw[at + 1] }))

/**
 * @param {Given} request Node's request, or its stand-in.
 * @param {Response} [response]
 */
function sentHeaders(request, response) {
  const lines = String(request._header ?? '').split('\r\n')
  const headers = pairsOf(lines.slice(1, -2).flatMap((line) => line.split(/: (.*)/s, 2)))
  // The native transport writes every name in Title-Case if any has a capital.
  if (response?.transport !== 'native' || !headers.some(({ key }) => /[A-Z]/.test(key))) return headers
  return headers.map(({ key, value }) => ({ key: titleCase(key), value }))
}

/**
 * Describes a hop's connection. Its two ends serve as its id, so hops that share a connection have the same one.
 * @param {Given} response
 */
function sessionOf({ socket, req, transport }) {
  const local = { address: socket.localAddress, family: socket.localFamily, port: socket.localPort }
  const remote = { address: socket.remoteAddress, family: socket.remoteFamily, port: socket.remotePort }
  const id = [local.address, local.port, remote.address, remote.port].join('-')
  /** @type {Given} */
  const data = { addresses: { local, remote } }
  if (socket.encrypted) data.tls = tlsOf(socket)
  // The native transport cannot tell this.
  if (socket.encrypted && transport === 'node') data.tls.ephemeralKeyInfo = socket.getEphemeralKeyInfo?.()
  return { id, reused: Boolean(req.reusedSocket), data }
}

/** @param {import('node:tls').TLSSocket} socket */
function tlsOf(socket) {
  const { subject, issuer, subjectaltname, valid_from, valid_to, fingerprint, serialNumber } =
    socket.getPeerCertificate() ?? {}
  /** @param {Given} name */
  const spelledOut = ({ C, ST, L, O, OU, CN }) =>
    ({ country: C, stateOrProvince: ST, locality: L, organization: O, organizationalUnit: OU, commonName: CN }) // prettier-ignore
  const peerCertificate = {
    subject: subject && { ...spelledOut(subject), alternativeNames: subjectaltname },
    issuer: issuer && spelledOut(issuer),
    ...{ validFrom: valid_from, validTo: valid_to, fingerprint, serialNumber },
  }
  const { authorized, authorizationError } = socket
  const agreed = { cipher: socket.getCipher(), protocol: socket.getProtocol(), reused: socket.isSessionReused() }
  return { ...agreed, authorized, authorizationError, peerCertificate }
}

module.exports = { adapt }
