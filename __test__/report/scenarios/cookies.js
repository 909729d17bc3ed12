'use strict'
// The differences of the jar.

const { MemoryCookieStore } = require('tough-cookie2')
const { serve } = require('../../support')
const { arrival, outcome } = require('./tools')

/** The Cookie header of a second call, after the first has got this line and `between` has had the jar's cookies. */
async function returned(request, t, line, { host = '127.0.0.1', between = () => {} } = {}) {
  const server = await serve(t, (req, res, count) => res.setHeader('set-cookie', count === 1 ? [line] : []).end())
  const options = { url: `http://${host}:${server.port}/`, family: 4, jar: request.jar() }
  await outcome(request, options)
  between((options.jar._jar ?? options.jar).store.idx[host]?.['/'])
  return (await arrival(request, server, options)).headers.cookie
}

module.exports = {
  'secure-cookie-to-loopback': {
    run: (request, t) => returned(request, t, 'a=1; Secure'),
    original: undefined,
    ours: 'a=1',
  },

  'cookie-domain-localhost': {
    run: (request, t) => returned(request, t, 'a=1; Domain=localhost', { host: 'localhost' }),
    original: undefined,
    ours: 'a=1',
  },

  'cookie-max-age-from-last-use': {
    run: (request, t) =>
      returned(request, t, 'a=1; Max-Age=600', { between: ({ a }) => (a.creation = new Date(Date.now() - 700_000)) }),
    original: undefined,
    ours: 'a=1',
  },

  'late-cookie-store': {
    async run(request, t) {
      const store = Object.assign(new MemoryCookieStore(), { synchronous: false })
      store.findCookies = (...args) => setImmediate(args.at(-1), null, [])
      const { url } = await serve(t)
      return outcome(request, { url, jar: request.jar(store) }).then(
        ({ error }) => (error ? 'failed' : 'waited'),
        () => 'failed',
      )
    },
    original: 'failed',
    ours: 'waited',
  },

  'cookie-prefix-rules-off': {
    run: (request, t) => returned(request, t, '__Host-a=1'),
    original: '__Host-a=1',
    ours: '__Host-a=1',
  },
}
