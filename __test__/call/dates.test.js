'use strict'
// Dates as servers write them, in each header that holds one.

const assert = require('node:assert/strict')
const { MemoryCache } = require('request-rs')
const { serve, onBoth } = require('../support')

const DAY = 864e5
const SPELLINGS = [
  (date) => date.toUTCString().replace('GMT', 'UTC'),
  (date) => date.toUTCString().replace('GMT', '+0000').toLowerCase(),
  (date) => date.toUTCString().replace(/^.../, (weekday) => (weekday === 'Mon' ? 'Tue' : 'Mon')),
  (date) => date.toISOString(),
  (date) => date.toString().replace(/\(.*/, '(Local Time)'),
]

/** How many requests reach a server that always gives this answer. */
async function requestsFor(t, status, headers, calling) {
  const server = await serve(t, (req, res) => res.writeHead(status, headers).end())
  await calling(server.url)
  return server.seen.length
}

onBoth('Expires and Last-Modified are read in each spelling, and an invalid Expires has passed', async (t, { ok }) => {
  const cache = new MemoryCache()
  const count = (headers) => requestsFor(t, 200, headers, (url) => ok(url, { cache }).then(() => ok(url, { cache })))
  for (const spell of SPELLINGS) {
    const [past, future] = [-100, 100].map((days) => spell(new Date(Date.now() + days * DAY)))
    assert.deepEqual(
      [await count({ expires: future }), await count({ expires: past }), await count({ 'last-modified': past })],
      [1, 2, 1],
      future,
    )
  }
  const longAgo = new Date(Date.now() - 100 * DAY).toUTCString()
  for (const expires of ['0', '-1', '20991231', 'Thu, 31 Nov 2099 00:00:00 GMT'])
    assert.equal(await count({ expires, 'last-modified': longAgo }), 2, expires)
})

onBoth('Retry-After is read in each spelling, and with a fraction', async (t, { ok }) => {
  const retry = { attempts: 2, delay: 0, maxRetryAfter: 1000 }
  const count = (value) => requestsFor(t, 429, { 'retry-after': value }, (url) => ok(url, { retry }))
  for (const tooLate of ['1.001', '120.0', ...SPELLINGS.map((spell) => spell(new Date(Date.now() + DAY)))])
    assert.equal(await count(tooLate), 1, tooLate)
  for (const soon of ['0.01', 'soon', new Date(0).toISOString()]) assert.equal(await count(soon), 2, soon)
})
