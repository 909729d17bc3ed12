// request-rs/safe, whose calls are always under the guard. Use it for URLs that come from strangers.

import request = require('../index')
import { Fetch } from './fetch'
import requestPromise = require('./promise')

declare namespace safe {
  type Restrictions = request.Restrictions

  interface SafeError extends Error {
    /**
     * `BadUri` or `BadAddress` when the guard refused the call, and `PayloadTooBig` when the response passed a limit.
     * Every other failure is a `RequestError`, whose own code is at `reason.code`.
     */
    code: 'BadUri' | 'BadAddress' | 'PayloadTooBig' | 'RequestError'
    /** The original error of a `RequestError`, or the parser's error for oversized headers. */
    reason?: NodeJS.ErrnoException
    /** On `PayloadTooBig`: the name of the limit that the response passed. */
    limit?: string
    /** The number of attempts that were made, when the call was retried. */
    attempts?: number
    /** The response's status, when `integrity` met an error status or a server refused to resume a download. */
    statusCode?: number
  }

  /** The bytes that arrived: with headers (`network`), and of the body before and after decompression. */
  type Counts = Record<'network' | 'encoded' | 'decoded', number>
  type Callback = (error: SafeError | null, response: request.Response, body: any, counts: Counts) => void

  interface Requester<TResult, TOptions> extends request.Requester<
    TResult,
    TOptions,
    request.RequiredUriUrl,
    Callback
  > {
    /** Makes a call under these restrictions, which replace any in the target's options. */
    (
      restrictions: Restrictions,
      target: string | URL | (request.RequiredUriUrl & TOptions),
      callback?: Callback,
    ): TResult
  }

  /** A client with the guard on. Its other defaults are `gzip: true`, `timeout: 20_000` and `deadline: 60_000`. */
  interface Client<TResult, TOptions extends request.CoreOptions>
    extends
      Requester<TResult, TOptions>,
      Record<request.Verb, Requester<TResult, TOptions>>,
      Pick<typeof request, 'jar' | 'cookie' | 'initParams'> {
    /** Returns a guarded client whose calls start from these options. */
    defaults(options: TOptions): this
    /** Returns a guarded client with `forever: true` and these options. */
    forever(agentOptions?: object, options?: TOptions): this
  }

  /** The promise calls that take restrictions first. The first overload keeps a type from being inferred. */
  interface RestrictedCalls {
    /** Makes a call under these restrictions, and resolves with its body. */
    (
      restrictions: Restrictions,
      target: requestPromise.Target<requestPromise.RequestPromiseOptions>,
      callback?: Callback,
    ): requestPromise.RequestPromise
    /** Makes a call under these restrictions, and resolves with a response whose body is taken to be a `T`. */
    <T>(
      restrictions: Restrictions,
      options: request.RequiredUriUrl & requestPromise.WantsResponse,
      callback?: Callback,
    ): requestPromise.RequestPromise<requestPromise.FullResponse<T>>
    /** Makes a call under these restrictions, and resolves with a body that is taken to be a `T`. */
    <T>(
      restrictions: Restrictions,
      target: requestPromise.Target<requestPromise.RequestPromiseOptions>,
      callback?: Callback,
    ): requestPromise.RequestPromise<T>
  }

  type PromiseClient = requestPromise.Typed<requestPromise.RequestPromise, Callback> &
    requestPromise.WithVerbs<RestrictedCalls> &
    Client<requestPromise.RequestPromise, requestPromise.RequestPromiseOptions> &
    Pick<typeof requestPromise, 'use'>
}

/** Makes a call under the guard, which refuses addresses that are not public and limits the response to 1 MiB. */
declare const safe: safe.Client<request.Request, request.CoreOptions> & {
  /** The same client with promises. */
  promise: safe.PromiseClient
  /**
   * A fetch with the guard on, `timeout: 20_000` and `deadline: 60_000`. A refusal is a TypeError whose `cause.code` is the
   * guard's code.
   */
  fetch: Fetch
  /** Returns whether the text is a public IP address, in any spelling. A host name gives false. */
  isPublicAddress(text: string): boolean
}

export = safe
