// The options and fields that request-rs adds to those of request. They work on every entry point.

import { Url } from 'node:url'

export interface AddedOptions {
  /**
   * Turns on the guard for URLs that come from strangers. The guard refuses addresses that are not public, and limits
   * the response to 1 MiB. Default: off, except in `request-rs/safe`.
   */
  restrictions?: boolean | Restrictions
  /** Tries again after a temporary failure. A number is the attempts in all, and `true` means 3. Default: off. */
  retry?: boolean | number | RetryOptions
  /** Caches responses by HTTP's rules. `true` uses one memory cache of 64 MiB for the whole process. Default: off. */
  cache?: boolean | Store | CacheOptions
  /** Fetches the resource in equal ranges, to hide its exact size from an observer of the network. Default: off. */
  padding?: boolean | PaddingOptions
  /** When this signal aborts, the call fails with an AbortError. Default: none. */
  signal?: AbortSignal
  /** The milliseconds allowed for the whole call, including DNS, redirects, retries and the body. Default: no limit. */
  deadline?: number
  /** The most bytes of body, after decompression. A longer body fails with `PayloadTooBig`. Default: no limit. */
  maxResponseSize?: number
  /**
   * The text encoding of the body, as a WHATWG label such as `'shift_jis'`. `'auto'` finds it from the byte-order mark,
   * the Content-Type or an HTML meta tag. Default: the body is read as `encoding` says.
   */
  charset?: string
  /**
   * Subresource Integrity digests in base64, such as `'sha256-47DEQpj8…'`. A body that matches none of them fails with
   * `EINTEGRITY`. Default: no check.
   */
  integrity?: string
  /** Offers HTTP/2 to https servers. An exchange that goes by Node's transport stays HTTP/1.1. Default: false. */
  http2?: boolean
  /**
   * What resolves host names: the system, the built-in resolver hickory, or the given servers (`'ip'` or `'ip:port'`).
   * Default: a replaced `dns.lookup` if there is one; otherwise `'hickory'` under the guard and `'system'` elsewhere.
   */
  dns?: 'system' | 'hickory' | { servers: string[] }
  /**
   * What sends the request: the Rust engine (`'native'`) or `node:http` (`'node'`). `'auto'` is native unless only Node
   * can do what was asked. `'native'` goes past nock and other patches of `node:http`, to the real server.
   * Default: the variable REQUEST_RS_TRANSPORT, or else `'auto'`.
   */
  transport?: 'auto' | 'native' | 'node'
  /** Traces this call to standard error. Default: false. */
  debug?: boolean
}

export interface AddedFields {
  /** The transport that received this response. */
  transport: 'native' | 'node'
  /** 1 for the first attempt, plus 1 for each retry, repeated segment and resumption. */
  attempts: number
  /** Whether the response came from the cache. */
  fromCache: boolean
  /** Whether the body was fetched with padding. */
  padded: boolean
  /** True when `restrictions.truncate` cut the body short. With a stream or fetch, read it after the body has ended. */
  truncated?: boolean
}

/** The error of a call that failed. */
export interface CallFailure extends Error {
  /** What went wrong: one of Node's codes such as `ECONNREFUSED`, or one of ours such as `BadUri`. */
  code?: string
  /** The number of attempts that were made, when the call was retried. */
  attempts?: number
  /** The response's status, when `integrity` met an error status or a server refused to resume a download. */
  statusCode?: number
  /** On `ETIMEDOUT`: true if the time ran out before any byte of the call was sent. */
  connect?: boolean
  /** On `ETIMEDOUT`: the milliseconds of the `deadline`, if that is the limit which ran out. */
  deadline?: number
  /** On `PayloadTooBig`: the name of the limit that the response passed. */
  limit?: string
  /** When a proxy gave no tunnel: the status of its answer, or the code of the failure to reach it. */
  tunnel?: { statusCode?: number; code?: string }
  /** True if the connection was lost during the TLS handshake. */
  handshake?: true
  /** True if the server reset the connection during the body. */
  reset?: true
}

export interface Restrictions {
  /**
   * Replaces the default check of the first URL and of each redirect. The URL passes only if the function returns
   * `true`. `false` in place of a function turns off every check of URLs, including the names in `deny`.
   * Default: a check that refuses `localhost`, its subdomains, and IP addresses that are not public.
   */
  checkUri?: false | ((uri: Url) => boolean)
  /**
   * Replaces the default check of each address that could be dialled. The address passes only if the function returns
   * `true`. `false` in place of a function turns off every check of addresses, including the addresses in `deny`.
   * Default: only public addresses pass.
   */
  checkAddress?: false | ((address: string, family: 4 | 6, host: string) => boolean)
  /**
   * Exceptions: these addresses, CIDRs, names and `*.names` are allowed although they are not public. Public hosts stay
   * allowed; to refuse all but some hosts, use `only`. Default: none.
   */
  allow?: string[]
  /** Addresses, CIDRs, names and `*.names` to refuse, even if `allow` or a check function passes them. Default: none. */
  deny?: string[]
  /**
   * The only hosts that may be called, in the forms of `deny`. Any other host fails with `BadUri`, on every redirect too.
   * The host is judged as the URL writes it, so a CIDR admits no names. A host in this list that is not public still
   * needs `allow`. Default: any host.
   */
  only?: string[]
  /** The only ports that may be used. Any other port fails with `BadUri`, on every redirect too. Default: any port. */
  ports?: number[]
  /**
   * Sets `networkLimit`, `encodedLimit` and `decodedLimit` at once, in bytes. A limit that is given by its own name wins.
   * `networkLimit` counts headers too, so the longest body is a little shorter than this. Default: 1 MiB.
   */
  maxSize?: number
  /** The most bytes of headers and bodies to receive, summed over redirects. Default: `maxSize`, or 1 MiB. */
  networkLimit?: number
  /** The most bytes of body before decompression, summed over redirects. Default: `maxSize`, or 1 MiB. */
  encodedLimit?: number
  /**
   * The most bytes of body after decompression. The other two limits still apply, so use `maxSize` to allow a larger
   * body. Default: `maxSize`, or 1 MiB.
   */
  decodedLimit?: number
  /**
   * When the body passes a limit, delivers the bytes up to that limit and sets `response.truncated`, in place of failing
   * with `PayloadTooBig`. It cannot be used with `integrity`. Default: false.
   */
  truncate?: boolean
  /**
   * Allows a proxy or an agent, which the guard otherwise refuses. The guard then still checks URLs, but cannot check the
   * address that the proxy or agent dials. Default: false.
   */
  trustProxy?: boolean
}

