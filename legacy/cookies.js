'use strict'

const { createJar: jar, parseCookie: parse } = require('../lib/cookies')

module.exports = { jar, parse }
