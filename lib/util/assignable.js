'use strict'
// Lets old code assign to the getters of our objects.

/**
 * Our getters are plain fields in request and in Node, so old code assigns to them. An assignment hides the getter.
 * @param {object} prototype
 */
function makeAssignable(prototype) {
  for (const [name, { get, set }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (!get || set) continue
    Object.defineProperty(prototype, name, {
      get,
      set(value) {
        Object.defineProperty(this, name, { value, writable: true, enumerable: true, configurable: true })
      },
    })
  }
}

module.exports = { makeAssignable }
