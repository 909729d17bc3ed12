'use strict'
// Where postman-request has left request's ways, and request-rs has not.

const fs = require('node:fs')
const url = require('node:url')
const { serve, temporaryFile } = require('../../support')
const { arrival, redirecting } = require('./tools')

module.exports = {
  'postman-redirect-keeps-method': {
    run: async (request, t) => (await arrival(request, await redirecting(t, 302), { method: 'OPTIONS' })).method,
    original: 'OPTIONS',
    ours: 'OPTIONS',
    also: ['postman-empty-length-sent'],
  },

  'postman-redirect-drops-body': {
    async run(request, t) {
      const options = { method: 'PUT', body: 'data', followAllRedirects: true, followOriginalHttpMethod: true }
      return String((await arrival(request, await redirecting(t, 302), options)).body)
    },
    original: '',
    ours: '',
  },

  'postman-query-not-escaped': {
    async run(request, t) {
      const server = await serve(t)
      return (await arrival(request, server, { url: `${server.url}/?a=(1)` })).url
    },
    original: '/?a=(1)',
    ours: '/?a=(1)',
  },

  'postman-empty-length-sent': {
    run: async (request, t) => (await arrival(request, await serve(t), { method: 'DELETE' })).headers['content-length'],
    original: '0',
    ours: '0',
  },

  'postman-file-chunked': {
    async run(request, t) {
      const body = fs.createReadStream(temporaryFile(t, 'body.txt', 'data'))
      return (await arrival(request, await serve(t), { method: 'PUT', body })).headers['transfer-encoding']
    },
    original: 'chunked',
    ours: 'chunked',
  },

  'postman-no-history': {
    async run(request, t) {
      const { url } = await serve(t)
      return new Promise((resolve) => request(url, (error, response, body, history) => resolve(history?.length)))
    },
    original: undefined,
    ours: undefined,
  },

  'postman-no-start-event': {
    async run(request, t) {
      const server = await serve(t)
      let hasStarted = false
      await new Promise((done) => request(server.url, done).on('start', () => (hasStarted = true)))
      return hasStarted
    },
    original: false,
    ours: false,
  },

  'postman-proxy-not-parsed': {
    async run(request, t) {
      const proxy = await serve(t)
      const urlParser = { parse: t.mock.fn(url.parse), resolve: url.resolve }
      await arrival(request, proxy, { url: 'http://server.test/', proxy: proxy.url, urlParser })
      return urlParser.parse.mock.calls.some((call) => call.arguments[0] === proxy.url)
    },
    original: false,
    ours: false,
  },
}
