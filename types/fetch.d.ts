import request = require('../index')
import { AddedFields, CacheMode } from './features'

/** The standard's fields, and any option of request-rs. A string in `cache` is a cache mode. */
export type Init = Omit<RequestInit, 'cache' | 'dispatcher'> &
  Omit<request.CoreOptions, keyof RequestInit | 'cache'> & {
    cache?: CacheMode | request.CoreOptions['cache']
    /** undici's dispatchers are refused, the global one too. `false` says to go without the global one. */
    dispatcher?: false | (RequestInit extends { dispatcher?: infer Dispatcher } ? Dispatcher : never)
  }

export type Fetch = (input: string | URL | Request, init?: Init) => Promise<Response & AddedFields>

export const fetch: Fetch

/** A fetch whose calls start from these options. */
export function createFetch(defaults?: request.CoreOptions & { dispatcher?: false }): Fetch
