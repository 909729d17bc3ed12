import request = require('../index')
import requestPromise = require('./promise')

declare class CallError extends Error {
  /** Readable, but redacted when the error is printed or serialised. */
  options: requestPromise.Options
  response: request.Response
}

/** The call failed. Network codes are at `cause.code`. */
export class RequestError extends CallError {
  constructor(cause: unknown, options?: unknown, response?: unknown)
  name: 'RequestError'
  cause: any
  error: any
}

/** The status is not 2xx, and `simple` is on. */
export class StatusCodeError extends CallError {
  constructor(statusCode: number, body?: unknown, options?: unknown, response?: unknown)
  name: 'StatusCodeError'
  statusCode: number
  /** The body. */
  error: any
}

/** `transform` threw. */
export class TransformError extends CallError {
  constructor(cause: unknown, options?: unknown, response?: unknown)
  name: 'TransformError'
  cause: any
  error: any
}

export type RequestErrorConstructor = typeof RequestError
export type StatusCodeErrorConstructor = typeof StatusCodeError
export type TransformErrorConstructor = typeof TransformError

export {}
