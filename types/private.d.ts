// request-rs/private, which replaces private-request.

import request = require('../index')
import { Fetch } from './fetch'

interface Others {
  /** A fetch from `createFetch`, whose options then apply. The global fetch is accepted too, and adds nothing. */
  fetch?: Fetch | typeof globalThis.fetch
  /** `false` ignores undici's global dispatcher. */
  dispatcher?: false
}

/** Returns a fetch whose downloads are padded, to hide their exact size. */
declare function privateRequest(options?: request.PaddingOptions & request.CoreOptions & Others): Fetch

export = privateRequest
