'use strict'
// A table of short-lived objects by their rising ids.

const SLOTS = 1024

/**
 * A Map that keeps losing and gaining entries leaves a chain of outgrown tables, and those carry all that they held into
 * V8's old generation. So an entry has a slot in an array, and goes into the Map only if its slot is taken.
 * @template {{ id: number }} T
 */
class IdTable {
  /** @private @type {(T | undefined)[]} */
  slots = Array(SLOTS).fill(undefined)
  /** @private @type {Map<number, T>} */
  others = new Map()

  /** @param {number} id */
  get(id) {
    const entry = this.slots[id % SLOTS]
    return entry?.id === id ? entry : this.others.get(id)
  }

  /** @param {T} entry */
  add(entry) {
    if (this.slots[entry.id % SLOTS]) this.others.set(entry.id, entry)
    else this.slots[entry.id % SLOTS] = entry
  }

  /** @param {T} entry */
  delete(entry) {
    if (this.slots[entry.id % SLOTS] === entry) this.slots[entry.id % SLOTS] = undefined
    else this.others.delete(entry.id)
  }
}

module.exports = { IdTable }
