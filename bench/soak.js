'use strict'
// npm run soak -- [calls]
//
// Mixed calls, good and bad, and then 5,000 at once. It fails if a call has no outcome or two, or if memory or
// descriptors grow after the warm-up.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { Readable } = require('node:stream')
const { setTimeout: sleep } = require('node:timers/promises')
const { gzipSync } = require('node:zlib')
const request = require('request-rs')
const { freePort } = require('../__test__/support')
const { authority } = require('../__test__/support/certificates')
const { nginx } = require('../__test__/support/programs')
const { benchmark, printTable, startChild } = require('./harness')

const TOTAL = Number(process.argv[2] ?? 500_000)
const [STAGES, IN_FLIGHT, BURST] = [10, 64, 5000]

// An unread response is released by the collector, which is run at each measurement.
require('node:v8').setFlagsFromString('--expose-gc')
const collect = require('node:vm').runInNewContext('gc')

const tally = { complete: 0, error: 0, abort: 0, unread: 0, repeated: 0, unexpected: 0 }

/** Resolves at the call's outcome, and counts any that follows it. */
function settled(call, expected) {
  return new Promise((resolve) => {
    let outcomes = 0
    for (const name of ['complete', 'error', ...(expected === 'abort' ? ['abort'] : [])]) {
      call.on(name, (error) => {
        tally[++outcomes > 1 ? 'repeated' : name]++
        if (name !== expected && !(expected === 'abort' && name === 'complete') && tally.unexpected++ < 5)
          console.error(name, error)
        resolve()
      })
    }
  })
}

function kinds({ url, secureUrl }, closedPort, sink) {
  const ok = (target, options) =>
    settled(
      request(target, options, () => {}),
      'complete',
    )
  const failing = (target, options) =>
    settled(
      request(target, options, () => {}),
      'error',
    )
  const aborted = (call, arrange) => (arrange(() => call.abort()), settled(call, 'abort'))
  const cache = new request.MemoryCache({ maxSize: 2 ** 22 })
  const ca = `${authority()}`
  return [
    [80, () => ok(`${url}/small`)],
    [20, () => ok(`${secureUrl}/small`, { ca })],
    [20, () => ok(`${url}/small`, { transport: 'node' })],
    [10, () => settled(request(`${url}/small.gz`, { gzip: true }).resume(), 'complete')],
    [10, (count) => ok(`${url}/small?${count % 5000}`, { cache: { store: cache, ttl: 60_000 } })],
    [10, () => settled(Readable.from(['a', 'b']).pipe(request.put(sink)), 'complete')],
    [10, () => new Promise((resolve) => request(`${url}/small`).on('response', () => resolve(tally.unread++)))],
    [10, () => failing(`${url}/small`, { restrictions: true })],
    [8, () => failing(`http://127.0.0.1:${closedPort}`, { retry: { attempts: 2, delay: 0 } })],
    [4, () => failing(`${url}/hang-up`)],
    [4, () => ok(`${url}/medium`, { padding: true })],
    [4, () => aborted(request(`${url}/small`), setImmediate)],
    [3, () => aborted(request(`${url}/small`, { transport: 'node' }), (abort) => setTimeout(abort, 1))],
    [2, () => ((call) => aborted(call, (abort) => call.once('data', abort)))(request(`${url}/large`))],
    [2, () => failing(`${url}/slow`, { deadline: 5 })],
    [2, (count) => ok(`${secureUrl}/small`, { ca: `${ca}\n${count}`, transport: count % 3 ? 'native' : 'node' })],
    [
      1,
      (count) =>
        count % 10 === 9
          ? new Promise((resolve) => request(`${url}/large`).on('response', () => resolve(tally.unread++)))
          : ok(`${url}/small`),
    ],
  ].flatMap(([share, kind]) => Array(share).fill(kind))
}

async function measure(label) {
  // Longer than idle connections are kept, twice: the pool looks for them only that often.
  for (let round = 0; round < 11; round++) await sleep(1000, collect())
  return [
    label,
    Math.round(process.memoryUsage.rss() / 2 ** 20),
    Math.round(process.memoryUsage().heapUsed / 2 ** 20),
    fs.readdirSync('/dev/fd').length,
  ]
}

benchmark(async (context) => {
  const watchdog = setTimeout(() => assert.fail(`a call never settled: ${JSON.stringify(tally)}`), 30 * 60_000)
  context.after(() => clearTimeout(watchdog))
  const server = await nginx(context, {
    files: {
      small: 'x'.repeat(1000),
      'small.gz': gzipSync('x'.repeat(50_000)),
      medium: Buffer.alloc(25_000),
      large: Buffer.alloc(2 ** 22),
      slow: Buffer.alloc(2 ** 20),
    },
    locations:
      'location = /small.gz { add_header content-encoding gzip; } location = /hang-up { return 444; } location = /slow { limit_rate 100k; }',
  })
  const sink = await startChild(join(__dirname, 'sink.js'), ['sink'])
  context.after(sink.stop)
  const mix = kinds(server, await freePort(), sink.greeting)
  const rows = []
  let started = 0
  for (let stage = 1; stage <= STAGES; stage++) {
    const loop = async () => {
      while (started < (TOTAL * stage) / STAGES) await mix[(started * 37) % mix.length](Math.floor(started++ / 7))
    }
    await Promise.all(Array.from({ length: IN_FLIGHT }, loop))
    if (stage % 2 === 0) rows.push(await measure(started))
  }
  await Promise.all(
    Array.from({ length: BURST }, () =>
      settled(
        request(`${server.url}/small`, () => {}),
        'complete',
      ),
    ),
  )
  printTable(['After calls', 'RSS MiB', 'heap MiB', 'descriptors'], [...rows, await measure(`${BURST} more at once`)])
  console.log(tally)
  assert.deepEqual(
    [tally.complete + tally.error + tally.abort + tally.unread, tally.repeated, tally.unexpected],
    [TOTAL + BURST, 0, 0],
  )
  const [warm, last] = [rows[1], rows.at(-1)]
  assert.ok(last[1] <= warm[1] * 1.15 && last[3] <= warm[3] + 2, 'memory or descriptors grew')
})
