'use strict'
// Holds what a caller does to a stand-in for `req` or its socket, where only Node's own object can do it.

const { warnOnce } = require('../../util/warn')

/**
 * The uses of a stand-in that need Node's own object. In time, they send the exchange by Node and are carried out on
 * its object. Too late, they are reported.
 * @template Real
 */
class DeferredOperations {
  /** @private @type {((real: Real) => void)[]} */
  actions = []
  /** @private @type {string[]} */
  missed = []
  /** @type {string | undefined} */
  cause
  /** @type {Real | undefined} */
  real

  /**
   * @param {import('../transfer').Transfer} transfer
   * @param {string} subject What the caller knows the object as.
   */
  constructor(transfer, subject) {
    /** @private */
    this.transfer = transfer
    /** @private */
    this.subject = subject
  }

  /** Whether the transport has yet to be chosen. */
  get isInTime() {
    const { state, isEditing, plan } = this.transfer
    return !state.isSent || (isEditing && Boolean(plan.announce))
  }

  /**
   * @param {string} member
   * @param {(real: Real) => void} action
   */
  use(member, action) {
    if (this.real) return action(this.real)
    this.actions.push(action)
    if (this.isInTime) this.cause ??= `${this.subject}.${member}`
    else this.missed.push(member)
    if (this.transfer.hasResponse) this.reportMissed()
  }

  /** The exchange has its response, so its transport is known. */
  reportMissed() {
    for (const member of this.real ? [] : this.missed.splice(0)) {
      const name = `${this.subject}.${member}`
      this.transfer.state.observer?.ignored(name)
      warnOnce(`${name} needs Node's own object, and the call was sent natively; set transport: 'node'`)
    }
  }

  /** @param {string} member One that has an answer without Node's object, and a better one with it. */
  prefer(member) {
    if (this.isInTime && this.transfer.call.transport !== 'native') this.cause ??= `${this.subject}.${member}`
  }

  /** @param {Real} real */
  fulfil(real) {
    this.real = real
    for (const action of this.actions) action(real)
  }
}

module.exports = { DeferredOperations }
