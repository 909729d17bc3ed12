'use strict'
// The answers to the engine's hooks (src/bridge/hook.rs). Each returns its answer, or a promise of it.

const { STREAMING } = require('../engine/call-channel')
const { throwLater } = require('../util/throw-later')
const { cookiesFor, showCookies, storeCookies } = require('../jar')
const { StatusCodeError } = require('./errors')
const { editsBetween, fromPairs } = require('../util/headers')
const { optionError } = require('../options/check')
const { traceEngine } = require('./trace')
const { signWithKey } = require('./outgoing/auth')
const { showLength } = require('./outgoing/body')
const { progress } = require('./incoming/present')
const { legacyUrl, setUrl } = require('./outgoing/url')

/**
 * @typedef {import('./request').Call} Call
 * @typedef {import('./transfer').Transfer} Transfer
 * @typedef {import('../engine/call-channel').Head} Head
 * @typedef {import('../engine/call-channel').CallChannel} CallChannel
 * @typedef {import('../options/options').Retry} Retry
 * @typedef {[string, string][]} Pairs
 * @typedef {{ url: string, method: string, headers: Pairs, hasBody: boolean }} Hop
 * @typedef {{ call: Call, transfer: Transfer, channel: CallChannel, streamId: number, bytes: Buffer | undefined }} Context
 *
 * @typedef {object} Fields What each hook brings.
 * @property {{ line: string }} trace
 * @property {import('./transfer').Report} report
 * @property {{ transferred: number, total: number | null }} uploadProgress
 * @property {{}} retain
 * @property {{}} release
 * @property {{}} slotWanted
 * @property {{}} uploadAbandoned
 * @property {{}} openUpload
 * @property {{ hop: Hop }} sending
 * @property {{ head: Head }} followRedirect
 * @property {{ head: Head, hop: Hop }} redirect
 * @property {{}} restart
 * @property {{ url: string }} cookiesFor
 * @property {{ url: string, cookies: string[] }} storeCookies
 * @property {{}} bearerToken
 * @property {Parameters<typeof signWithKey>[1]} signWithKey
 * @property {{ headers: Pairs }} signed
 * @property {{ url: string }} checkUri
 * @property {{ address: string, family: number, host: string }} checkAddress
 * @property {{ head: Head | null, error: import('../engine/call-channel').Failure }} retryFilter
 * @property {{ attempt: number }} retryDelay
 * @property {{ min: number, max: number }} random
 */

/**
 * @template T The fields of each hook, by its name.
 * @typedef {{ [name in keyof T]: (context: Context, fields: T[name]) => unknown }} Hooks
 */

/**
 * @param {Call} call
 * @param {Pairs} pairs
 */
function showHeaders(call, pairs) {
  const headers = fromPairs(pairs)
  for (const name of Object.keys(call.headers)) delete call.headers[name]
  Object.assign(call.headers, headers)
  call.setHost = !call.hasHeader('host')
  if (call.setHost) call.headers.host = call._draft.authority
  if (call._draft.isBodiless) showLength(call, 0)
}

/**
 * Runs the caller's code, and reports what it did to the headers.
 * @template T
 * @param {Transfer} transfer
 * @param {() => T} action
 */
function editing(transfer, action) {
  const { call } = transfer
  const before = { ...call.headers }
  transfer.isEditing = true
  try {
    return { result: action(), edits: () => editsBetween(before, call.headers) }
  } finally {
    transfer.isEditing = false
  }
}

/**
 * The plan told the engine that an option holds this function.
 * @template {object} T
 * @template {keyof T} Name
 * @param {T | boolean | number | undefined} option
 * @param {Name} name
 */
function functionIn(option, name) {
  const holder = /** @type {T} */ (option)
  return /** @type {Extract<T[Name], Function>} */ (/** @type {Function} */ (holder[name]).bind(holder))
}

/**
 * As in @cypress/request, a function of two parameters answers by callback. request's could have an unused second one.
 * @param {Call} call
 * @param {import('./incoming/response').Response} response
 */
function askWhetherToFollow(call, response) {
  const decide = functionIn(call, 'followRedirect')
  if (decide.length < 2) return decide(response)
  return new Promise((resolve, reject) => {
    const returned = decide(response, (error, answer) => (error ? reject(error) : resolve(answer)))
    Promise.resolve(returned).then((answer) => typeof answer === 'boolean' && resolve(answer), reject)
  })
}

