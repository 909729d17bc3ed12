'use strict'
// The writable side of a call: a request body that arrives in pieces.

const { toBuffer } = require('../bytes')
const { native } = require('../native')
const { setDefaultHeader } = require('./body')
const { releasePart, reopenerOf } = require('./replay')

/** @typedef {import('./request').Call} Call */

/** What is accepted before the engine has a connection to send it on. */
const EARLY_BYTES = 64 * 1024

class Upload {
  /** @type {{ bytes: Buffer, done?: () => void }[]} */
  early = []
  written = 0
  hasBytes = false
  isEnded = false
  /** @type {import('../bridge/outlet').Outlet | undefined} The first sending; a replay has a source of its own. */
  outlet
  /** @type {(() => import('node:stream').Readable) | undefined} */
  reopen
  /** @type {(() => void)[]} */
  releases = []

  /** @param {Call} call */
  constructor(call) {
    this.call = call
  }

  /**
   * Takes over the method and headers of a stream that is piped in, and watches it.
   * @param {any} source
   */
  adopt(source) {
    const { call } = this
    if (call._transfer.port && !this.hasBytes)
      throw new Error('You cannot pipe to this stream after the outbound request has started.')
    this.reopen = call.src || this.hasBytes ? undefined : reopenerOf(source)
    call.src = source
    if (source.path && source.mode) {
      setDefaultHeader(
        call,
        'content-type',
        require('mime-types').lookup(String(source.path)) || 'application/octet-stream',
      )
    } else {
      const isCall = source.__isRequestRequest
      for (const name in source.headers) {
        // A call's headers are those of its own request, meant for its own server.
        const isForeign =
          name.startsWith(':') || (isCall && (/^content-length$/i.test(name) || native.isCredentialHeader(name)))
        if (!isForeign) setDefaultHeader(call, name, source.headers[name])
      }
      if (call._json) setDefaultHeader(call, 'content-type', 'application/json')
      if (source.method && !call.explicitMethod) call.method = source.method
    }
    const cutShort = () => {
      if (this.isEnded || source.readableEnded !== false || this.outlet?.isOpen === false) return
      call._fail(
        source.errored ??
          Object.assign(new Error('The request body closed before its end'), { code: 'ERR_STREAM_PREMATURE_CLOSE' }),
      )
    }
    // An owner that handles the source's errors needs no second, uncaught report of them.
    source.on('error', (/** @type {Error} */ error) => call._fail(error, source.listenerCount('error') > 1))
    source.on('close', cutShort).on('abort', cutShort)
    if (source.destroyed) process.nextTick(cutShort)
    this.onRelease(() => {
      source.unpipe?.(call)
      releasePart(source)
    })
  }

  /**
   * @param {import('node:stream').Readable} source
   * @param {(() => import('node:stream').Readable) | undefined} reopen
   */
  sendFrom(source, reopen) {
    source.pipe(/** @type {any} */ (this.call))
    this.reopen = reopen
  }

  /**
   * @param {unknown} chunk
   * @param {BufferEncoding | undefined} encoding
   * @param {(() => void) | undefined} done
   * @returns {boolean}
   */
  write(chunk, encoding, done) {
    const bytes = toBuffer(chunk, encoding)
    if (!bytes)
      throw Object.assign(new TypeError('A request body is written as strings or Buffers'), {
        code: 'ERR_INVALID_ARG_TYPE',
      })
    if (this.isEnded) throw Object.assign(new Error('write after end'), { code: 'ERR_STREAM_WRITE_AFTER_END' })
    // The file is not the whole body after all.
    if (this.call.src?.readableEnded) this.reopen = undefined
    this.hasBytes = true
    this.written += bytes.length
    if (this.outlet) {
      if (done) process.nextTick(done)
      return this.outlet.write(bytes) || !this.outlet.isOpen
    }
    this.early.push({ bytes, done })
    return this.written < EARLY_BYTES
  }

  end() {
    this.isEnded = true
    this.outlet?.end()
    if (this.call._isSettled) this.release()
  }

  /**
   * @param {import('../bridge/port').Port} port
   * @param {number} inlet
   */
  open(port, inlet) {
    if (this.outlet) return this.replay(port, inlet)
    const outlet = (this.outlet = port.openOutlet(inlet, () => this.release()))
    outlet.onDrain = () => this.call.emit('drain')
    const early = this.early.splice(0)
    for (const { bytes } of early) outlet.write(bytes)
    if (this.isEnded) outlet.end()
    for (const { done } of early) done?.()
    if (outlet.room > 0 && this.written >= EARLY_BYTES) outlet.onDrain()
  }

  /**
   * @param {import('../bridge/port').Port} port
   * @param {number} inlet
   */
  replay(port, inlet) {
    if (!this.reopen)
      throw Object.assign(new Error('The request body is a stream that cannot be replayed'), {
        code: 'ERR_BODY_NOT_REPLAYABLE',
      })
    const source = this.reopen()
    const outlet = port.openOutlet(inlet, () => source.destroy())
    outlet.feedFrom(source.on('end', () => outlet.end()).on('error', (error) => outlet.fail(error)))
  }

  /** @param {() => void} release */
  onRelease(release) {
    this.releases.push(release)
  }

  /** Lets go of the sources, unless a server that has answered is still reading them. */
  release() {
    if (this.outlet?.isOpen) return
    this.early = []
    for (const release of this.releases.splice(0)) release()
  }
}

module.exports = { Upload }
