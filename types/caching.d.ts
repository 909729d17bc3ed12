// request-rs/caching, which replaces request-caching.

import request = require('../index')

/** Makes a call as `request` does. Give it a store in the `cache` option. */
declare const caching: request.RequestAPI<request.Request, request.CoreOptions, request.RequiredUriUrl> &
  request.Stores & { Request: request.RequestClass }

export = caching
