// The types of a call's options, once check.js has passed them, and of its settings. index.d.ts describes them to users.

import type * as http from 'node:http'
import type { CoreOptions } from '../../index'
import type { Measured } from '../call/incoming/present'
import type { Response } from '../call/incoming/response'
import type { Call } from '../call/request'
import type { Proxies } from './moment'
import type { Tls } from './tls'

/** What a caller passed, unchecked. */
export type Given = Record<string, any>

export type HeaderValue = string | number | string[] | undefined
export type Headers = Record<string, HeaderValue>

/** A call has a method or a field of its own under each of these names. */
type Members = 'qs' | 'json' | 'form' | 'multipart' | 'auth' | 'jar' | 'debug' | 'agent' | 'headers' | 'method'
type Signers = 'oauth' | 'aws' | 'hawk' | 'httpSignature'

/** The options that the code sees as another type than users do. */
interface Checked {
  callback?: (...outcome: unknown[]) => void
  encoding?: BufferEncoding | null
  pipefilter?: (response: Response, destination: unknown) => void
  followRedirect?: boolean | ((response: Response, done?: (error: unknown, answer: unknown) => void) => unknown)
  /** `maxSockets`, beside the agents that request keeps here by name. */
  pool?: false | Given
  agentOptions?: Given
  httpModules?: Partial<Record<'http:' | 'https:', typeof http>>
}

export type Options = Omit<CoreOptions, Members | Signers | keyof Checked> & Checked

/** How an entry point's calls differ from request's. No option can set these. */
export interface Entry {
  /** Its callers cannot mean anything else by the names that request-rs adds, so a bad value is an error. */
  ownsNames?: boolean
  /** `gzip` decodes brotli and zstd even if they were not asked for. */
  decodesUnasked?: boolean
  /** The caller is shown the byte counts. */
  counts?: boolean
  /** Redirects are followed as the Fetch standard does. */
  followsAsFetch?: boolean
  /** The response streams the decoded body, as the call does. */
  streamsDecoded?: boolean
  /** A tunnel through a proxy is kept for later calls. */
  reusesTunnels?: boolean
  /** Milliseconds that take the place of `timeout` while a connection is made. */
  connectTimeout?: number
  /** The same for the silences of the response body. For both, 0 is no limit. */
  bodyTimeout?: number
  /** A short body that arrives with its head is gathered, so the call emits `complete` without `response`. */
  wholeIfArrived?: boolean
  /** Gives the error that the caller gets, if the entry point has errors of its own. */
  presentError?(error: Error): Error
  /** Something that must not be garbage-collected before the call is. */
  retained?: unknown

  /** Gives a call another entry, if its options ask for one. lib/adapters/postman.js sets the fields below that way. */
  adapt?(call: Call, options: Given): Entry | undefined
  /** Parses a URL that is given as text. */
  parseUrl?(text: string): unknown
  /** Of a URL's path and query, only spaces, control characters and characters outside ASCII are escaped. */
  verbatimUrl?: boolean
  /** No hop has a Host header. */
  omitsHost?: boolean
  /** A cause for Node's transport, which `transport: 'native'` overrules. */
  prefersNode?: string
  /** Gives the headers that Node's transport sends, in place of the hop's. */
  headersForNode?(hop: { method: string; headers: [string, string][] }): [string, string][]
  /** A form does not replace the caller's Content-Type. */
  keepsContentType?: boolean
  /** The boundary of a multipart form, in place of a random one. */
  formBoundary?: string
  /** `followOriginalHttpMethod` keeps the body too. */
  keepsBodyWithMethod?: boolean
  /** Runs just before the body in the call's options is written. */
  beforeBody?(): void
  /** Hears the timings of each exchange of a timed call, when its head has arrived. */
  onHeadTimings?(timings: Measured): void
}

/** What a call was made with, beside its options. */
export interface Context {
  entry: Entry
  proxies: Proxies
  /** The options that have one of our names, and someone else's meaning. */
  foreignNames?: string[]
  /** The options whose fields on the call hold copies of the caller's objects. */
  copiedNames: string[] | undefined
}

/** A call's options from the moment it is sent. They hold none of the caller's plain objects. */
export type Settings = Readonly<
  Options & {
    agent?: http.Agent | false
    entry: Entry
    proxies: Proxies
    tls: Tls
    hasOwnPool: boolean
  }
>
