'use strict'
// Stands in for request's lib/cookies: makes a jar, and parses a cookie.

const { createJar: jar, parseCookie: parse } = require('../lib/jar')

module.exports = { jar, parse }
