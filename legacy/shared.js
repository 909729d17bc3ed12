'use strict'
// This folder has the modules that public code requires from inside request. Calls do not run through them.

const { Request } = require('../lib/call/request')
const { warnIgnored } = require('../lib/options/warnings')
const { report } = require('../lib/util/report')

/**
 * A call that shows what it would send, and sends nothing.
 * @param {import('../lib/options/options').Given} options
 */
function rehearse(options) {
  const call = new Request(options)
  call.abort()
  return call
}

/**
 * In request a patch of one of these methods changes every call. Here it cannot, so it gets a warning.
 * @param {string} module
 * @param {{ prototype: object }} Class
 */
function warnWhenPatched(module, { prototype }) {
  for (const name of Object.getOwnPropertyNames(prototype).filter((name) => name !== 'constructor')) {
    const method = Reflect.get(prototype, name)
    Object.defineProperty(prototype, name, {
      get: () => method,
      set(value) {
        if (this === prototype) {
          report?.note('inner-patch-ignored')
          warnIgnored(`A patch of ${name} in request/lib/${module}`, 'calls do not run through it')
        }
        Object.defineProperty(this, name, { value, writable: true, configurable: true })
      },
    })
  }
}

module.exports = { rehearse, warnWhenPatched }
