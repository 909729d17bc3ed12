'use strict'
// What one call adds to the tally of its package. Each thing is counted once for the call, however often it happens.

const { DIFFERENCES } = require('./catalogue')

class Account {
  /** @private @type {Set<string> | undefined} */
  counted

  /**
   * @param {ReturnType<typeof import('./recorder').openRecorder>} recorder
   * @param {import('./caller').Caller} caller
   * @param {import('./catalogue').Original} comparedWith
   */
  constructor(recorder, caller, comparedWith) {
    /** @private */
    this.recorder = recorder
    /** @private */
    this.place = caller.place
    /** @private */
    this.tally = recorder.tally.of(caller, comparedWith)
    /** @readonly */
    this.comparedWith = comparedWith
  }

  countCall() {
    this.tally.calls++
    this.recorder.changed()
  }

  /** @param {string} cause */
  countNodeCause(cause) {
    if (this.isFirst('byNode')) this.tally.byNode++
    this.count('causes', cause)
  }

  /** @param {string} subject */
  countIgnored(subject) {
    this.count('ignored', subject)
  }

  /** @param {string} name */
  countDifference(name) {
    const difference = DIFFERENCES.get(name)
    if (difference && !difference.sameIn.includes(this.comparedWith)) this.count('differences', name)
  }

  /**
   * @private
   * @param {import('./tally').List} list
   * @param {string} name
   */
  count(list, name) {
    if (!this.isFirst(`${list} ${name}`)) return
    this.tally.add(list, name, this.place)
    this.recorder.changed()
  }

  /**
   * @private
   * @param {string} key
   */
  isFirst(key) {
    const counted = (this.counted ??= new Set())
    return !counted.has(key) && Boolean(counted.add(key))
  }
}

module.exports = { Account }
