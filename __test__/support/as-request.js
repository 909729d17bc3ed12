'use strict'
// Makes `require('request')` find this checkout, as an npm override does.

const Module = require('node:module')

const ours = require.resolve('request-rs')
const resolve = Module._resolveFilename
Module._resolveFilename = (name, ...rest) => (name === 'request' ? ours : resolve(name, ...rest))
