// request-rs/cached-promise, which replaces request-cached-promise.

import requestPromise = require('./promise')

/** A promise client. It caches nothing until `bindToCache` gives it a cache. */
declare const cachedPromise: requestPromise.RequestPromiseAPI & {
  /**
   * Returns a client that keeps the value of each call in a cache-manager cache, whatever HTTP's headers say.
   * `cacheOptions` is `{ttl}` in seconds, or a number of milliseconds. Default: the cache's own lifetime.
   */
  bindToCache(cache: object, cacheOptions?: number | { ttl?: number }): requestPromise.Client<requestPromise.Chain<any>>
  /** Hashes a call's arguments for its key. You may assign another function. Default: SHA-256. */
  hash(text: string): string
  /**
   * Returns a call's key in the cache. You may assign another function. Default: the URL, a space, and the hash of
   * every argument.
   */
  getKey(uri: any, options?: any): string
}

export = cachedPromise
