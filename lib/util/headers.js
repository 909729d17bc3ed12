'use strict'
// Reads and changes objects of headers, whose names match in any letter case.

/** @typedef {import('../options/options').Headers} Headers */

/**
 * @param {Headers} headers
 * @param {string} name
 * @returns {string | false} The name as the object spells it.
 */
function findName(headers, name) {
  for (const known in headers) {
    if (known.length === name.length && (known === name || known.toLowerCase() === name.toLowerCase())) return known
  }
  return false
}

/** The interface of the caseless package, which request exposes on calls and responses. */
class Caseless {
  /** @param {Headers} dict */
  constructor(dict) {
    this.dict = dict
  }

  /** @param {string} name */
  has(name) {
    return findName(this.dict, name)
  }

  /** @param {string} name */
  get(name) {
    const known = this.has(name)
    return known ? this.dict[known] : undefined
  }

  /**
   * @param {string | Headers} name
   * @param {Headers[string] | boolean} [value] If `name` is an object of headers, this is `clobber`.
   * @param {boolean} [clobber] With false, the value joins the one that is there.
   * @returns {string | false | undefined}
   */
  set(name, value, clobber = true) {
    if (typeof name === 'object') {
      for (const each in name) this.set(each, name[each], value === undefined || Boolean(value))
      return undefined
    }
    const known = this.has(name)
    this.dict[known || name] =
      known && !clobber ? `${this.dict[known]},${value}` : /** @type {Headers[string]} */ (value)
    return known
  }

  /** @param {string} name The spelling to give a header that is there. */
  swap(name) {
    const known = this.has(name)
    if (!known) throw new Error(`There is no header that matches "${name}"`)
    const value = this.dict[known]
    delete this.dict[known]
    this.dict[name] = value
  }

  /** @param {string} name */
  del(name) {
    for (let known; (known = this.has(name));) delete this.dict[known]
    return true
  }
}

/** @returns {(name: string) => string} Gives the first spelling in which it met a name. `findName` would be quadratic. */
function firstSpellings() {
  /** @type {Map<string, string>} */
  const spellings = new Map()
  return (name) => {
    const lower = name.toLowerCase()
    return spellings.get(lower) ?? (spellings.set(lower, name), name)
  }
}

/** @param {any} value An object becomes text now, because it could give another text when the call is sent. */
const fixedText = (value) => (typeof value === 'object' && value !== null ? String(value) : value)

/**
 * Copies headers. If a name is there in two spellings, the later value counts, as in Node.
 * @param {any} given An object, a Map, or fetch's Headers.
 * @returns {Headers}
 */
function copyHeaders(given) {
  /** @type {Headers} */
  const headers = {}
  if (!given) return headers
  const source = given[Symbol.iterator] ? Object.fromEntries(given) : given
  const spellingOf = firstSpellings()
  for (const name of Object.keys(source)) {
    const value = source[name]
    if (value !== undefined) headers[spellingOf(name)] = Array.isArray(value) ? value.map(fixedText) : fixedText(value)
  }
  return headers
}

/**
 * @param {string} name
 * @param {unknown} value
 * @returns {string[]} The value of each header line that is sent for it.
 */
function linesOf(name, value) {
  if (!Array.isArray(value)) return value === undefined ? [] : [String(value)]
  return name.toLowerCase() === 'cookie' ? [value.join('; ')] : value.map(String)
}

/**
 * @param {[string, string][]} pairs
 */
function fromPairs(pairs) {
  /** @type {Record<string, string | string[]>} */
  const headers = {}
  const spellingOf = firstSpellings()
  for (const [given, value] of pairs) {
    const name = spellingOf(given)
    const known = Object.hasOwn(headers, name) ? headers[name] : undefined
    if (Array.isArray(known)) known.push(value)
    else headers[name] = known === undefined ? value : [known, value]
  }
  return headers
}

/**
 * @param {Headers} before
 * @param {Headers} after
 * @returns {[string, string[]][]} The `Edits` of src/message/headers.rs.
 */
function editsBetween(before, after) {
  const kept = new Set(Object.keys(after).map((name) => name.toLowerCase()))
  const names = [...Object.keys(before).filter((name) => !kept.has(name.toLowerCase())), ...Object.keys(after)]
  return names.filter((name) => before[name] !== after[name]).map((name) => [name, linesOf(name, after[name])])
}

module.exports = { Caseless, findName, copyHeaders, linesOf, fromPairs, editsBetween }
