// request-rs/fetch. The module is an object that holds `fetch` and `createFetch`; it is not itself the function.

import request = require('../index')
import { AddedFields, CacheMode } from './features'

/** The fields of the standard's RequestInit, and any option of request-rs. */
export type Init = Omit<RequestInit, 'cache' | 'dispatcher'> &
  Omit<request.CoreOptions, keyof RequestInit | 'cache'> & {
    /** A string is one of the standard's cache modes. Any other value is the `cache` option of request-rs. */
    cache?: CacheMode | request.CoreOptions['cache']
    /**
     * An undici dispatcher is refused; use `proxy`, `agent` or `ca`. A global dispatcher that proxies, mocks or filters is
     * refused too. `false` ignores the global dispatcher, including its time limits.
     */
    dispatcher?: false | (RequestInit extends { dispatcher?: infer Dispatcher } ? Dispatcher : never)
  }

export type Fetch = (input: string | URL | Request, init?: Init) => Promise<Response & AddedFields>

/**
 * A standard fetch that runs on request-rs. Like Node's, it gives up after 10 seconds without a connection or 300 seconds
 * of silence, or after the limits of undici's global dispatcher. The `timeout` option replaces all of these limits.
 */
export const fetch: Fetch

/** Returns a fetch whose calls start from these options. */
export function createFetch(defaults?: request.CoreOptions & { dispatcher?: false }): Fetch
