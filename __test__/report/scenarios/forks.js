'use strict'
// Where postman-request has left request's ways, and request-rs has not.

const { arrival, redirecting } = require('./tools')

module.exports = {
  'postman-redirect-keeps-method': {
    run: async (request, t) => (await arrival(request, await redirecting(t, 302), { method: 'OPTIONS' })).method,
    original: 'OPTIONS',
    ours: 'OPTIONS',
  },

  'postman-redirect-drops-body': {
    async run(request, t) {
      const options = { method: 'PUT', body: 'data', followAllRedirects: true, followOriginalHttpMethod: true }
      return String((await arrival(request, await redirecting(t, 302), options)).body)
    },
    original: '',
    ours: '',
  },
}
