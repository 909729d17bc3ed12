'use strict'
// The entry point request-rs/promise, which replaces request-promise and request-promise-native.

const { createClient, withStatics } = require('../client')
const { PromisedRequest } = require('./call')
const { use } = require('./layers')

const promise = withStatics(
  createClient((params) => new promise.Request(params), { use }),
  PromisedRequest,
)

module.exports = Object.assign(promise, require('../../call/errors'))
