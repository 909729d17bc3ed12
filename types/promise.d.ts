import Bluebird = require('bluebird')
import request = require('../index')
import errors = require('./errors')

declare namespace requestPromise {
  interface RequestPromiseOptions extends request.CoreOptions {
    /** Rejects on a status that is not 2xx. Default: true. */
    simple?: boolean | undefined
    /** Resolves with the response, and not its body. Default: false. */
    resolveWithFullResponse?: boolean | undefined
    /** Resolves at the headers with the response, which streams the decoded body. Default: false. */
    resolveWithStream?: boolean | undefined
    /** Its result is the promise's value. */
    transform?(body: any, response: request.Response, resolveWithFullResponse?: boolean): any
    /** Skips `transform` on a status that is not 2xx. Default: false. */
    transform2xxOnly?: boolean | undefined
  }

  type OptionsWithUri = request.UriOptions & RequestPromiseOptions
  type OptionsWithUrl = request.UrlOptions & RequestPromiseOptions
  type Options = OptionsWithUri | OptionsWithUrl
  type FullResponse = request.Response

  /** A native promise, with Bluebird's methods. */
  type Chain<T> = Bluebird<T>

  interface Thenable<T> {
    then: Chain<T>['then']
    /** With filters first, it handles only errors of a class, or those that match a predicate or some fields. */
    catch: Chain<T>['catch']
    finally(handler?: (() => unknown) | null): Chain<T>
    /** Aborts the call. Only `finally` handlers run afterwards. */
    cancel(): void
  }

  interface RequestPromise<T = any> extends request.Request, Thenable<T> {
    /** So that a call can be given where a `Promise` is wanted. */
    readonly [Symbol.toStringTag]: string
    promise(): Chain<T>
  }

  /** `next` makes the call, with the options that it is given or else with these. */
  type Middleware = (options: OptionsWithUri, next: (options?: Options) => Chain<any>) => unknown

  interface Client<TResult> extends request.RequestAPI<TResult, RequestPromiseOptions, request.RequiredUriUrl> {
    /** A client with the middleware around this one. Its calls are promises, and not streams. */
    use(middleware: Middleware): Client<Chain<any>>
  }

  type RequestPromiseAPI<T = any> = Client<RequestPromise<T>>
  type RequestError = errors.RequestError
  type StatusCodeError = errors.StatusCodeError
  type TransformError = errors.TransformError
}

declare const requestPromise: requestPromise.RequestPromiseAPI & typeof errors & { Request: request.RequestClass }

export = requestPromise
