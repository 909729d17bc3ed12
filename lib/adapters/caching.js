'use strict'
// The entry point that replaces request-caching. It is the root client, which has a `cache` option, and the stores.

const request = require('../../index')
const { createClient, withStatics } = require('../api/client')
const { DiskCache } = require('../stores/disk')
const { MemoryCache } = require('../stores/memory')
const { RedisCache } = require('../stores/redis')

const caching = withStatics(
  createClient((params) => new caching.Request(params, { ownsNames: true })),
  request.Request,
)

module.exports = Object.assign(caching, { MemoryCache, DiskCache, RedisCache })
