// The options that request-rs adds to request's. They work on every entry point.

import { Url } from 'node:url'

export interface AddedOptions {
  /** The SSRF guard and its size limits. Default: off, except in `request-rs/safe`. */
  restrictions?: boolean | Restrictions
  /** A number is the attempts in all. Default: off. */
  retry?: boolean | number | RetryOptions
  /** An HTTP cache. `true` is one memory cache of 64 MiB for the process. Default: off. */
  cache?: boolean | Store | CacheOptions
  /** Fetches the resource as equal ranges, to hide its exact size. Default: off. */
  padding?: boolean | PaddingOptions
  /** Fails the call with an AbortError. */
  signal?: AbortSignal
  /** Milliseconds for the whole call: DNS, redirects, retries and body. Default: no limit. */
  deadline?: number
  /** Bytes of body, after decoding. Default: no limit. */
  maxResponseSize?: number
  /** The body's encoding: a WHATWG label, or `'auto'` for BOM, Content-Type, then HTML meta. Default: UTF-8. */
  charset?: string
  /** Subresource Integrity digests, one of which the body must have. */
  integrity?: string
  /** Offers HTTP/2 by ALPN, on the native transport. Default: false. */
  http2?: boolean
  /** The resolver. Default: `'hickory'` under the guard, otherwise `'system'`. */
  dns?: 'system' | 'hickory' | { servers: string[] }
  /** What makes each exchange. Default: `'auto'`, which is native unless only Node can do what was asked. */
  transport?: 'auto' | 'native' | 'node'
  /** Traces this call to standard error. Default: false. */
  debug?: boolean
}

export interface AddedFields {
  transport: 'native' | 'node'
  /** 1, plus every retry, repeated segment and resumption. */
  attempts: number
  fromCache: boolean
  padded: boolean
}

export interface Restrictions {
  /** Replaces the check of each URL; only `true` passes. False turns it off. */
  checkUri?: false | ((uri: Url) => boolean)
  /** Replaces the check of each address; only `true` passes. False turns it off. */
  checkAddress?: false | ((address: string, family: 4 | 6, host: string) => boolean)
  /** CIDRs, names and `*.names` that the default checks pass besides public addresses. */
  allow?: string[]
  /** CIDRs, names and `*.names` that are refused, whatever else allows them. */
  deny?: string[]
  /** Bytes of heads and bodies received, across redirects. Default: 1 MiB. */
  networkLimit?: number
  /** Bytes of body before decompression, across redirects. Default: 1 MiB. */
  encodedLimit?: number
  /** Bytes of body after decompression. Default: 1 MiB. */
  decodedLimit?: number
  /** Lets a proxy or an agent choose the address to dial, unchecked. Default: false. */
  trustProxy?: boolean
}

export interface RetryOptions {
  /** In all. Default: 3. */
  attempts?: number
  /** Milliseconds after a failed attempt. Default: 500, doubling up to 30,000, plus up to a quarter of jitter. */
  delay?: number | ((attempt: number) => number | Promise<number>)
  /** Decides in place of the default statuses, codes and methods. */
  errorFilter?: (error: any, uri: any, options: any) => boolean | Promise<boolean>
  /** Default: the idempotent ones. */
  methods?: string[]
  /** Milliseconds. A longer Retry-After ends the retries. Default: 60,000. */
  maxRetryAfter?: number
  /** Continues a broken download with Range and If-Range. Default: false. */
  resume?: boolean
}

export type CacheMode = 'default' | 'no-store' | 'reload' | 'no-cache' | 'force-cache' | 'only-if-cached'

export interface CacheOptions {
  /** Default: the memory cache of the process. */
  store?: true | Store
  /** Follows the rules of a shared cache. Default: false. */
  shared?: boolean
  /** As in fetch. Default: `'default'`. */
  mode?: CacheMode
  /** Milliseconds of freshness for responses that state none. Default: a tenth of the time since Last-Modified. */
  ttl?: number
  /** Bytes of body. A larger response is delivered and not stored. Default: 16 MiB. */
  maxEntrySize?: number
}

export interface PaddingOptions {
  /** A number from `min` to `max`: the extra bytes of the probe. Default: cryptographic. */
  rng?: (min: number, max: number) => number | Promise<number>
  /** Fails where padding cannot apply. Default: false. */
  required?: boolean
  /** Segments under way at once, up to 64. Default: 4. */
  concurrency?: number
}

type Method = (...args: any[]) => unknown

/** One of the three classes, a cache-manager cache, or a store written for request-caching. */
export type Store = BuiltInStore | { get: Method; set: Method } | { get: Method; add: Method }

declare class BuiltInStore {
  /** Removes this store's entries. */
  clear(): Promise<void>
  /** `clear`, by callback. */
  flush(done: (error?: Error) => void): void
}

export class MemoryCache extends BuiltInStore {
  /** `maxSize` is in bytes. Default: 64 MiB. */
  constructor(options?: { maxSize?: number })
  constructor(publicLru: { get: Method; set: Method }, privateLru?: { get: Method; set: Method })
}

export class DiskCache extends BuiltInStore {
  /** `maxSize` is in bytes. Default: 1 GiB. */
  constructor(directory: string, options?: { maxSize?: number })
}

export class RedisCache extends BuiltInStore {
  /** The client is node-redis's or ioredis's. The default `prefix` is `request-rs:`. */
  constructor(client: object, options?: { prefix?: string })
  constructor(client: object, privateKey: (key: string, done: (error: unknown, key?: string) => void) => unknown)
}

export {}
