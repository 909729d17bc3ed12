'use strict'
// The differences of the native transport.

const { serve, serveRaw, sleep } = require('../../support')
const { arrival, ending, outcome } = require('./tools')

/** hyper refuses chunks in HTTP/1.0. */
const ONLY_FOR_NODE = 'HTTP/1.0 200 OK\r\ntransfer-encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n'

const spellingOf = (name, { rawHeaders }) => rawHeaders.find((sent) => sent.toLowerCase() === name)

module.exports = {
  'header-names-title-case': {
    async run(request, t) {
      return spellingOf('x-b', await arrival(request, await serve(t), { headers: { 'X-A': '1', 'x-b': '2' } }))
    },
    original: 'x-b',
    ours: 'X-B',
  },

  'shared-connection-spelling': {
    async run(request, t) {
      const server = await serve(t)
      await arrival(request, server, { forever: true, headers: { 'x-a': '1' } })
      await sleep(0)
      return spellingOf('x-a', await arrival(request, server, { forever: true, headers: { 'X-A': '1' } }))
    },
    original: 'X-A',
    ours: 'x-a',
  },

  'unreadable-answer-fails': {
    run: async (request, t) => (await ending(request.post, (await serveRaw(t, ONLY_FOR_NODE)).url)) === 200,
    original: true,
    ours: false,
  },

  'unreadable-answer-resent': {
    async run(request, t) {
      const server = await serveRaw(t, ONLY_FOR_NODE)
      return [await ending(request, server.url), server.heads.length]
    },
    original: [200, 1],
    ours: [200, 2],
  },

  'connect-asked-twice': {
    async run(request, t) {
      const proxy = await serveRaw(t, 'HTTP/1.1 403 Forbidden\r\n\r\n')
      await outcome(request, { url: 'https://localhost/', proxy: proxy.url })
      return proxy.heads.length
    },
    original: 1,
    ours: 2,
  },
}
