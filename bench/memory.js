'use strict'
// npm run bench:memory
//
// What heavy work costs in memory, and what it does to the small calls beside it. Each case has a new process.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { Writable } = require('node:stream')
const { finished } = require('node:stream/promises')
const zlib = require('node:zlib')
const { temporaryDirectory } = require('../__test__/support')
const { nginx } = require('../__test__/support/programs')
const { bytes } = require('./clients')
const { benchmark, startChild, median, printTable } = require('./harness')

const [MIB, GIB] = [2 ** 20, 2 ** 30]

async function drain(call, expected, isSlow) {
  let [received, sincePause] = [0, 0]
  const write = (chunk, encoding, done) => {
    received += chunk.length
    if (!isSlow || (sincePause += chunk.length) < MIB) return done()
    sincePause = 0
    setTimeout(done, 4)
  }
  await finished(call.pipe(new Writable({ write })))
  assert.equal(received, expected)
}

const refusal =
  (name) =>
  ({ request, url }) =>
    assert.rejects(request.safe.promise({ allow: ['127.0.0.1'] }, { url: `${url}/${name}`, brotli: true }).promise(), {
      limit: 'decodedLimit',
    })

const cutUp =
  (coding, read) =>
  async ({ request, sink }) => {
    const options = { restrictions: { allow: ['127.0.0.1'] }, gzip: true, encoding: null }
    assert.equal(await read(request, `${sink}/cut-up/${coding}`, options), 1e6)
  }

const late = async (request, url, options) => {
  const call = request(url, options)
  await new Promise((resolve) => call.on('response', () => setTimeout(resolve, 3000)))
  let length = 0
  for await (const chunk of call) length += chunk.length
  return length
}

const MEMORY = {
  'A guarded 1 MB in chunks of one byte, to a promise': cutUp(
    'identity',
    async (request, ...args) => (await request.promise(...args)).length,
  ),
  'The same as gzip, to a late reader': cutUp('gzip', late),
  "The same by Node's transport": cutUp('gzip', (request, url, options) =>
    late(request, url, { ...options, transport: 'node' }),
  ),
  '1 GiB piped to a slow consumer': ({ request, url }) => drain(request(`${url}/huge`), GIB, true),
  '1 GiB uploaded to a slow server': async ({ request, sink }) =>
    assert.equal(await bytes(GIB).pipe(request.promise.put(`${sink}/slow`)), `${GIB}`),
  '1 GiB, padded, to a slow consumer': ({ request, url }) =>
    drain(request(`${url}/huge`, { padding: true }), GIB, true),
  'A 1 GiB gzip bomb, refused': refusal('bomb.gz'),
  'A 1 GiB brotli bomb, refused': refusal('bomb.br'),
}

const NEIGHBOURS = {
  nothing: () => new Promise((resolve) => setTimeout(resolve, 500)),
  'decoding 1 GiB of gzip': ({ request, url }) => drain(request(`${url}/bomb.gz`, { gzip: true }), GIB),
  async 'writing 20 × 15 MiB to a DiskCache'({ request, url, directory }) {
    const cache = { store: new request.DiskCache(directory), mode: 'reload' }
    for (let count = 0; count < 20; count++) await drain(request(`${url}/large?${count}`, { cache }), 15 * MIB)
  },
}

async function inChild(name, where) {
  const request = require('request-rs')
  const small = () => request.promise(`${where.url}/small`)
  for (let count = 0; count < (MEMORY[name] ? 1 : 3000); count++) await small()
  const [rss, started] = [process.memoryUsage.rss(), performance.now()]
  let isDone = false
  const working = (MEMORY[name] ?? NEIGHBOURS[name])({ request, ...where }).finally(() => (isDone = true))
  const latencies = []
  while (NEIGHBOURS[name] && !isDone) {
    const before = performance.now()
    await small()
    latencies.push(performance.now() - before)
  }
  await working
  latencies.sort((a, b) => a - b)
  const figures = { time: performance.now() - started, addedRss: (process.resourceUsage().maxRSS * 1024 - rss) / MIB }
  process.send({ ...figures, median: median(latencies), p99: latencies[Math.floor(latencies.length * 0.99)] })
}

async function main(context) {
  const gzipBomb = Buffer.concat(Array(64).fill(zlib.gzipSync(Buffer.alloc(16 * MIB), { level: 9 })))
  const compressor = zlib.createBrotliCompress({
    params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 2, [zlib.constants.BROTLI_PARAM_LGWIN]: 24 },
  })
  const brotliBomb = await require('node:stream/consumers').buffer(bytes(GIB).pipe(compressor))
  assert.ok(gzipBomb.length < MIB && brotliBomb.length < MIB)
  const { url, root } = await nginx(context, {
    files: {
      small: 'x'.repeat(1000),
      huge: '',
      large: Buffer.alloc(15 * MIB, 'abc'),
      'bomb.gz': gzipBomb,
      'bomb.br': brotliBomb,
    },
    locations:
      'location = /bomb.gz { add_header content-encoding gzip; } location = /bomb.br { add_header content-encoding br; }',
  })
  fs.truncateSync(join(root, 'huge'), GIB)
  const sink = await startChild(join(__dirname, 'sink.js'), ['sink'])
  context.after(sink.stop)
  const where = JSON.stringify({ url, sink: sink.greeting, directory: temporaryDirectory(context) })
  const rowsOf = async (cases, figures, digits) => {
    const rows = []
    for (const name of Object.keys(cases)) {
      const runs = []
      while (runs.length < 3) {
        const child = await startChild(__filename, [name, where])
        runs.push(child.greeting)
        await child.stop()
      }
      rows.push([name, ...figures.map((figure) => median(runs.map((run) => run[figure])).toFixed(digits))])
    }
    return rows
  }
  printTable(['Case', 'added RSS MiB', 'ms'], await rowsOf(MEMORY, ['addedRss', 'time'], 0))
  printTable(['Small calls beside', 'median ms', 'p99 ms'], await rowsOf(NEIGHBOURS, ['median', 'p99'], 2))
}

if (process.send) inChild(process.argv[2], JSON.parse(process.argv[3]))
else benchmark(main)
