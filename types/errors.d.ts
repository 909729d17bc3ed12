// request-rs/errors: the errors with which a promise rejects. They replace those of request-promise.

import request = require('../index')
import requestPromise = require('./promise')

declare class CallError extends Error {
  /** The call's options. Secrets in them can be read here, but are redacted when the error is printed or serialised. */
  options: requestPromise.Options
  /** The response, if one arrived. */
  response: request.Response
  /** The number of attempts that were made, when the call was retried. */
  attempts?: number
}

/** The call failed without a usable response. `code` says why. */
export class RequestError extends CallError {
  constructor(cause: unknown, options?: unknown, response?: unknown)
  name: 'RequestError'
  /**
   * What went wrong, such as `ECONNREFUSED`, `ETIMEDOUT` or `BadUri`. In `request-rs/safe`, a failure of the network
   * has the code `RequestError`, and its own code is at `reason.code`.
   */
  code?: string
  /** The response's status, when `integrity` met an error status or a server refused to resume a download. */
  statusCode?: number
  /** The error that a callback would have received. */
  cause: any
  /** The same error as `cause`. */
  error: any
}

/** The status is not 2xx, and `simple` is on. */
export class StatusCodeError extends CallError {
  constructor(statusCode: number, body?: unknown, options?: unknown, response?: unknown)
  name: 'StatusCodeError'
  /** The HTTP status. */
  statusCode: number
  /** The response's body. */
  error: any
}

/** The `transform` function threw. */
export class TransformError extends CallError {
  constructor(cause: unknown, options?: unknown, response?: unknown)
  name: 'TransformError'
  /** What `transform` threw. */
  cause: any
  /** The same value as `cause`. */
  error: any
}

export type RequestErrorConstructor = typeof RequestError
export type StatusCodeErrorConstructor = typeof StatusCodeError
export type TransformErrorConstructor = typeof TransformError

export {}
