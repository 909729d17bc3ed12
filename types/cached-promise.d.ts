import requestPromise = require('./promise')

declare const cachedPromise: requestPromise.RequestPromiseAPI & {
  /**
   * A client that keeps each value in a cache-manager cache.
   * `cacheOptions` is `{ttl}` in seconds, or a number of milliseconds. Default: the cache's own lifetime.
   */
  bindToCache(cache: object, cacheOptions?: number | { ttl?: number }): requestPromise.Client<requestPromise.Chain<any>>
  /** Replaceable. Default: SHA-256. */
  hash(text: string): string
  /** Replaceable. Default: the URL, a space, and the hash of every argument. */
  getKey(uri: any, options?: any): string
}

export = cachedPromise
