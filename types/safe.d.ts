import request = require('../index')
import requestPromise = require('./promise')

declare namespace safe {
  type Restrictions = request.Restrictions

  interface SafeError extends Error {
    code: 'BadUri' | 'BadAddress' | 'PayloadTooBig' | 'RequestError'
    /** The original of a RequestError, or the parser's error for oversized headers. */
    reason?: NodeJS.ErrnoException
    /** The limit that a PayloadTooBig passed. */
    limit?: string
  }

  /** Bytes. */
  type Counts = Record<'network' | 'encoded' | 'decoded', number>
  type Callback = (error: SafeError | null, response: request.Response, body: any, counts: Counts) => void

  interface Requester<TResult, TOptions> extends request.Requester<
    TResult,
    TOptions,
    request.RequiredUriUrl,
    Callback
  > {
    (
      restrictions: Restrictions,
      target: string | URL | (request.RequiredUriUrl & TOptions),
      callback?: Callback,
    ): TResult
  }

  /** Its defaults: the guard, `gzip`, a `timeout` of 20 seconds and a `deadline` of 60. */
  interface Client<TResult, TOptions extends request.CoreOptions>
    extends
      Requester<TResult, TOptions>,
      Record<request.Verb, Requester<TResult, TOptions>>,
      Pick<typeof request, 'jar' | 'cookie' | 'initParams'> {
    defaults(options: TOptions): this
    forever(agentOptions?: object, options?: TOptions): this
  }
}

declare const safe: safe.Client<request.Request, request.CoreOptions> & {
  promise: safe.Client<requestPromise.RequestPromise, requestPromise.RequestPromiseOptions> &
    Pick<typeof requestPromise, 'use'>
  /** Whether the text is an IP address, in any spelling, that is global unicast. */
  isPublicAddress(text: string): boolean
}

export = safe
