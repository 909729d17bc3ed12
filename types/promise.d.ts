import request = require('../index')
import errors = require('./errors')

declare namespace requestPromise {
  interface RequestPromiseOptions extends request.CoreOptions {
    /** Rejects on a status that is not 2xx. Default: true. */
    simple?: boolean
    /** Resolves with the response, and not its body. Default: false. */
    resolveWithFullResponse?: boolean
    /** Resolves at the headers with the response, which streams the decoded body. Default: false. */
    resolveWithStream?: boolean
    /** Its result is the promise's value. */
    transform?(body: any, response: request.Response, resolveWithFullResponse?: boolean): any
    /** Skips `transform` on a status that is not 2xx. Default: false. */
    transform2xxOnly?: boolean
  }

  type OptionsWithUri = request.UriOptions & RequestPromiseOptions
  type OptionsWithUrl = request.UrlOptions & RequestPromiseOptions
  type Options = OptionsWithUri | OptionsWithUrl
  type FullResponse = request.Response

  interface Thenable<T> {
    then<A = T, B = never>(
      onValue?: ((value: T) => A | PromiseLike<A>) | null,
      onError?: ((error: any) => B | PromiseLike<B>) | null,
    ): Chain<A | B>
    /** Handles only errors of a class, or those that match a predicate or some fields. */
    catch<E, B>(filter: new (...args: any[]) => E, onError: (error: E) => B | PromiseLike<B>): Chain<T | B>
    catch<B>(filter: object, onError: (error: any) => B | PromiseLike<B>): Chain<T | B>
    catch<B = never>(onError?: ((error: any) => B | PromiseLike<B>) | null): Chain<T | B>
    finally(handler?: (() => void) | null): Chain<T>
    /** Aborts the call. Only `finally` handlers run afterwards. */
    cancel(): void
  }

  /** A native promise, with some of Bluebird's methods. */
  interface Chain<T> extends Thenable<T> {
    readonly [Symbol.toStringTag]: string
    isCancelled(): boolean
    bind(context: unknown): Chain<T>
    tap(handler: (value: T) => unknown): Chain<T>
    spread<A>(handler: (...values: any[]) => A | PromiseLike<A>): Chain<A>
    return<A>(value: A): Chain<A>
    reflect(): Chain<{ isFulfilled(): boolean; isRejected(): boolean; value(): T; reason(): any }>
  }

  interface RequestPromise<T = any> extends request.Request, Thenable<T> {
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
