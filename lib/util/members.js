'use strict'
// Gives our objects the members that old code expects of request's and of Node's.

/**
 * @param {object} prototype
 * @param {string} names Separated by spaces.
 * @param {(name: string) => PropertyDescriptor & ThisType<any>} describe
 */
function defineEach(prototype, names, describe) {
  for (const name of names.split(' ')) Object.defineProperty(prototype, name, { configurable: true, ...describe(name) })
}

/**
 * Adds methods that differ only in their names.
 * @param {object} prototype
 * @param {string} names Separated by spaces.
 * @param {(self: any, name: any, ...args: any[]) => unknown} run
 */
function defineMethods(prototype, names, run) {
  defineEach(prototype, names, (name) => ({
    writable: true,
    value(/** @type {unknown[]} */ ...args) {
      return run(this, name, ...args)
    },
  }))
}

/**
 * Adds accessors that differ only in their names.
 * @param {object} prototype
 * @param {string} names Separated by spaces.
 * @param {(self: any, name: string) => unknown} read
 * @param {(self: any, name: string, value: any) => unknown} [write] Our getters are plain fields in request and in Node, so
 *   old code assigns to them. By default, an assignment hides the getter.
 */
function defineAccessors(prototype, names, read, write = defineField) {
  defineEach(prototype, names, (name) => ({
    get() {
      return read(this, name)
    },
    set(value) {
      write(this, name, value)
    },
  }))
}

/** @type {(holder: object, name: string, value: unknown, enumerable?: boolean) => any} */
const defineField = (holder, name, value, enumerable = true) =>
  Object.defineProperty(holder, name, { value, enumerable, writable: true, configurable: true })

/**
 * Lets old code assign to the getters of a class, and adds the getters that only old code reads.
 * @template {object} T
 * @param {T} prototype
 * @param {Record<string, (self: T, name: string) => unknown>} [getters] A key may list several names.
 */
function makeAssignable(prototype, getters = {}) {
  for (const [name, { get, set }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (!get || set) continue
    // This adds the setter. The class's own getter is then put back, because V8 can inline it.
    defineAccessors(prototype, name, get)
    Object.defineProperty(prototype, name, { get })
  }
  for (const [names, read] of Object.entries(getters)) defineAccessors(prototype, names, read)
}

/**
 * Makes the instances of a class pass `instanceof` for one of Node's classes.
 * @template {object} T
 * @param {T} prototype
 * @param {Function} Real
 * @param {Record<string, (self: T, name: string) => unknown>} getters As for `makeAssignable`.
 * @param {Function} [Base] A base class of ours, whose members must not be lost.
 */
function passFor(prototype, Real, getters, Base) {
  const [inherited, own] = [Base?.prototype ?? {}, prototype].map(Object.getOwnPropertyDescriptors)
  Object.defineProperties(prototype, { ...inherited, ...own, addListener: own.on ?? inherited.on })
  makeAssignable(Object.setPrototypeOf(prototype, Real.prototype), getters)
}

/**
 * Keeps a live object behind a function, so that printing its holder does not show it and cloning its holder shares it.
 * The function is made here for a reason. V8 puts a function literal that is assigned to a field in the old
 * generation, where it would keep the whole call alive.
 * @type {<T>(value: T) => () => T}
 */
const hide = (value) => () => value

module.exports = { defineAccessors, defineField, defineMethods, hide, makeAssignable, passFor }
