'use strict'
// Stands in for request's lib/har: turns a HAR entry into options.

const { stringify } = require('querystring')
const { applyHar } = require('../lib/options/har')
const { warnWhenPatched } = require('./shared')

/** @typedef {import('../lib/options/options').Given} Given */

class Har {
  /** @param {Given} [request] */
  constructor(request) {
    this.request = request
  }

  /**
   * @param {Given} values
   * @param {{ name: string, value: unknown }} pair
   */
  reducer(values, { name, value }) {
    return Object.assign(values, { [name]: Object.hasOwn(values, name) ? [values[name], value].flat() : value })
  }

  /** @param {Given} har Given its lists as objects. */
  prep(har) {
    const { qs = {}, headers = {}, form, json, body } = applyHar({ har }, false).options
    Object.assign(
      har.postData,
      { paramsObj: form ?? false, jsonObj: json ? body : false },
      form && { text: stringify(form) },
    )
    return Object.assign(har, { queryObj: qs, headersObj: headers })
  }

  /** @param {Given} options Given what its `har` says. */
  options(options) {
    return options.har ? Object.assign(options, applyHar(options, false).options) : options
  }
}

warnWhenPatched('har', Har)

module.exports = { Har }
