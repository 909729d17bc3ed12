'use strict'

const assert = require('node:assert/strict')
const { setImmediate: nextTurn } = require('node:timers/promises')
const { MemoryCache } = require('request-rs')
const { serve, onBoth, until, PATIENCE } = require('../support')

onBoth(
  'a call that is aborted as it gets a stale hit leaves its pool slot and its entry free',
  async (t, { ask, ok }) => {
    const { url } = await serve(t, (req, res, count) =>
      res.setHeader('cache-control', 'max-age=0, stale-while-revalidate=600').end(`${count}`),
    )
    for (let round = 0; round < 8; round++) {
      const options = { url, pool: { maxSockets: 1 }, cache: new MemoryCache() }
      const first = (await ok(options)).body
      const stop = new AbortController()
      const aborted = ask({ ...options, signal: stop.signal })
      for (let turn = 0; turn <= round % 4; turn++) await nextTurn()
      // The engine goes on while this thread is busy.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30)
      stop.abort()
      await aborted
      assert.equal((await ask({ ...options, cache: false, deadline: 15_000 * PATIENCE })).error, null)
      await until(async () => (await ok(options)).body !== first)
    }
  },
)
