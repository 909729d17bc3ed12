'use strict'
// The answers to the engine's hooks (src/bridge/hook.rs). Each returns its answer, or a promise of it.

const { STREAMING } = require('../engine/call-channel')
const { cookiesFor, jarOf, storeCookies } = require('../jar')
const { optionError } = require('../options/check')
const { observeRetry } = require('../options/warnings')
const { originalOf } = require('../util/copy')
const { editsBetween, fromPairs } = require('../util/headers')
const { throwLater } = require('../util/errors')
const { StatusCodeError } = require('./errors')
const { progress } = require('./incoming/present')
const { signingTime, signWithKey } = require('./outgoing/auth')
const { showLength } = require('./outgoing/body')
const { showCookies } = require('./outgoing/hop')
const { legacyUrl, setUrl } = require('./outgoing/url')
const { traceEngine } = require('./trace')

/**
 * @typedef {import('./request').Call} Call
 * @typedef {import('./transfer').Transfer} Transfer
 * @typedef {import('../engine/call-channel').Head} Head
 * @typedef {import('../engine/call-channel').CallChannel} CallChannel
 * @typedef {{ head: Head | null, error: import('../engine/call-channel').Failure }} FailedAttempt
 * @typedef {[string, string][]} Pairs
 * @typedef {{ url: string, method: string, headers: Pairs, hasBody: boolean }} Hop
 * @typedef {{ call: Call, settings: import('../options/options').Settings, transfer: Transfer, channel: CallChannel, streamId: number, bytes: Buffer | undefined }} Context
 *
 * @typedef {object} Fields What each hook brings.
 * @property {{ topic: string, line: string }} trace
 * @property {{ name: string }} note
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
 * @property {{}} signingTime
 * @property {Parameters<typeof signWithKey>[1]} signWithKey
 * @property {{ headers: Pairs }} signed
 * @property {{ url: string }} checkUri
 * @property {{ address: string, family: 4 | 6, host: string }} checkAddress
 * @property {FailedAttempt} retryFilter
 * @property {FailedAttempt & { attempt: number, delay: number }} retrying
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
  if (call.setHost) call.headers.host = call._state.hop.authority
  if (call._state.hop.isBodiless) showLength(call, 0)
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
    transfer.takeAssignments()
  }
}

/**
 * A function inside an option, bound to the object that the caller gave. The engine asks only for those that exist.
 * @template {object} T
 * @template {keyof T} Name
 * @param {T | boolean | number | undefined} option
 * @param {Name} name
 */
function functionIn(option, name) {
  const holder = /** @type {T} */ (option)
  return /** @type {Extract<T[Name], Function>} */ (/** @type {Function} */ (holder[name]).bind(originalOf(holder)))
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

/** @type {(context: Context, attempt: FailedAttempt) => Error} */
const errorOf = ({ transfer, channel }, { head, error }) =>
  head
    ? new StatusCodeError(head.status, undefined, transfer.options, transfer.interimResponse(head))
    : channel.errorFrom(error)

/** @type {Hooks<Fields>} */
const OWN_HOOKS = {
  trace: ({ call }, { topic, line }) => traceEngine(call, topic, line),
  // The call's observer hears of every hook, and this one is for it alone.
  note() {},
  report: ({ transfer }, report) => void (transfer.report = report),
  retain: ({ channel }) => channel.retain(),
  release: ({ channel }) => channel.release(),
  slotWanted: ({ transfer }) => transfer.onSlotWanted(),
  uploadAbandoned: ({ transfer }) => transfer.stop(),

  uploadProgress({ transfer }, { transferred, total }) {
    transfer.uploaded = transferred
    transfer.standIn?.touch()
    transfer.state.tell('uploadProgress', progress(transferred, total))
  },

  openUpload({ transfer, channel, streamId }) {
    transfer.state.openUpload().open(channel, streamId)
    return STREAMING
  },

  sending({ call, transfer }, { hop }) {
    showHeaders(call, hop.headers)
    // In request the head is already written here, so loggers mask a secret by assigning to `headers`. Only changes
    // that are made through `setHeader` and `removeHeader` are sent.
    const edited = (call._state.hop.editedHeaders = new Set())
    const { result, edits } = editing(transfer, () => transfer.emitStandIn())
    call._state.hop.editedHeaders = undefined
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
    call._state.hop.isBodiless = !hop.hasBody
    showHeaders(call, hop.headers)
    call._redirect.redirects.push({ statusCode: head.status, redirectUri: hop.url })
    call._redirect.redirectsFollowed++
    const tell = () => {
      transfer.state.tell('redirect')
      if (call._state.hasOwnStart) call.start()
    }
    return editing(transfer, tell).edits()
  },

  restart({ call, transfer }) {
    transfer.nextHop()
    transfer.takeAssignments()
    setUrl(call, transfer.firstHop.url)
    call.method = transfer.firstHop.method
    call._state.hop.isBodiless = false
    Object.assign(call._redirect, { redirects: [], redirectsFollowed: 0 })
    showHeaders(call, transfer.firstHop.headers)
  },

  async cookiesFor({ call }, { url }) {
    call._state.observer?.onJar(jarOf(call._jar), url)
    const cookies = String(await cookiesFor(call._jar, url))
    showCookies(call, cookies)
    return cookies
  },

  storeCookies: ({ call }, { url, cookies }) => storeCookies(call._jar, url, cookies),
  bearerToken: async ({ call }) => String(await call._auth?.token()),
  signingTime: ({ transfer }) => signingTime(transfer.plan.signing?.schemes ?? []),
  signWithKey: ({ call }, request) => signWithKey(call, request),
  signed: ({ call, transfer }, { headers }) => transfer.hasResponse || showHeaders(call, headers),

  checkUri: ({ settings }, { url }) =>
    functionIn(settings.restrictions, 'checkUri')(/** @type {never} */ (legacyUrl(url))) === true,
  checkAddress: ({ settings }, { address, family, host }) =>
    functionIn(settings.restrictions, 'checkAddress')(address, family, host) === true,

  async retryFilter(context, failure) {
    const { settings, transfer } = context
    const filter = functionIn(settings.retry, 'errorFilter')
    return Boolean(await filter(errorOf(context, failure), transfer.firstHop.url, transfer.options))
  },

  retrying(context, { attempt, delay, ...failure }) {
    observeRetry(() =>
      functionIn(context.settings.retry, 'onRetry')({ attempt, cause: errorOf(context, failure), delay }),
    )
  },

  async retryDelay({ settings }, { attempt }) {
    const delay = await functionIn(settings.retry, 'delay')(attempt)
    if (!Number.isFinite(delay) || delay < 0) throw optionError('retry.delay', 'must return a number, 0 or more')
    return delay
  },

  random: async ({ settings }, { min, max }) => Number(await functionIn(settings.padding, 'rng')(min, max)),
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
