'use strict'
// Follows one call from its options to its outcome, and puts each moment to the checks in detect/.
// An observer only reads. It adds no listener and asks for none of Node's objects, as either could change how the call
// is sent, and none of its methods throws.

const { linesOf } = require('../lib/util/headers')
const { AT_COOKIE_USE, AT_COOKIE_STORE, cookiesInDoubt } = require('./detect/cookies')
const { AT_HOP } = require('./detect/hops')
const { AT_OUTCOME, AT_READER, AT_RESPONSE } = require('./detect/outcome')
const { AT_BODY, AT_SENDING } = require('./detect/sending')

/**
 * @typedef {import('../lib/call/request').Call} Call
 * @typedef {import('../lib/options/options').Given} Options
 * @typedef {import('../lib/options/plan').Plan & import('../lib/engine/call-channel').FirstHop} Plan
 * @typedef {{ url: string, method: string, headers: [string, string][], hasBody: boolean }} Hop
 */

/**
 * For each difference, whether the call has met it at this moment.
 * @template Moment
 * @typedef {Record<string, (observer: Observer, moment: Moment) => unknown>} Checks
 */

class Observer {
  /** Both are set when the call is sent. Only a check of the outcome can run without them. */
  plan = /** @type {Plan} */ (/** @type {unknown} */ (undefined))
  hop = /** @type {Hop} */ (/** @type {unknown} */ (undefined))
  /** @type {'none' | 'kept' | 'streamed'} How request would have held the body. Only a kept one can be sent again. */
  body = 'none'
  /** @type {any} The jar that the call uses, which may be the global one. */
  jar
  /** @private @type {(() => void) | undefined} Checks that wait until a hook, and the caller's listeners, have run. */
  afterHook

  /**
   * @param {import('./account').Account} account
   * @param {Call} call
   * @param {Options} options As the caller gave them.
   */
  constructor(account, call, options) {
    /** @readonly */
    this.account = account
    /** @readonly */
    this.call = call
    /** @readonly */
    this.options = options
  }

  /** Cloning libraries and reactive proxies leave alone what they cannot name. */
  get [Symbol.toStringTag]() {
    return 'Observer'
  }

  get isPreparing() {
    return this.call._state?.isPreparing
  }

  get isPostman() {
    return this.account.identity.comparedWith === 'postman-request'
  }

  /** @param {string} name A difference that lib/ or the engine has seen for itself. */
  note(name) {
    // Those who call our fetch expect Node's fetch, and not request.
    if (!this.call._state?.context.entry.followsAsFetch) this.account.countDifference(name)
  }

  /** @param {string} subject */
  ignored(subject) {
    this.account.countIgnored(subject)
  }

  /** @param {Buffer | object | undefined} body Bytes or an upload, while the headers are still as the caller left them. */
  onBody(body) {
    if (body) this.body = Buffer.isBuffer(body) && this.call.body ? 'kept' : 'streamed'
    this.run(AT_BODY, body)
  }

  /** @param {Plan} plan */
  onSent(plan) {
    this.plan = plan
    this.startAtFirstHop()
    this.run(AT_SENDING, undefined)
  }

  /** @param {{ hook: string } & Record<string, any>} fields Of a hook that is about to run. */
  onHook(fields) {
    this.catchUp()
    switch (fields.hook) {
      case 'note':
        return this.note(fields.name)
      case 'exchange':
        return this.onExchangeByNode(fields.cause)
      case 'restart':
        return this.startAtFirstHop()
      case 'redirect':
        // A hop after the response belongs to a resumed download, which request would not have made.
        if (!this.call._state.transfer.hasResponse) this.afterHook = () => this.onNextHop(fields.head, fields.hop)
        return
      case 'storeCookies':
        return this.run(AT_COOKIE_STORE, { url: fields.url, lines: fields.cookies })
    }
  }

  /**
   * @param {unknown} jar Is about to be asked for the cookies of a hop.
   * @param {string} url
   */
  onJar(jar, url) {
    this.jar = jar
    if (!this.plan) return
    attempt(() => {
      const cookies = cookiesInDoubt(jar, url)
      if (cookies.length > 0) this.afterHook = () => this.run(AT_COOKIE_USE, cookies)
    })
  }

  /** @param {import('../lib/call/incoming/response').Response} response */
  onResponse(response) {
    this.catchUp()
    this.run(AT_RESPONSE, response)
  }

  /**
   * @param {import('stream').Readable} stream The call or its response.
   * @param {string | symbol} event
   */
  onListener(stream, event) {
    if (event === 'data') this.run(AT_READER, stream)
  }

  /** @param {import('../lib/call/state').Outcome} outcome */
  onOutcome(outcome) {
    this.catchUp()
    this.run(AT_OUTCOME, outcome)
  }

  /**
   * @private
   * @param {string} cause The engine cannot tell the process's default transport from the call's own.
   */
  onExchangeByNode(cause) {
    const isDefault = cause === 'options.transport' && this.call.transport !== 'node'
    this.account.countNodeCause(isDefault ? 'REQUEST_RS_TRANSPORT' : cause)
  }

  /** @private */
  startAtFirstHop() {
    const { url, method, headers } = this.plan
    this.hop = { url, method, headers, hasBody: this.body !== 'none' }
  }

  /**
   * The headers are taken from the call, since a `redirect` listener may have put back what the engine dropped.
   * @private
   * @param {{ status: number, text: string }} head
   * @param {Hop} hop
   */
  onNextHop(head, hop) {
    const from = this.hop
    const headers = Object.entries(this.call.headers).flatMap(([name, value]) =>
      linesOf(name, value).map((line) => /** @type {[string, string]} */ ([name, line])),
    )
    this.hop = { ...hop, headers }
    this.run(AT_HOP, { status: head.status, headText: head.text, from, to: this.hop })
  }

  /** @private */
  catchUp() {
    const { afterHook } = this
    this.afterHook = undefined
    if (afterHook) attempt(afterHook)
  }

  /**
   * @private
   * @template Moment
   * @param {Checks<Moment>} checks
   * @param {Moment} moment
   */
  run(checks, moment) {
    for (const name in checks) if (attempt(() => checks[name](this, moment))) this.note(name)
  }
}

/**
 * Checks read values that nobody has vetted. One that cannot make sense of them has found nothing.
 * @param {() => unknown} check
 */
function attempt(check) {
  try {
    return check()
  } catch {
    return false
  }
}

module.exports = { Observer }
