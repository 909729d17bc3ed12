'use strict'
// One exchange made by `node:http`, below the engine's stages. src/transport/node.rs is the other end.

const { setImmediate } = require('timers')
const { blameOption } = require('../options/tls')
const { codedError } = require('../util/errors')
const { headOf } = require('./head')
const { requestOptions } = require('./options')
const { rememberPeer } = require('./peer')
const { passOnReferences } = require('./references')
const { markHandshake } = require('./tunnel')

/** A longer read is sure to hold some of the body. The engine counts that as activity without being told. */
const MAX_FRAMING = 256

/**
 * Node closes a connection that is not kept alive as soon as the response ends, though the request may not have.
 * @param {import('node:http').ClientRequest} request
 * @param {import('node:http').IncomingMessage} response
 */
function finishSending(request, response) {
  if (request.shouldKeepAlive !== false || request.writableEnded) return
  request.shouldKeepAlive = true
  request.prependOnceListener('finish', () => {
    request.shouldKeepAlive = false
    if (response.readableEnded) request.socket?.destroySoon()
  })
}

/**
 * Whether a pooled connection turned out to be dead. One that the caller destroyed fails with the same error.
 * @param {import('node:http').ClientRequest} request
 * @param {NodeJS.ErrnoException} error
 */
function wasStale({ reusedSocket, socket }, error) {
  return reusedSocket && Boolean(error.syscall || socket?.readableEnded)
}

/**
 * Node closes without an error after an upgrade that nobody listens for.
 * @param {import('node:http').ClientRequest & { res?: import('node:http').IncomingMessage }} request
 */
function unanswered({ res }) {
  const message = res?.statusCode === 101 ? 'The server switched protocols, and nothing took over' : 'socket hang up'
  return codedError('ECONNRESET', message)
}

/** Keeps no reference to its call, so that an unread call can be collected while its socket is open. */
class Exchange {
  /** @type {import('node:http').IncomingMessage | undefined} */
  response
  /** @type {import('node:net').Socket | undefined} */
  socket
  /** @type {((isOpen: boolean) => void) | undefined} */
  onWritten
  writes = 0
  /** Only an exchange that reports its progress sets this. */
  hasConnected = false
  /** @private */
  isExposed = false

  /**
   * @param {import('../call/transfer').Transfer} transfer
   * @param {import('../engine/call-channel').CallChannel} channel
   * @param {number} streamId
   * @param {import('./options').Description} description
   */
  constructor(transfer, channel, streamId, description) {
    const { settings, plan } = transfer
    const { module, options, cancelTunnel } = requestOptions(transfer, description)
    this.tls = settings.tls
    try {
      this.request = module.request(options)
    } catch (error) {
      throw blameOption(/** @type {Error} */ (error), this.tls)
    }
    for (const name of settings.blacklistHeaders || []) this.request.removeHeader(name)
    this.cancelTunnel = cancelTunnel
    // A caller who brings an agent has asked for what that agent does with its connections.
    this.isHandshake = description.isHandshake && !(settings.agent || settings.agents || settings.agentClass)
    this.isPeerWanted = description.isGuarded
    this.mustBeAuthorized = description.https && Boolean(settings.strictSSL)
    this.writer = channel.openWriter(streamId, this.destroy.bind(this))
    this.listen()
    // Whatever patched http.request may have put a proxy's agent in place of ours.
    const { agent } = /** @type {{ agent?: import('node:http').Agent }} */ (this.request)
    if (description.isGuarded && !plan.restrictions?.trustProxy && agent && agent !== options.agent) {
      this.writer.signal('diverted')
      this.destroy()
    } else if (plan.timeout || plan.time || plan.connection.connectTimeout || plan.connection.bodyTimeout) {
      this.reportProgress(agent, plan.connection.connectTimeout !== undefined)
    }
  }

  listen() {
    const { request, writer } = this
    request.on('error', (error) => this.fail(error))
    request.on('response', (response) => this.onResponse(response))
    // A mock may never call back from `write`, but it does emit `drain`.
    request.on('drain', () => this.written(true))
    request.on('close', () => {
      this.written(false)
      if (!this.response) setImmediate(() => writer.fail(unanswered(request)))
    })
  }

