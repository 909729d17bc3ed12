'use strict'
// The errors of request-promise.

const { inspect } = require('node:util')

const MAX_MESSAGE = 1000

/** `options` and `response` hold credentials. They stay readable, and are redacted wherever the error is printed. */
class CallError extends Error {
  /**
   * @param {string} message
   * @param {unknown} options
   * @param {unknown} response
   */
  constructor(message, options, response) {
    super(message.length > MAX_MESSAGE ? `${message.slice(0, MAX_MESSAGE)}…` : message)
    this.name = new.target.name
    // Not enumerable, as Node prints an uncaught error without asking it how.
    for (const [name, value] of Object.entries({ options, response })) {
      Object.defineProperty(this, name, { value, writable: true, configurable: true })
    }
  }

  toJSON() {
    const { options, response } = /** @type {any} */ (this)
    return require('./redact').redact({ ...this, message: this.message, options, response })
  }

  [inspect.custom]() {
    const { name: _name, message: _message, ...fields } = this.toJSON()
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
    super(String(cause), options, response)
    this.cause = cause
    this.error = cause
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
    const shown =
      typeof body === 'string'
        ? body.slice(0, MAX_MESSAGE)
        : Buffer.isBuffer(body)
          ? body.subarray(0, MAX_MESSAGE)
          : body
    super(`${statusCode} - ${JSON.stringify(shown)}`, options, response)
    this.statusCode = statusCode
    this.error = body
  }
}

module.exports = { RequestError, StatusCodeError, TransformError }
