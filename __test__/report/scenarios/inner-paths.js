'use strict'
// Patches of the modules inside request.

const { serve } = require('../../support')
const { arrival } = require('./tools')

module.exports = {
  'inner-patch-ignored': {
    async run(request, t, { name }) {
      const { prototype } = require(`${name}/lib/querystring`).Querystring
      const stringify = Object.getOwnPropertyDescriptor(prototype, 'stringify')
      prototype.stringify = () => 'patched'
      try {
        return (await arrival(request, await serve(t), { qs: { a: 1 } })).url
      } finally {
        Object.defineProperty(prototype, 'stringify', stringify)
      }
    },
    original: '/?patched',
    ours: '/?a=1',
  },
}
