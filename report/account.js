'use strict'
// What one call adds to the counts of its package. Each thing is counted once for the call, however often it happens.

const { DIFFERENCES } = require('./catalogue')

/** A cause can end in a key of the caller's `agentOptions`. A key that no option could have may be data. */
const ODD_AGENT_OPTION = /^(options\.agentOptions)\.(?![A-Za-z_]{1,40}$)[^]*/

class Account {
  /** @private @type {Set<string>} */
  counted = new Set()

  /**
   * @param {ReturnType<typeof import('./recorder').openRecorder>} recorder
   * @param {import('./caller').Caller} caller
   * @param {import('./catalogue').Original} comparedWith
   */
  constructor(recorder, { name, version, place }, comparedWith) {
    /** @private */
    this.recorder = recorder
    /** @private */
    this.place = place
    /** @readonly */
    this.identity = { name, version, comparedWith }
  }

  countCall() {
    this.once('calls', (tally) => tally.calls++)
  }

  /** @param {string} cause */
  countNodeCause(cause) {
    this.once('byNode', (tally) => tally.byNode++)
    this.addTo('causes', cause.replace(ODD_AGENT_OPTION, '$1'))
  }

  /** @param {string} subject */
  countIgnored(subject) {
    this.addTo('ignored', subject)
  }

  /** @param {string} name */
  countDifference(name) {
    if (!DIFFERENCES.get(name)?.sameIn.includes(this.identity.comparedWith)) this.addTo('differences', name)
  }

  /**
   * @private
   * @param {import('./tally').List} list
   * @param {string} name
   */
  addTo(list, name) {
    this.once(`${list} ${name}`, (tally) => tally.add(list, name, this.place))
  }

  /**
   * @private
   * @param {string} what
   * @param {(tally: import('./tally').PackageTally) => void} add
   */
  once(what, add) {
    if (this.counted.has(what)) return
    this.counted.add(what)
    this.recorder.count(this.identity, what, add)
  }
}

module.exports = { Account }
