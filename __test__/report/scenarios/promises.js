'use strict'
// Where request-rs/promise differs from request-promise.

const { PassThrough } = require('node:stream')
const { serve } = require('../../support')

module.exports = {
  'cancel-aborts-call': {
    async run(rp, t) {
      const call = rp((await serve(t)).url)
      const other = call.then(() => {})
      await new Promise((done) => {
        other.finally(done)
        call.then(() => {}).cancel()
      })
      return other.isCancelled()
    },
    original: false,
    ours: true,
  },

  'piped-promise-has-no-body': {
    async run(rp, t) {
      const call = rp((await serve(t)).url)
      call.pipe(new PassThrough().resume())
      return call
    },
    original: 'ok',
    ours: undefined,
  },

  'status-error-redacted': {
    async run(rp, t) {
      const { url } = await serve(t, (req, res) => res.writeHead(404).end(`No ${req.url}`))
      return (await rp(`${url}/?token=secret`).catch((error) => error.message)).includes('secret')
    },
    original: true,
    ours: false,
  },
}
