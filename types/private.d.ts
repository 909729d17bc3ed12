import request = require('../index')
import { Fetch } from './fetch'

interface Others {
  /** The global fetch, or one from `createFetch`, whose options then apply. */
  fetch?: Fetch | typeof globalThis.fetch
  /** As in `createFetch`. */
  dispatcher?: false
}

/** A fetch whose downloads are padded. */
declare function privateRequest(options?: request.PaddingOptions & request.CoreOptions & Others): Fetch

export = privateRequest
