import { EventEmitter } from 'node:events'
import request = require('../index')
import requestPromise = require('./promise')

declare namespace plus {
  type Requester = (uri: any, options?: any, callback?: any) => any
  type Wrapper = (requester: Client, settings: any) => Requester

  interface Client extends requestPromise.Client<requestPromise.Chain<any>> {
    plus: {
      /** A client with one more wrapper around it. */
      wrap(wrapper: string | Wrapper, settings?: unknown): Client
      /** With the `event` wrapper. */
      emitter: EventEmitter
    }
  }

  /** The wrappers, innermost first. Registered ones follow under their own names. */
  interface Options {
    /** The client inside. Default: `request-rs/promise`. */
    requestPromise?: Requester
    defaults?: Partial<requestPromise.Options>
    event?: boolean | { emitter?: EventEmitter }
    retry?:
      | boolean
      | number
      | (Omit<request.RetryOptions, 'resume'> &
          Partial<Record<'filterError' | 'filterErrors', request.RetryOptions['errorFilter']>>)
    cache?: {
      /** A cache-manager cache. */
      cache: object
      /** `{ttl}` in seconds, or a number of milliseconds. Default: the cache's own lifetime. */
      cacheOptions?: number | { ttl?: number | ((value: any) => number) }
      getKey?(uri: any, hash: (text: string) => string, requester: Client): string
      /** Default: SHA-256. */
      hash?(text: string, requester: Client): string
    }
    prom?: {
      /** A prom-client metric. A counter counts; the others time, in seconds. */
      metric: object
      labels?: object | ((error: any, uri: any, options: any, metric: any) => object)
      /** A counter's step. Default: 1. */
      value?: number
    }
    log?:
      | boolean
      | {
          events?: Record<string, string | Logger>
          loggers?: Record<string, Logger>
          prefix?(event: string): string
        }
    [wrapper: string]: unknown
  }

  type Logger = (event: string, ...args: any[]) => void

  function registerWrapper(name: string, wrapper: Wrapper): void
  function unregisterWrapper(name: string): void
}

declare function plus(options?: plus.Options): plus.Client

export = plus
