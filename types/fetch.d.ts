import request = require('../index')
import { AddedFields, CacheMode } from './features'

/** The standard's fields, and any option of request-rs. A string in `cache` is a cache mode. */
export type Init = Omit<RequestInit, 'cache'> &
  Omit<request.CoreOptions, keyof RequestInit | 'cache'> & { cache?: CacheMode | request.CoreOptions['cache'] }

export type Fetch = (input: string | URL | Request, init?: Init) => Promise<Response & AddedFields>

export const fetch: Fetch

/** A fetch whose calls start from these options. */
export function createFetch(defaults?: request.CoreOptions): Fetch
