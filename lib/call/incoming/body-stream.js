'use strict'
// The base class of a call and of its response. Both are streams of one body, so each tells the call's ResponseBody
// what is done to it.

const { Readable } = require('stream')

class BodyStream extends Readable {
  /**
   * @param {boolean} _opens Whether the ResponseBody is made if there is none yet.
   * @returns {import('./response-body').ResponseBody | undefined} Nothing for a response that has no body.
   */
  _responseBody(_opens) {
    return undefined
  }

  pause() {
    super.pause()
    this._responseBody(true)?.onPause(this)
    return this
  }

  resume() {
    const responseBody = this._responseBody(true)
    if (responseBody) responseBody.resume(this)
    else super.resume()
    return this
  }

  isPaused() {
    return this.readableFlowing === false
  }

  /** @param {BufferEncoding} encoding */
  setEncoding(encoding) {
    super.setEncoding(encoding)
    this._responseBody(true)?.onEncoding(this)
    return this
  }

  /** @param {number} [size] */
  read(size) {
    if (size !== 0) this._responseBody(true)?.onPull(this)
    return super.read(size)
  }

  _read() {
    const responseBody = this._responseBody(true)
    if (responseBody) responseBody.onDemand(this)
    else this.push(null)
  }

  /**
   * @template {NodeJS.WritableStream} T
   * @param {T} destination
   * @param {{ end?: boolean }} [options]
   * @returns {T}
   */
  pipe(destination, options) {
    super.pipe(destination, options)
    this._responseBody(true)?.onPipe(this, destination, options?.end !== false)
    return destination
  }

  /** @param {NodeJS.WritableStream} [destination] */
  unpipe(destination) {
    const responseBody = this._responseBody(false)
    if (responseBody) responseBody.unpipe(this, destination)
    else super.unpipe(destination)
    return this
  }

  /**
   * @param {string | symbol} event
   * @param {Parameters<import('node:events').EventEmitter['on']>[1]} listener
   */
  on(event, listener) {
    super.on(event, listener)
    // Old code borrows this method for streams of its own.
    this._onListener?.(event)
    return this
  }

  /** @param {string | symbol} event */
  _onListener(event) {
    this._responseBody(false)?.onListener(this, event)
  }
}

Object.assign(BodyStream.prototype, { addListener: BodyStream.prototype.on })

module.exports = { BodyStream }
