'use strict'
// Stands in for request's lib/querystring: writes and parses a query, with qs or with Node's querystring.

const querystring = require('querystring')
const { parseQuery, rfc3986, stringifyQuery } = require('../lib/call/outgoing/query')
const { warnWhenPatched } = require('./shared')

/** @typedef {import('../lib/options/options').Given} Given */

class Querystring {
  /** @type {object | null} */
  lib = null
  /** @type {boolean | null} */
  useQuerystring = null
  /** @type {Given | null} */
  parseOptions = null
  /** @type {Given | null} */
  stringifyOptions = null

  /** @param {Given} [request] */
  constructor(request) {
    this.request = request
  }

  /** @param {Given} options */
  init({ useQuerystring, qsParseOptions, qsStringifyOptions }) {
    if (this.lib) return
    this.lib = useQuerystring ? querystring : require('qs')
    this.useQuerystring = useQuerystring
    this.parseOptions = qsParseOptions || {}
    this.stringifyOptions = qsStringifyOptions || {}
  }

  /** @param {unknown} values */
  stringify(values) {
    return stringifyQuery(optionsOf(this), values)
  }

  /** @param {string} text */
  parse(text) {
    return parseQuery(optionsOf(this), text)
  }

  /** @param {string} text */
  rfc3986(text) {
    return rfc3986(text)
  }

  /** @param {string} text */
  unescape(text) {
    return querystring.unescape(text)
  }
}

/** @param {Querystring} reader */
function optionsOf({ useQuerystring, parseOptions, stringifyOptions }) {
  const options = { useQuerystring, qsParseOptions: parseOptions, qsStringifyOptions: stringifyOptions }
  return /** @type {import('../lib/call/request').Call} */ (options)
}

warnWhenPatched('querystring', Querystring)

module.exports = { Querystring }
