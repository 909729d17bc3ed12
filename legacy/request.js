'use strict'
// Stands in for request's request.js: the class of a call.

module.exports = require('../lib/call/request').Request