/** @type {Hooks<Fields>} */
const OWN_HOOKS = {
  trace: ({ call }, { line }) => traceEngine(call, line),
  report: ({ transfer }, report) => void (transfer.report = report),
  retain: ({ channel }) => channel.retain(),
  release: ({ channel }) => channel.release(),
  slotWanted: ({ transfer }) => transfer.onSlotWanted(),
  uploadAbandoned: ({ transfer }) => transfer.stop(),

  uploadProgress({ transfer }, { transferred, total }) {
    transfer.onUploaded(transferred)
    transfer.state.tell('uploadProgress', progress(transferred, total))
  },

  openUpload({ transfer, channel, streamId }) {
    transfer.state.openUpload().open(channel, streamId)
    return STREAMING
  },

  sending({ call, transfer }, { hop }) {
    showHeaders(call, hop.headers)
    // In request the head is made by now, so loggers mask a secret by writing to `headers`.
    const edited = (call._draft.edited = new Set())
    const { result, edits } = editing(transfer, () => transfer.announceStandIn())
    call._draft.edited = undefined
    return { edits: edits().filter(([name]) => edited.has(name.toLowerCase())), cause: result.causeForNode }
  },

  async followRedirect({ call, transfer }, { head }) {
    const response = transfer.interimResponse(head)
    const { result, edits } = editing(transfer, () => askWhetherToFollow(call, response))
    const answer = await result
    return answer ? { edits: edits(), location: typeof answer === 'string' ? answer : undefined } : null
  },

  redirect({ call, transfer }, { head, hop }) {
    const response = transfer.interimResponse(head)
    transfer.nextHop(response)
    setUrl(call, hop.url)
    call.method = hop.method
    if (!hop.hasBody) call.body = undefined
    call._draft.isBodiless = !hop.hasBody
    showHeaders(call, hop.headers)
    call._redirect.redirects.push({ statusCode: head.status, redirectUri: hop.url })
    call._redirect.redirectsFollowed++
    const tell = () => {
      transfer.state.tell('redirect')
      if (call._draft.hasOwnStart) call.start()
    }
    return editing(transfer, tell).edits()
  },

  restart({ call, transfer }) {
    transfer.nextHop()
    setUrl(call, transfer.plan.url)
    call.method = transfer.plan.method
    call._draft.isBodiless = false
    Object.assign(call._redirect, { redirects: [], redirectsFollowed: 0 })
    showHeaders(call, transfer.plan.headers)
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

  checkUri: ({ call }, { url }) => functionIn(call.restrictions, 'checkUri')(legacyUrl(url)) === true,
  checkAddress: ({ call }, { address, family, host }) =>
    functionIn(call.restrictions, 'checkAddress')(address, family, host) === true,

  async retryFilter({ call, transfer, channel }, { head, error }) {
    const failure = head
      ? new StatusCodeError(head.status, undefined, transfer.options, transfer.interimResponse(head))
      : channel.errorFrom(error)
    return Boolean(await functionIn(call.retry, 'errorFilter')(failure, transfer.plan.url, transfer.options))
  },

  async retryDelay({ call }, { attempt }) {
    const delay = await functionIn(call.retry, 'delay')(attempt)
    if (!Number.isFinite(delay) || delay < 0) throw optionError('retry.delay', 'must return a number, 0 or more')
    return delay
  },

  random: async ({ call }, { min, max }) => Number(await functionIn(call.padding, 'rng')(min, max)),
}

/** @type {Record<string, (context: Context, fields: never) => unknown>} */
const HOOKS = { ...OWN_HOOKS, ...require('../node-transport/hooks'), ...require('../stores/hooks') }

/**
 * @param {Context} context
 * @param {{ hook: string }} fields
 */
function runHook(context, fields) {
  const { channel, streamId } = context
  const answer = (/** @type {unknown} */ value) => streamId && value !== STREAMING && channel.answer(streamId, value)
  const reject = (/** @type {unknown} */ error) => (streamId ? channel.reject(streamId, error) : throwLater(error))
  try {
    const value = HOOKS[fields.hook](context, /** @type {never} */ (fields))
    if (value instanceof Promise) value.then(answer).catch(reject)
    else answer(value)
  } catch (error) {
    reject(error)
  }
}

module.exports = { runHook }
