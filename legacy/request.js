'use strict'

module.exports = require('../lib/call/request').Request
