'use strict'

const { Readable } = require('stream')

/** A stream that shows a call's flow. The call and its response are both one, so what is done to either acts on both. */
class View extends Readable {
  /**
   * @param {boolean} _opens Whether a flow is made if there is none yet.
   * @returns {import('./response-body').Flow | undefined} None for a view without a body.
   */
  _flow(_opens) {
    return undefined
  }

  pause() {
    super.pause()
    this._flow(true)?.onPause(this)
    return this
  }

  resume() {
    const flow = this._flow(true)
    if (flow) flow.resume(this)
    else super.resume()
    return this
  }

  isPaused() {
    return this.readableFlowing === false
  }

  /** @param {BufferEncoding} encoding */
  setEncoding(encoding) {
    super.setEncoding(encoding)
    this._flow(true)?.onEncoding(this)
    return this
  }

  /** @param {number} [size] */
  read(size) {
    if (size !== 0) this._flow(true)?.onPull(this)
    return super.read(size)
  }

  _read() {
    const flow = this._flow(true)
    if (flow) flow.onDemand(this)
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
    this._flow(true)?.onPipe(this, destination, options?.end !== false)
    return destination
  }

  /** @param {NodeJS.WritableStream} [destination] */
  unpipe(destination) {
    const flow = this._flow(false)
    if (flow) flow.unpipe(this, destination)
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
    this._flow(false)?.onListener(this, event)
  }
}

Object.assign(View.prototype, { addListener: View.prototype.on })

module.exports = { View }
