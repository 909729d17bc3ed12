'use strict'

const { createJar: jar, parseCookie: parse } = require('../lib/jar')

module.exports = { jar, parse }
