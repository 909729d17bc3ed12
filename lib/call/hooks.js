'use strict'
// The answers to the engine's hooks (src/bridge/hook.rs). Each returns its answer, or a promise of it.

const { STREAMING, throwLater } = require('../bridge/port')
const { cookiesFor, showCookies, storeCookies } = require('../cookies')
const { editsBetween, fromPairs } = require('../headers')
const { optionError } = require('../options/check')
const { traceEngine } = require('../trace')
const { signWithKey } = require('./auth')
const { progress } = require('./download')
const { legacyUrl, setUrl } = require('./url')

/**
 * @typedef {import('./request').Call} Call
 * @typedef {import('./transfer').Transfer} Transfer
 * @typedef {import('../bridge/port').Port} Port
 * @typedef {{ call: Call, transfer: Transfer, port: Port, inlet: number, bytes: Buffer | undefined }} Context
 */

/**
 * @param {Call} call
 * @param {[string, string][]} pairs
 */
function showHeaders(call, pairs) {
  const headers = fromPairs(pairs)
  for (const name of Object.keys(call.headers)) delete call.headers[name]
  Object.assign(call.headers, headers)
  call.setHost = !call.hasHeader('host')
  if (call.setHost) call.headers.host = call._authority
}

/**
 * Runs the caller's code, and reports what it did to the headers.
 * @template T
 * @param {Call} call
 * @param {() => T} action
 */
function editing(call, action) {
  const before = { ...call.headers }
  const result = action()
  return { result, edits: () => editsBetween(before, call.headers) }
}

/** @type {Record<string, (context: Context, fields: any) => unknown>} */
const HOOKS = {
  ...require('../node-transport/hooks'),
  ...require('../stores/hooks'),
  trace: ({ call }, { line }) => traceEngine(call, line),
  report: ({ transfer }, report) => void (transfer.report = report),
  uploadProgress: ({ call }, { transferred, total }) =>
    call._emitSafely('uploadProgress', progress(transferred, total)),
  retain: ({ port }) => port.retain(),
  release: ({ port }) => port.release(),

  openUpload({ call, port, inlet }) {
    call._uploader().open(port, inlet)
    return STREAMING
  },

  sending({ call, transfer }, { hop }) {
    if (transfer.hasResponse) return { edits: [] }
    showHeaders(call, hop.headers)
    const request = (call.req = new (require('./socket').RequestInfo)(call))
    const { edits } = editing(call, () => call._emitSafely('request', request))
    transfer.announced = request
    return { edits: edits(), cause: request.causeForNode() }
  },

  async followRedirect({ call, transfer }, { head }) {
    const { result, edits } = editing(call, () => call.followRedirect(transfer.interimResponse(head)))
    return (await result) ? edits() : null
  },

  redirect({ call, transfer }, { head, hop }) {
    transfer.interimResponse(head)
    transfer.announced = undefined
    setUrl(call, hop.url)
    call.method = hop.method
    if (!hop.hasBody) call.body = undefined
    showHeaders(call, hop.headers)
    call._redirect.redirects.push({ statusCode: head.status, redirectUri: hop.url })
    call._redirect.redirectsFollowed++
    return editing(call, () => call._emitSafely('redirect')).edits()
  },

  restart({ call, transfer }) {
    setUrl(call, transfer.plan.url)
    call.method = transfer.plan.method
    Object.assign(call._redirect, { redirects: [], redirectsFollowed: 0 })
    showHeaders(call, transfer.plan.headers)
    transfer.announced = undefined
  },

  async cookiesFor({ call }, { url }) {
    const cookies = String(await cookiesFor(call, url))
    showCookies(call, cookies)
    return cookies
  },

  storeCookies: ({ call }, { url, cookies }) => storeCookies(call, url, cookies),
  bearerToken: async ({ call }) => String(await call._auth?.token()),
  signWithKey: ({ call }, request) => signWithKey(call, request),
  signed: ({ call, transfer }, { headers }) => transfer.hasResponse || showHeaders(call, headers),

  checkUri: ({ call }, { url }) => call.restrictions.checkUri(legacyUrl(url)) === true,
  checkAddress: ({ call }, { address, family, host }) => call.restrictions.checkAddress(address, family, host) === true,

  async retryFilter({ call, transfer, port }, { head, error }) {
    const { StatusCodeError } = require('../errors')
    const response = head && transfer.interimResponse(head)
    const failure = response
      ? new StatusCodeError(head.status, undefined, transfer.options, response)
      : port.errorFrom(error)
    return Boolean(await call.retry.errorFilter(failure, transfer.plan.url, transfer.options))
  },

  async retryDelay({ call }, { attempt }) {
    const delay = await call.retry.delay(attempt)
    if (!Number.isFinite(delay) || delay < 0) throw optionError('retry.delay', 'must return a number, 0 or more')
    return delay
  },

  random: async ({ call }, { min, max }) => Number(await call.padding.rng(min, max)),
}

/**
 * @param {Context} context
 * @param {{ hook: string }} fields
 */
function runHook(context, fields) {
  const { port, inlet } = context
  const answer = (/** @type {unknown} */ value) => inlet && value !== STREAMING && port.answer(inlet, value)
  const reject = (/** @type {unknown} */ error) => (inlet ? port.reject(inlet, error) : throwLater(error))
  try {
    const value = HOOKS[fields.hook](context, fields)
    if (value instanceof Promise) value.then(answer).catch(reject)
    else answer(value)
  } catch (error) {
    reject(error)
  }
}

module.exports = { runHook }
