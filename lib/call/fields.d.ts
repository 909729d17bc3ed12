// The fields of a call that are not options.

import type * as http from 'node:http'
import type { Readable } from 'node:stream'
import type { UrlWithStringQuery } from 'node:url'
import type { Given, Headers, HeaderValue, Options } from '../options/options'
import type { Credentials, SchemeName } from './outgoing/auth'
import type { Response } from './incoming/response'
import type { CallState } from './state'

/** As in request, the port is filled in, and callers change the fields. */
export interface LegacyUrl extends Omit<UrlWithStringQuery, 'port'> {
  port: string | number | null
  isUnix?: boolean
}

/** Anything that can be piped in: a file, a server's request, another call, a stream of the old kind. */
export interface Source extends Readable {
  path?: string | Buffer
  mode?: number
  method?: string
  headers?: Headers
  __isRequestRequest?: boolean
}

/** Anything that a call can be piped into: a file, a server's response, another call. */
export interface Destination extends NodeJS.WritableStream {
  destroy?(): void
  destroyed?: boolean
  writableEnded?: boolean
  writableFinished?: boolean
  writableLength?: number
  writableNeedDrain?: boolean
  setHeader?(name: string, value: HeaderValue): void
  headers?: Headers
  headersSent?: boolean
  statusCode?: number
  __isRequestRequest?: boolean
}

export type Timings = Record<'socket' | 'lookup' | 'connect' | 'response' | 'end', number>

/** What request's calls have, and old code reads or sets. */
export interface Fields {
  __isRequestRequest: true
  /** form-data knows a call by this field. */
  httpModule: typeof http
  headers: Headers
  method: string
  explicitMethod?: boolean
  setHost: boolean
  originalHost?: HeaderValue
  originalCookieHeader?: HeaderValue
  writable: boolean
  src?: Source
  dests: Destination[]
  response: Response | undefined
  /** Runs while a call with a deadline waits for the first bytes of its body. */
  timeoutTimer: NodeJS.Timeout | null
  timing?: boolean
  timings?: Timings
  startTime?: number
  startTimeNow?: number
  responseStartTime?: number
  elapsedTime?: number
  _started: boolean
  _aborted: boolean
  _redirect: { redirects: { statusCode: number; redirectUri: string }[]; redirectsFollowed: number }
  _callback?: (...outcome: unknown[]) => void
  _callbackCalled?: boolean
  /** postman-request's history of hops. */
  _debug?: Given[]
  _auth?: Credentials
  _form?: unknown
  /** request's jar, a bare one of tough-cookie, or `true`. */
  _jar?: Given
  _json?: boolean
  /** The caller's own agent. */
  _agent?: http.Agent | false
}

/** The members that request.js defines from tables. */
type Members = Record<SchemeName, (options: Given) => unknown> & Record<'href' | 'path', string>

export type CallBase = Readable & Fields & Members & Options & { _state: CallState }
