'use strict'
// One call's end of the bridge. src/bridge is the other end.
//
// A channel is in `channels` for as long as it has a claim: its outcome is yet to come, a writer is open, or work goes
// on in the background. The process stays alive while any channel is awake.

const { BodyKind, Delivery, Flag, Kind, applyRule, errorFrom } = require('./native')
const { afterNextTurn } = require('./turn')
const { START, flush, queueOn } = require('./commands')
const { FrameReader } = require('./frames')
const { StreamWriter } = require('./stream-writer')
const { IdTable } = require('./id-table')

/**
 * @typedef {object} Head
 * @property {number} status
 * @property {string} text See `Head::write_text`.
 * @property {number} exchange The exchange that Node made, or 0.
 * @property {number} [flags]
 * @property {number} [attempts]
 * @property {Buffer} [certificate]
 *
 * @typedef {{ method: string, url: string, headers: [string, string][] }} FirstHop
 * @typedef {{ token: number } | { message: string }} Failure What `Error::describe` wrote.
 * @typedef {import('../call/transfer').Transfer} Transfer
 */

const { HEAD, CERTIFICATE, BODY, BODY_BLOB, CHUNK, END, FAILURE, HOOK, HOOK_WITH_BLOB, STREAM_CREDIT, STREAM_CLOSED } =
  Kind

/** Returned by a hook that answers through its channel itself. */
const STREAMING = Symbol('streaming')

/** @type {import('./native').NativeBridge} */
let bridge
/** @type {IdTable<CallChannel>} */
const channels = new IdTable()
let lastId = 0
/** The channels that keep the process alive. */
let awake = 0
let isHolding = false
/** @type {Buffer | undefined} */
let lastCertificate

/** A parked call that nobody can reach any more will never be read, so its connection is closed. */
const unreachable = new FinalizationRegistry((/** @type {number} */ id) => channels.get(id)?.abort())

/** @param {string} text src/call/order.rs reads this form, which is several times quicker to write than JSON. */
const withLength = (text) => `${text.length}:${text}`

class CallChannel {
  id = (lastId = (lastId % 0xffff_fffe) + 1)
  /** @private One for the outcome, one for each writer, and one for each piece of work in the background. */
  claims = 1
  /** @private The pieces of work that must finish even if nobody reads the call. */
  holds = 0
  hasOutcome = false
  /** @private */
  isAwake = false
  /** @private */
  isParked = false
  /** @private */
  isReferenced = true
  /** @type {WeakRef<Transfer> | undefined} */
  weakTransfer
  /** @type {Map<number, StreamWriter> | undefined} */
  writers
  /** @type {unknown[] | undefined} What hooks have thrown. The engine refers to each by its index. */
  errors
  /** @type {Head | undefined} A head whose whole body is in the next frame. */
  head
  /** @type {(() => void)[] | undefined} Set while a listener has the head or a chunk. See `callListeners`. */
  backlog

  /**
   * @param {Transfer} transfer
   * @param {number} delivery
   * @param {string} plan In JSON.
   * @param {FirstHop} firstHop
   * @param {Buffer | undefined} body
   */
  constructor(transfer, delivery, plan, { method, url, headers }, body) {
    /** @type {Transfer | undefined} */
    this.transfer = transfer
    this.bridge = bridge ??= openBridge()
    let firstHop = withLength(String(method)) + withLength(String(url))
    for (const [name, value] of headers) firstHop += withLength(name) + withLength(value)
    queueOn(bridge, START).start(this.id, delivery, plan, firstHop, body)
    channels.add(this)
    this.updateAwake()
  }

  /** @private */
  updateAwake() {
    const isWaiting = this.isParked && this.holds === 0
    if (this.weakTransfer) this.transfer = isWaiting || this.claims === 0 ? undefined : this.weakTransfer.deref()
    const isAwake = this.claims > 0 && (this.isReferenced || this.holds > 0) && !isWaiting
    if (isAwake === this.isAwake) return
    this.isAwake = isAwake
    awake += isAwake ? 1 : -1
    if (isAwake) updateHold()
    // The next call often follows at once, and then the process need not be let go in between.
    else if (awake === 0) afterNextTurn(updateHold)
  }

  /**
   * A parked call is waiting for a reader. Like a paused socket, it holds neither the process nor its own objects.
   * @param {boolean} isParked
   */
  setParked(isParked) {
    if (this.hasOutcome || isParked === this.isParked) return
    if (this.transfer && !this.weakTransfer) {
      this.weakTransfer = new WeakRef(this.transfer)
      unreachable.register(this.transfer, this.id)
    }
    this.isParked = isParked
    this.updateAwake()
    for (const writer of this.writers?.values() ?? []) writer.setParked(isParked)
  }

  /** @param {boolean} isReferenced What the caller said with the socket's `ref` or `unref`. */
  setReferenced(isReferenced) {
    this.isReferenced = isReferenced
    this.updateAwake()
  }

  /** @param {number} bytes */
  credit(bytes) {
    queueOn(bridge).credit(this.id, bytes)
    flush()
  }

  /** @param {number} delivery */
  deliver(delivery) {
    queueOn(bridge).deliver(this.id, delivery)
  }

  /** Another call waits for this one's connection. */
  onSlotWanted() {
    if (!this.hasOutcome) (this.transfer ?? this.weakTransfer?.deref())?.onSlotWanted()
  }

