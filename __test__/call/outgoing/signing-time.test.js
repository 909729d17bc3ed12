'use strict'
// Signatures take their time from Date, so that a test which fixes the clock gets its recorded signature.

const assert = require('node:assert/strict')
const original = require('request-original')
const { serve, onBoth, outcome, redirect } = require('../../support')

const FIXED = Date.UTC(2020, 0, 2)

/** Each option, and where its signature shows the time. */
const SCHEMES = [
  [{ oauth: { consumer_key: 'id', consumer_secret: 'word' } }, /timestamp="(\d+)/],
  [{ hawk: { credentials: { id: 'id', key: 'word', algorithm: 'sha256' } } }, /ts="(\d+)/],
  [{ aws: { key: 'id', secret: 'word', sign_version: 4 } }, /"x-amz-date":"(\w+)/],
  [{ aws: { key: 'id', secret: 'word' } }, /"date":"([^"]+)/],
  [{ httpSignature: { keyId: 'id', key: 'word', algorithm: 'hmac-sha256' } }, /"date":"([^"]+)/],
]

onBoth('every hop is signed with the time that request signs with', async (t, { ok }) => {
  const server = await serve(t, (req, res) => (req.url === '/' ? redirect(res, 302, '/to') : res.end()))
  const { Date: RealDate } = globalThis
  t.after(() => (globalThis.Date = RealDate))
  globalThis.Date = class extends RealDate {
    constructor(...values) {
      super(...(values.length > 0 ? values : [FIXED]))
    }
    static now = () => FIXED
  }
  for (const [options, pattern] of SCHEMES) {
    server.seen.length = 0
    await outcome(original, `${server.url}/to`, structuredClone(options))
    await ok(server.url, options)
    const [expected, ...ours] = server.seen.map(
      ({ headers }) => pattern.exec(headers.authorization + JSON.stringify(headers))[1],
    )
    assert.deepEqual(ours, [expected, expected])
  }
})