  /**
   * @param {import('node:http').Agent | undefined} agent
   * @param {boolean} includesTls Whether a connection counts as made only after its handshake.
   */
  reportProgress(agent, includesTls) {
    const { request, writer } = this
    if (Object.values(agent?.requests ?? {}).some((queue) => queue?.at(-1) === request)) writer.signal('queued')
    request.once('socket', (socket) => {
      writer.signal({ socket: { connecting: Boolean(socket.connecting) } })
      this.reportReads(socket)
      this.hasConnected = !socket.connecting
      if (this.hasConnected) return
      socket.once('lookup', () => writer.signal('lookup'))
      socket.once(includesTls && 'encrypted' in socket ? 'secureConnect' : 'connect', () => {
        this.hasConnected = true
        writer.signal('connect')
      })
    })
  }

  /** @param {import('node:net').Socket} socket */
  reportReads(socket) {
    const onData = (/** @type {Buffer} */ bytes) => {
      if (!this.response || bytes.length <= MAX_FRAMING) this.writer.signal('heard')
    }
    // Unlike `on`, this leaves it to Node when the socket flows.
    socket.prependListener('data', onData)
    this.request.once('close', () => socket.removeListener('data', onData))
  }

  /** Called when the caller is given Node's own request, whose socket it may then `unref()`. */
  expose() {
    const { request, writer } = this
    if (this.isExposed || !writer.isOpen) return this
    this.isExposed = true
    if (request.socket) passOnReferences(request, request.socket, writer)
    else request.prependOnceListener('socket', (socket) => passOnReferences(request, socket, writer))
    return this
  }

  /** @param {Error} error */
  fail(error) {
    const { request } = this
    // A server that answers early may stop reading; its answer still stands.
    if (!this.response)
      this.writer.fail(blameOption(markHandshake(error, request.socket), this.tls), wasStale(request, error))
    else if (!this.response.complete) this.writer.fail(error)
  }

  /** @param {import('node:http').IncomingMessage} response */
  onResponse(response) {
    const { writer } = this
    const socket = /** @type {import('node:tls').TLSSocket} */ (response.socket)
    response.on('error', (error) => writer.fail(error))
    if (this.mustBeAuthorized && socket?.authorized === false) {
      writer.fail(
        Object.assign(new Error(`SSL Error: ${socket.authorizationError}`), { code: socket.authorizationError }),
      )
      return this.destroy()
    }
    // The login must not stay on a connection that the next call may get.
    if (this.isHandshake && response.statusCode !== 401 && response.statusCode !== 407)
      this.request.shouldKeepAlive = false
    if (!this.request.shouldKeepAlive) rememberPeer(socket)
    this.response = response
    this.socket = socket
    if (Number(response.statusCode) < 300) finishSending(this.request, response)
    writer.socket ??= socket
    writer.keepsCuts = false
    writer.sendText(headOf(response, this.isPeerWanted))
    response.on('end', () => {
      if (response.rawTrailers?.length > 0) writer.signal({ trailers: response.rawTrailers.map(String) })
      writer.end()
    })
    writer.feedFrom(response)
  }

  /**
   * @param {Buffer | undefined} bytes Without bytes, the request is ended.
   * @returns {boolean | Promise<boolean>} Whether the request still takes bytes.
   */
  write(bytes) {
    if (this.request.destroyed) return false
    if (!bytes) return Boolean(this.request.end())
    // Node emits no `drain` once the response is complete, but still calls back.
    const turn = ++this.writes
    const hasRoom = this.request.write(bytes, (error) => turn === this.writes && this.written(!error))
    return hasRoom || new Promise((resolve) => (this.onWritten = resolve))
  }

  /** @param {boolean} isOpen */
  written(isOpen) {
    this.onWritten?.(isOpen)
    this.onWritten = undefined
  }

  /** @returns {boolean} Whether any of the request may have been sent. */
  cancel() {
    this.destroy()
    return this.hasConnected
  }

  destroy() {
    this.request.destroy()
    this.cancelTunnel?.()
  }
}

module.exports = { Exchange }
