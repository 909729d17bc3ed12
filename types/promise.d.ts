// request-rs/promise, which replaces request-promise and request-promise-native.

import Bluebird = require('bluebird')
import request = require('../index')
import errors = require('./errors')

declare namespace requestPromise {
  interface RequestPromiseOptions extends request.CoreOptions {
    /** Rejects with a `StatusCodeError` when the status is not 2xx. Default: true. */
    simple?: boolean | undefined
    /** Resolves with the response in place of its body. Default: false. */
    resolveWithFullResponse?: boolean | undefined
    /** Resolves as soon as the headers arrive, with a response that streams the decoded body. Default: false. */
    resolveWithStream?: boolean | undefined
    /** The promise resolves with what this function returns. Default: none. */
    transform?(body: any, response: request.Response, resolveWithFullResponse?: boolean): any
    /** Skips `transform` when the status is not 2xx. Default: false. */
    transform2xxOnly?: boolean | undefined
  }

  type OptionsWithUri = request.UriOptions & RequestPromiseOptions
  type OptionsWithUrl = request.UrlOptions & RequestPromiseOptions
  type Options = OptionsWithUri | OptionsWithUrl

  /** What `resolveWithFullResponse` resolves with. */
  interface FullResponse<TBody = any> extends request.Response {
    /** The body: a string, a Buffer with `encoding: null`, or the parsed value with `json`. */
    body: TBody
  }

  /** A native promise that has Bluebird's methods too. */
  type Chain<T> = Bluebird<T>

  interface Thenable<T> {
    /** Handles the call's value or its error. */
    then: Chain<T>['then']
    /** Handles an error. A class, a predicate or some fields before the handler select the errors that it handles. */
    catch: Chain<T>['catch']
    /** Runs the handler when the call is over, whatever its outcome. */
    finally(handler?: (() => unknown) | null): Chain<T>
    /** Aborts the call. Only `finally` handlers run afterwards. */
    cancel(): void
  }

  /** A call that can be awaited. It is also a stream, as a call of `request` is. */
  interface RequestPromise<T = any> extends request.Request, Thenable<T> {
    /** Lets a call be given where the type `Promise` is expected. */
    readonly [Symbol.toStringTag]: string
    /** Returns the call's promise, which has all of Bluebird's methods. */
    promise(): Chain<T>
  }

  /** Wraps each call of a client. `next` makes the call, with the options that it is given or else with `options`. */
  type Middleware = (options: OptionsWithUri, next: (options?: Options) => Chain<any>) => unknown

  /** The kind of promise that a client returns, with the value `T`. */
  type Resolving<TResult, T> = TResult extends request.Request ? RequestPromise<T> : Chain<T>

  /** The options under which the value is the response. A `transform` would replace that value. */
  type WantsResponse = RequestPromiseOptions & { resolveWithFullResponse: true; transform?: undefined }
  type Target<TOptions> = string | URL | (request.RequiredUriUrl & TOptions)

  // The overloads without a type parameter come first in both interfaces, so that a type is never inferred.

  /** The calls of a client that resolves with the body. */
  interface BodyCalls<TResult, TCallback> {
    /** Makes a call, and resolves with its body. */
    (uri: string | URL, options?: RequestPromiseOptions, callback?: TCallback): TResult
    /** Makes a call, and resolves with its body. */
    (target: Target<RequestPromiseOptions>, callback?: TCallback): TResult
    /** Makes a call, and resolves with a response whose body is taken, unchecked, to be a `T`. */
    <T>(uri: string | URL, options: WantsResponse, callback?: TCallback): Resolving<TResult, FullResponse<T>>
    /** Makes a call, and resolves with a response whose body is taken, unchecked, to be a `T`. */
    <T>(options: request.RequiredUriUrl & WantsResponse, callback?: TCallback): Resolving<TResult, FullResponse<T>>
    /** Makes a call, and resolves with a body that is taken, unchecked, to be a `T`. Set `json: true` to parse it. */
    <T>(uri: string | URL, options?: RequestPromiseOptions, callback?: TCallback): Resolving<TResult, T>
    /** Makes a call, and resolves with a body that is taken, unchecked, to be a `T`. Set `json: true` to parse it. */
    <T>(target: Target<RequestPromiseOptions>, callback?: TCallback): Resolving<TResult, T>
  }

  /** The calls of a client whose defaults have `resolveWithFullResponse: true`. */
  interface ResponseCalls<TResult, TCallback> {
    /** Makes a call, and resolves with its response. */
    (uri: string | URL, options?: RequestPromiseOptions, callback?: TCallback): TResult
    /** Makes a call, and resolves with its response. */
    (target: Target<RequestPromiseOptions>, callback?: TCallback): TResult
    /** Makes a call, and resolves with a response whose body is taken, unchecked, to be a `T`. */
    <T>(uri: string | URL, options?: Partial<WantsResponse>, callback?: TCallback): Resolving<TResult, FullResponse<T>>
    /** Makes a call, and resolves with a response whose body is taken, unchecked, to be a `T`. */
    <T>(target: Target<Partial<WantsResponse>>, callback?: TCallback): Resolving<TResult, FullResponse<T>>
  }

  type WithVerbs<TCalls> = TCalls & Record<request.Verb, TCalls>
  type WithoutUrl = { uri?: undefined; url?: undefined }

  /** Adds the calls that take a type argument to a promise client. */
  type Typed<TResult, TCallback = request.RequestCallback> = WithVerbs<BodyCalls<TResult, TCallback>> &
    TypedDefaults<TResult, TCallback>

  type TypedResponses<TResult, TCallback> = WithVerbs<ResponseCalls<TResult, TCallback>> & {
    /** Returns a client that has the middleware around this one. Its calls are promises, and not streams. */
    use(middleware: Middleware): TypedResponses<Chain<any>, request.RequestCallback> & Client<Chain<any>>
  }

  interface TypedDefaults<TResult, TCallback> {
    /** Returns a client whose calls start from these options, and resolve with the response. */
    defaults(options: WantsResponse & WithoutUrl): TypedResponses<TResult, TCallback> & this
    /** Returns a client whose calls start from these options, and resolve with the body. */
    defaults(
      options: RequestPromiseOptions & WithoutUrl & { resolveWithFullResponse: false },
    ): WithVerbs<BodyCalls<TResult, TCallback>> & this
  }

  type Calls<TResult> = Typed<TResult> & request.RequestAPI<TResult, RequestPromiseOptions, request.RequiredUriUrl>

  interface Client<TResult> extends Calls<TResult> {
    /** Returns a client that has the middleware around this one. Its calls are promises, and not streams. */
    use(middleware: Middleware): Client<Chain<any>>
  }

  type RequestPromiseAPI<T = any> = Client<RequestPromise<T>>
  type RequestError = errors.RequestError
  type StatusCodeError = errors.StatusCodeError
  type TransformError = errors.TransformError
}

/** Makes a call that can be awaited. `rp<User>(url, { json: true })` gives the body the type `User`. */
declare const requestPromise: requestPromise.RequestPromiseAPI & typeof errors & { Request: request.RequestClass }

export = requestPromise
