'use strict'
// The counts of a thread, a process or a whole folder, and their form in a file.
// Whatever is counted, a tally holds at most MAX_PACKAGES packages with MAX_NAMES names in each list, and one more
// of each for the rest. All its text is harmless to a terminal.

const { ORIGINALS } = require('./catalogue')
const { harmless } = require('./text')

/**
 * @typedef {import('./catalogue').Original} Original
 * @typedef {{ name: string, version: string, comparedWith: Original }} Identity
 * @typedef {{ name: string, count: number, place: string }} Count `place` is where it was first met.
 * @typedef {'causes' | 'ignored' | 'differences'} List
 * @typedef {Identity & { calls: number, byNode: number } & Record<List, Count[]>} PackageRecord
 */

const MAX_PACKAGES = 500
const MAX_NAMES = 100
const OTHERS = '(others)'

/** @type {List[]} */
const LISTS = ['causes', 'ignored', 'differences']

class PackageTally {
  calls = 0
  byNode = 0
  /** @type {Record<List, Map<string, Count>>} */
  lists = { causes: new Map(), ignored: new Map(), differences: new Map() }

  /** @param {Identity} identity */
  constructor(identity) {
    this.identity = identity
  }

  /**
   * @param {List} list
   * @param {string} given
   * @param {string} place
   */
  add(list, given, place, count = 1) {
    const counts = this.lists[list]
    const wanted = harmless(given)
    const name = counts.has(wanted) || counts.size < MAX_NAMES ? wanted : OTHERS
    const known = counts.get(name)
    if (known) known.count += count
    else counts.set(name, { name, count, place: harmless(place) })
  }

  /** @returns {PackageRecord} */
  toJSON() {
    const { identity, calls, byNode, lists } = this
    const listed = (/** @type {List} */ list) => [...lists[list].values()]
    return {
      ...identity,
      calls,
      byNode,
      causes: listed('causes'),
      ignored: listed('ignored'),
      differences: listed('differences'),
    }
  }
}

class Tally {
  /** @type {Map<string, PackageTally>} */
  packages = new Map()

  /**
   * @param {Identity} identity
   * @returns {PackageTally}
   */
  of({ name, version, comparedWith }) {
    const key = `${name}\n${version}\n${comparedWith}`
    let tally = this.packages.get(key)
    if (tally) return tally
    if (this.packages.size >= MAX_PACKAGES && (name !== OTHERS || version))
      return this.of({ name: OTHERS, version: '', comparedWith })
    tally = new PackageTally({ name: harmless(name), version: harmless(version), comparedWith })
    this.packages.set(key, tally)
    return tally
  }

  /** @param {PackageRecord} record */
  merge(record) {
    const tally = this.of(record)
    tally.calls += record.calls
    tally.byNode += record.byNode
    for (const list of LISTS) for (const { name, place, count } of record[list]) tally.add(list, name, place, count)
  }

  toJSON() {
    return [...this.packages.values()].map((tally) => tally.toJSON())
  }
}

/** @param {unknown} value */
const isNumber = (value) => Number.isSafeInteger(value) && Number(value) >= 0
/** @param {unknown} value */
const isText = (value) => typeof value === 'string'
/** @param {any} value */
const isCount = (value) => isText(value?.name) && isText(value.place) && isNumber(value.count)

/**
 * @param {any} value From a file, which anyone may have written.
 * @returns {value is PackageRecord}
 */
function isPackageRecord(value) {
  return (
    isText(value?.name) &&
    isText(value.version) &&
    ORIGINALS.includes(value.comparedWith) &&
    isNumber(value.calls) &&
    isNumber(value.byNode) &&
    LISTS.every((list) => Array.isArray(value[list]) && value[list].every(isCount))
  )
}

module.exports = { PackageTally, Tally, isPackageRecord }