export interface RetryOptions {
  /** The number of attempts in all, including the first. Default: 3. */
  attempts?: number
  /**
   * The milliseconds to wait after a failed attempt, or a function of that attempt's number, counted from 1.
   * Default: 500, doubling up to 30,000, plus up to a quarter more at random.
   */
  delay?: number | ((attempt: number) => number | Promise<number>)
  /**
   * Returns whether to retry, in place of the default statuses, error codes and methods. A status of 400 or more
   * arrives as a `StatusCodeError` without a body. Default: none.
   */
  errorFilter?: (error: any, uri: any, options: any) => boolean | Promise<boolean>
  /** Is told of each retry before its wait. Its result is not used or awaited. Default: none. */
  onRetry?: (retry: RetryNotice) => unknown
  /** The methods that may be retried. Default: the idempotent methods, so not POST or PATCH. */
  methods?: string[]
  /** The longest Retry-After to wait for, in milliseconds. A longer one ends the retries. Default: 60,000. */
  maxRetryAfter?: number
  /** Continues a broken download from its last byte, if the server's file is provably the same. Default: false. */
  resume?: boolean
}

export interface RetryNotice {
  /** The number of the attempt that failed, counted from 1. */
  attempt: number
  /** Why that attempt failed. A status arrives as a `StatusCodeError` without a body. */
  cause: CallFailure
  /** The milliseconds until the next attempt. */
  delay: number
}

export type CacheMode = 'default' | 'no-store' | 'reload' | 'no-cache' | 'force-cache' | 'only-if-cached'

export interface CacheOptions {
  /** Where responses are kept. Default: the memory cache of the process, which `true` also names. */
  store?: true | Store
  /** Follows the rules of a shared cache, such as `s-maxage` and `private`. Default: false. */
  shared?: boolean
  /** How this call uses the cache. The modes mean what they mean in fetch. Default: `'default'`. */
  mode?: CacheMode
  /**
   * The milliseconds for which a response stays fresh when it states no lifetime of its own.
   * Default: a tenth of the time since its Last-Modified, up to a day.
   */
  ttl?: number
  /** The most bytes of body to store. A larger response is delivered but not stored. Default: 16 MiB. */
  maxEntrySize?: number
  /**
   * Keeps the cache on when something patches `node:http`, as tracing agents do. Set it only if the patch does not change
   * who the server thinks is asking. Default: false.
   */
  trustPatches?: boolean
}

export interface PaddingOptions {
  /** Returns an integer from `min` to `max`, which is added to the first range's length. Default: cryptographic random. */
  rng?: (min: number, max: number) => number | Promise<number>
  /** Fails with `ERR_PADDING_UNAVAILABLE` when a response cannot be padded, in place of delivering it. Default: false. */
  required?: boolean
  /** How many ranges are fetched at once, up to 64. Default: 4. */
  concurrency?: number
  /**
   * The bytes of the shortest range, up to 1 MiB. Use 128 to hide the sizes of files under 2 KiB. Default: 1024.
   */
  minSegment?: number
}

type Method = (...args: any[]) => unknown

/** A `MemoryCache`, `DiskCache` or `RedisCache`, a cache-manager cache, or a store written for request-caching. */
export type Store = BuiltInStore | { get: Method; set: Method } | { get: Method; add: Method }

declare class BuiltInStore {
  /** Removes this store's entries. */
  clear(): Promise<void>
  /** Removes this store's entries, and then calls back. */
  flush(done: (error?: Error) => void): void
}

/** A cache store in the memory of this process. When it is full, the least recently used entry goes first. */
export class MemoryCache extends BuiltInStore {
  /** `maxSize` is the store's capacity in bytes. Default: 64 MiB. */
  constructor(options?: { maxSize?: number })
  /** request-caching's form, which keeps entries in the given LRU caches. */
  constructor(publicLru: { get: Method; set: Method }, privateLru?: { get: Method; set: Method })
}

/** A cache store in a directory. Several processes can share it. */
export class DiskCache extends BuiltInStore {
  /** `maxSize` is the store's capacity in bytes of disk. Default: 1 GiB. */
  constructor(directory: string, options?: { maxSize?: number })
}

/** A cache store in Redis. */
export class RedisCache extends BuiltInStore {
  /** Takes a client of node-redis or ioredis. Each key starts with `prefix`. Default prefix: `request-rs:`. */
  constructor(client: object, options?: { prefix?: string })
  /** request-caching's form, in which a function names the keys of private entries. */
  constructor(client: object, privateKey: (key: string, done: (error: unknown, key?: string) => void) => unknown)
}

export {}
