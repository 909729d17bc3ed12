'use strict'
// The errors of request-promise. Their fields hold the call's options and response, so they are redacted in print.

const { inspect } = require('util')
const { native } = require('../engine/native')
const { redact, redactMessage, redactText } = require('../engine/redact')

const MAX_PRINTED = 1000
const MAX_READ = 4 * MAX_PRINTED

/** The control characters that `JSON.stringify` does not escape, although a terminal acts on them. */
const CONTROLS = /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g

/** @param {string} message */
function printable(message) {
  // More is redacted than is shown, because a URL that is cut short might not be recognised as one.
  const start = redactMessage(message.slice(0, MAX_READ))
  return start.length > MAX_PRINTED || message.length > MAX_READ ? `${start.slice(0, MAX_PRINTED)}…` : start
}

/**
 * A server may echo the URL, and a message is logged as it stands. The `error` field has the body untouched.
 * @param {string} message
 * @param {unknown} response Or what a `transform` made of it.
 */
function withoutOwnQuery(message, response) {
  const call = /** @type {{ request?: { uri?: { search?: string } } } | undefined} */ (response)?.request
  const query = /[?=]/.test(message) && call?.uri?.search
  return query ? native.redactEchoedQuery(message, String(query)) : message
}

/** @param {unknown} value */
function asJson(value) {
  const escape = (/** @type {string} */ character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  return String(JSON.stringify(value)).replace(CONTROLS, escape)
}

/**
 * Defines a field as a getter. Node prints an uncaught error's plain fields without `inspect.custom`, but it calls no
 * getter. A spread still copies the field.
 * @param {Error} error
 * @param {string} name
 * @param {() => unknown} read Called once, when the field is first read.
 */
function defineUnprinted(error, name, read) {
  const set = (/** @type {unknown} */ value) => ((read = () => value), value)
  Object.defineProperty(error, name, { get: () => set(read()), set, enumerable: true, configurable: true })
}

/** Its fields are whole, credentials included. They are shortened and redacted wherever it is printed. */
class CallError extends Error {
  /**
   * @param {string} start The message, or as much of it as is printed.
   * @param {Record<string, unknown>} fields
   * @param {() => string} [whole]
   */
  constructor(start, fields, whole = () => start) {
    super(printable(start))
    // V8 may write the stack only when it is first read, with the message of that moment.
    void this.stack
    this.name = new.target.name
    defineUnprinted(this, 'message', whole)
    for (const [name, value] of Object.entries(fields)) defineUnprinted(this, name, () => value)
  }

  toJSON() {
    return redact({ ...this, message: printable(String(this.message)) })
  }

  [inspect.custom]() {
    const { name: _name, message: _message, ...fields } = /** @type {Record<string, unknown>} */ (this.toJSON())
    return `${redactText(String(this.stack))} ${inspect(fields, { depth: 4 })}`
  }
}

class CausedError extends CallError {
  /**
   * @param {unknown} cause
   * @param {unknown} options
   * @param {unknown} [response]
   */
  constructor(cause, options, response) {
    super(String(cause), { error: cause, options, response })
    this.cause = cause
  }
}

/** It repeats the fields of its cause that programs branch on. */
class RequestError extends CausedError {
  /** @param {ConstructorParameters<typeof CausedError>} args */
  constructor(...args) {
    super(...args)
    const cause = Object(this.cause)
    for (const name of ['code', 'statusCode', 'attempts'])
      if (cause[name] !== undefined) Reflect.set(this, name, cause[name])
  }
}

class TransformError extends CausedError {}

class StatusCodeError extends CallError {
  /**
   * @param {number} statusCode
   * @param {unknown} body
   * @param {unknown} options
   * @param {unknown} response
   */
  constructor(statusCode, body, options, response) {
    const describe = (/** @type {unknown} */ shown) => withoutOwnQuery(`${statusCode} - ${asJson(shown)}`, response)
    const fields = { error: body, options, response }
    // As JSON a long body can be several times its size, so that is written only for whoever reads it.
    if (typeof body === 'string') super(describe(body.slice(0, MAX_READ)), fields, () => describe(body))
    else if (Buffer.isBuffer(body)) super(describe(body.subarray(0, MAX_READ)), fields, () => describe(body))
    else super(describe(body), fields)
    this.statusCode = statusCode
  }
}

// V8 takes the first word of a stack from the prototype's `name`.
for (const { prototype, name } of [RequestError, StatusCodeError, TransformError]) {
  Object.defineProperty(prototype, 'name', { value: name, writable: true, configurable: true })
}

module.exports = { RequestError, StatusCodeError, TransformError }
