'use strict'
// request-caching: request, whose `cache` option needs no adapter, and the stores.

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
