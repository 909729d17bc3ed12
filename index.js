'use strict'

const { adapt } = require('./lib/adapters/postman')
const { createClient, withStatics } = require('./lib/api/client')
const { ROOT_ENTRY, Request } = require('./lib/call/request')

// An override for postman-request gives this export, so its calls take that fork's options.
ROOT_ENTRY.adapt = adapt

// Looked up on each call, since packages replace `request.Request`.
const request = withStatics(
  createClient((params) => new request.Request(params)),
  Request,
)

/** The other entry points are loaded when they are first read. */
const LAZY_MEMBERS = {
  promise: () => require('./lib/api/promise'),
  safe: () => require('./lib/adapters/safe'),
  isPublicAddress: () => require('./lib/adapters/safe').isPublicAddress,
  MemoryCache: () => require('./lib/stores/memory').MemoryCache,
  DiskCache: () => require('./lib/stores/disk').DiskCache,
  RedisCache: () => require('./lib/stores/redis').RedisCache,
}
for (const [name, get] of Object.entries(LAZY_MEMBERS)) {
  const set = (/** @type {unknown} */ value) => Object.defineProperty(request, name, { value, writable: true })
  Object.defineProperty(request, name, { get, set, configurable: true })
}

module.exports = request
