'use strict'
// The errors of request-promise.

const { inspect } = require('node:util')

const MAX_PRINTED = 1000

/** @param {string} message */
function printable(message) {
  const start = message.length > MAX_PRINTED ? `${message.slice(0, MAX_PRINTED)}…` : message
  return require('./redact').redactMessage(start)
}

/**
 * A server may echo the URL, and a message is logged as it stands. The `error` field has the body untouched.
 * @param {string} message
 * @param {any} response
 */
function withoutOwnQuery(message, response) {
  const query = message.includes('?') && response?.request?.uri?.search
  return query ? message.replaceAll(query, () => require('./redact').redactUrl(query)) : message
}

/**
 * Node prints an uncaught error's fields without asking it how, but it calls no getter. A spread does.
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
    return require('./redact').redact({ ...this, message: printable(String(this.message)) })
  }

  [inspect.custom]() {
    const { name: _name, message: _message, ...fields } = /** @type {Record<string, unknown>} */ (this.toJSON())
    return `${require('./redact').redactText(String(this.stack))} ${inspect(fields, { depth: 4 })}`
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

class RequestError extends CausedError {}
class TransformError extends CausedError {}

class StatusCodeError extends CallError {
  /**
   * @param {number} statusCode
   * @param {unknown} body
   * @param {unknown} options
   * @param {unknown} response
   */
  constructor(statusCode, body, options, response) {
    const describe = (/** @type {unknown} */ shown) =>
      withoutOwnQuery(`${statusCode} - ${JSON.stringify(shown)}`, response)
    const fields = { error: body, options, response }
    // As JSON a long body can be several times its size, so that is written only for whoever reads it.
    if (typeof body === 'string') super(describe(body.slice(0, MAX_PRINTED)), fields, () => describe(body))
    else if (Buffer.isBuffer(body)) super(describe(body.subarray(0, MAX_PRINTED)), fields, () => describe(body))
    else super(describe(body), fields)
    this.statusCode = statusCode
  }
}

// The stack begins with the name that it finds here.
for (const { prototype, name } of [RequestError, StatusCodeError, TransformError]) {
  Object.defineProperty(prototype, 'name', { value: name, writable: true, configurable: true })
}

module.exports = { RequestError, StatusCodeError, TransformError }
