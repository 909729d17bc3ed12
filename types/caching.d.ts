import request = require('../index')

declare const caching: request.RequestAPI<request.Request, request.CoreOptions, request.RequiredUriUrl> &
  request.Stores & { Request: request.RequestClass }

export = caching
