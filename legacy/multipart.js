'use strict'
// Stands in for request's lib/multipart: builds a multipart/related body.

const { randomUUID } = require('crypto')
const { isStream } = require('../lib/util/bytes')
const { chooseBoundary, concatenate, piecesOfAll } = require('../lib/call/outgoing/multipart')
const { warnWhenPatched } = require('./shared')

/** @typedef {import('../lib/options/options').Given} Given */

class Multipart {
  /** @type {string} */
  boundary = randomUUID()
  chunked = false
  /** @type {unknown} */
  body = null

  /** @param {import('../lib/call/request').Call} request */
  constructor(request) {
    this.request = request
  }

  /** @param {Given} options The parts, or `{chunked, data}`. */
  isChunked(options) {
    const isAsked = options.chunked || this.request.getHeader('transfer-encoding') === 'chunked'
    return Boolean(isAsked) || (options.data ?? options).some((/** @type {Given} */ part) => isStream(part.body))
  }

  /** @param {boolean} isChunked */
  setHeaders(isChunked) {
    const { request } = this
    if (isChunked && !request.hasHeader('transfer-encoding')) request.setHeader('transfer-encoding', 'chunked')
    this.boundary = chooseBoundary(request, this.boundary)
  }

  /**
   * @param {Given[]} parts
   * @param {boolean} [isChunked]
   * @returns {unknown} A stream, or else an array of Buffers.
   */
  build(parts, isChunked) {
    const pieces = piecesOfAll(this.request, parts, this.boundary)
    return isChunked ? concatenate(pieces) : pieces
  }

  /** @param {Given} options */
  onRequest(options) {
    this.chunked = this.isChunked(options)
    this.setHeaders(this.chunked)
    this.body = this.build(options.data ?? options, this.chunked)
  }
}

warnWhenPatched('multipart', Multipart)

module.exports = { Multipart }
