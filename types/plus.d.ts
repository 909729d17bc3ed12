// request-rs/plus, which replaces request-plus.

import { EventEmitter } from 'node:events'
import request = require('../index')
import requestPromise = require('./promise')

declare namespace plus {
  type Requester = (uri: any, options?: any, callback?: any) => any
  /** Takes the client inside and the wrapper's settings, and returns the function that makes each call. */
  type Wrapper = (requester: Client, settings: any) => Requester

  interface Client extends requestPromise.Client<requestPromise.Chain<any>> {
    /** The members that request-plus adds to a client. */
    plus: {
      /** Returns a client with one more wrapper around this one. A string names a built-in or registered wrapper. */
      wrap(wrapper: string | Wrapper, settings?: unknown): Client
      /** Emits the events of each call. It exists only with the `event` wrapper. */
      emitter: EventEmitter
    }
  }

  /** The wrappers to apply, listed here from the innermost. Each is off by default. */
  interface Options {
    /** The client that makes the calls. Default: `request-rs/promise`. */
    requestPromise?: Requester
    /** Options that every call starts from. */
    defaults?: Partial<requestPromise.Options>
    /** Emits `request`, `response` and `error` for each call, on `plus.emitter` or on the given emitter. */
    event?: boolean | { emitter?: EventEmitter }
    /** Retries failed calls by the rules of the `retry` option. `filterError` and `filterErrors` mean `errorFilter`. */
    retry?:
      | boolean
      | number
      | (Omit<request.RetryOptions, 'resume'> &
          Partial<Record<'filterError' | 'filterErrors', request.RetryOptions['errorFilter']>>)
    /** Keeps the value of each call in a cache, whatever HTTP's headers say. */
    cache?: {
      /** The cache-manager cache that keeps the values. */
      cache: object
      /** `{ttl}` in seconds, or a number of milliseconds. Default: the cache's own lifetime. */
      cacheOptions?: number | { ttl?: number | ((value: any) => number) }
      /** Returns a call's key. It must cover all that tells callers apart. Default: a key over every argument. */
      getKey?(uri: any, hash: (text: string) => string, requester: Client): string
      /** Hashes text for a key. Default: SHA-256. */
      hash?(text: string, requester: Client): string
    }
    /** Records each call in a Prometheus metric. */
    prom?: {
      /** A prom-client metric. A counter counts calls; any other metric records their duration in seconds. */
      metric: object
      /** The metric's labels, or a function that returns them for each call. */
      labels?: object | ((error: any, uri: any, options: any, metric: any) => object)
      /** The amount that each call adds to a counter. Default: 1. */
      value?: number
    }
    /** Logs the events of each call, with credentials redacted. It needs the `event` wrapper. */
    log?:
      | boolean
      | {
          /** For each event, the name of a logger or a function that logs it. */
          events?: Record<string, string | Logger>
          /** The loggers that `events` can name. */
          loggers?: Record<string, Logger>
          /** Returns the text with which an event's line starts. */
          prefix?(event: string): string
        }
    /** The settings of a registered wrapper, under its name. */
    [wrapper: string]: unknown
  }

  type Logger = (event: string, ...args: any[]) => void

  /** Adds a wrapper that `plus()` and `plus.wrap` can then use by name. */
  function registerWrapper(name: string, wrapper: Wrapper): void
  /** Removes a registered wrapper. */
  function unregisterWrapper(name: string): void
}

/** Returns a promise client with the given wrappers around it. */
declare function plus(options?: plus.Options): plus.Client

export = plus