  abort() {
    if (!this.hasOutcome) queueOn(bridge).abort(this.id)
    for (const writer of this.writers?.values() ?? []) writer.cancel()
    flush()
    this.conclude()
  }

  conclude() {
    if (this.hasOutcome) return
    this.hasOutcome = true
    this.dropClaim()
  }

  /** Keeps the process, and the call's hooks, until `release`. */
  retain() {
    this.claims++
    this.holds++
    this.updateAwake()
  }

  release() {
    this.holds--
    this.dropClaim()
  }

  dropClaim() {
    if (--this.claims === 0) {
      channels.delete(this)
      // The tables that a Map has outgrown may still point to this channel, and must not keep the call alive.
      this.transfer = undefined
    }
    this.updateAwake()
  }

  /**
   * @param {number} streamId
   * @param {() => void} onCancel
   */
  openWriter(streamId, onCancel) {
    const writer = new StreamWriter(this, streamId, onCancel)
    ;(this.writers ??= new Map()).set(streamId, writer)
    this.claims++
    return writer
  }

  /**
   * @param {number} streamId
   * @param {unknown} value
   * @param {Buffer} [bytes]
   */
  answer(streamId, value, bytes) {
    queueOn(bridge).sendValue(this.id, streamId, JSON.stringify(value ?? null), bytes)
  }

  /**
   * @param {number} streamId
   * @param {unknown} error
   * @param {boolean} [wasReused]
   */
  reject(streamId, error, wasReused = false) {
    const token = (this.errors ??= []).push(error) - 1
    const text = (/** @type {unknown} */ value) => (typeof value === 'string' ? value : '')
    const { code, message } = /** @type {Partial<NodeJS.ErrnoException>} */ (error ?? {})
    queueOn(bridge).sendFailure(this.id, streamId, token, text(code), text(message), wasReused)
  }

  /**
   * @param {Failure} description
   * @returns {Error}
   */
  errorFrom(description) {
    if (!('token' in description)) return errorFrom(description)
    const thrown = this.errors?.[description.token]
    return typeof thrown === 'object' && thrown ? /** @type {Error} */ (thrown) : new Error(String(thrown))
  }

  /**
   * @this {CallChannel}
   * @param {Transfer} transfer
   * @param {number} kind
   * @param {number} argument
   * @param {Buffer} bytes
   * @param {number} start
   * @param {number} end
   * @param {Buffer | undefined} blob
   */
  receive(transfer, kind, argument, bytes, start, end, blob) {
    if (kind === HOOK || kind === HOOK_WITH_BLOB) {
      return transfer.onHook(argument, JSON.parse(bytes.toString('utf8', start, end)), blob)
    }
    if (this.hasOutcome) return
    if (this.backlog) {
      const payload = Buffer.from(bytes.subarray(start, end))
      return void this.backlog.push(() => this.receive(transfer, kind, argument, payload, 0, payload.length, blob))
    }
    if (kind === CHUNK) {
      return this.callListeners(() => transfer.onChunk(/** @type {Buffer} */ (blob), argument === BodyKind.RAW))
    }
    if (kind === HEAD) {
      const flags = argument >>> 16
      const head = {
        status: argument & 0xffff,
        text: bytes.toString('latin1', start + 8, end),
        exchange: bytes.readUInt32LE(start + 4),
        flags,
        attempts: bytes.readUInt32LE(start),
        certificate: flags & Flag.HAS_CERTIFICATE ? lastCertificate : undefined,
      }
      const next = end < bytes.length && bytes.readUInt32LE(end) === this.id ? bytes[end + 4] : undefined
      if (next === BODY || next === BODY_BLOB) this.head = head
      else this.callListeners(() => transfer.onHead(head))
      return
    }
    const head = /** @type {Head} */ (this.head)
    this.head = undefined
    this.conclude()
    if (kind === END) transfer.onEnd()
    else if (kind === FAILURE) transfer.onFailure(this.errorFrom(JSON.parse(bytes.toString('utf8', start, end))))
    // A slice would keep the whole batch alive, and a short string is the cheapest copy.
    else transfer.onWhole(head, blob ?? bytes.toString('latin1', start, end))
  }

  /**
   * A listener may run the event loop itself. Other calls then go on, but the rest of this call waits for it to return.
   * @private
   * @param {() => void} step
   */
  callListeners(step) {
    /** @type {(() => void)[]} */
    const backlog = (this.backlog = [])
    try {
      step()
    } finally {
      this.backlog = undefined
      for (const receiveFrame of backlog) receiveFrame()
    }
  }
}

function updateHold() {
  if (isHolding !== awake > 0) bridge.hold((isHolding = awake > 0))
}

function openBridge() {
  return applyRule(() => new FrameReader(onFrame, { hasRef: () => awake > 0 }).bridge)
}

/** @type {import('./frames').OnFrame} */
function onFrame(call, kind, argument, bytes, start, end, blob) {
  const channel = channels.get(call)
  if (kind === CERTIFICATE) lastCertificate = blob
  else if (kind === STREAM_CREDIT) channel?.writers?.get(argument)?.credit(bytes.readUInt32LE(start))
  else if (kind === STREAM_CLOSED) channel?.writers?.get(argument)?.cancel()
  else if (channel) {
    const transfer = channel.transfer ?? channel.weakTransfer?.deref()
    transfer?.runInAsyncScope(channel.receive, channel, transfer, kind, argument, bytes, start, end, blob)
  }
}

module.exports = { CallChannel, Delivery, Flag, STREAMING }
