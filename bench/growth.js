'use strict'
// npm run bench:growth -- [rounds]
//
// Time and peak memory at the usual size of four things and at ten times that, beside request 2.88.2. Each figure is
// the median of fresh processes. The origins are addresses in 127.0.0.0/8, which only Linux answers for by itself.

const assert = require('node:assert/strict')
const { once } = require('node:events')
const http = require('node:http')
const { benchmark, median, printTable, startChild } = require('./harness')

const CLIENTS = ['request-rs', 'request-original']
const PART_BYTES = 500_000
const MOST_ORIGINS = 1000

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))
const addressOf = (index) => `127.0.${Math.floor(index / 250)}.${(index % 250) + 1}`

async function inTurn(count, width, work) {
  let next = 0
  await Promise.all(
    times(width, async () => {
      while (next < count) await work(next++)
    }),
  )
}

/** `prepare` makes the input, which is not measured, and gives the work. `call` resolves with what the server saw. */
const WORKLOADS = {
  'form parts of 500 KB': {
    usual: 10,
    prepare(size, call) {
      const formData = Object.fromEntries(times(size, (index) => [`part${index}`, Buffer.alloc(PART_BYTES, index)]))
      return async () => assert.ok((await call({ method: 'POST', formData })).bytes > size * PART_BYTES)
    },
  },
  'request headers, 200 calls': {
    usual: 50,
    prepare(size, call) {
      const headers = Object.fromEntries(times(size, (index) => [`x-field-${index}`, 'value']))
      return () => inTurn(200, 1, async () => assert.ok((await call({ headers })).headers > size))
    },
  },
  'origins, 3 calls to each': {
    usual: MOST_ORIGINS / 10,
    skip: process.platform !== 'linux',
    prepare: (size, call) => () => inTurn(3 * size, 20, (index) => call({}, addressOf(index % size))),
  },
  'calls in flight, 3 each': {
    usual: 100,
    prepare: (size, call) => () => inTurn(3 * size, size, () => call({})),
  },
}

async function serve() {
  const onRequest = (req, res) => {
    let bytes = 0
    req.on('data', (chunk) => (bytes += chunk.length))
    req.on('end', () => res.end(JSON.stringify({ bytes, headers: req.rawHeaders.length / 2 })))
  }
  const ports = {}
  for (const host of times(process.platform === 'linux' ? MOST_ORIGINS : 1, addressOf)) {
    const server = http.createServer({ maxHeaderSize: 2 ** 20 }, onRequest)
    await once(server.listen({ host, port: 0, backlog: 8192 }), 'listening')
    ports[host] = server.address().port
  }
  process.on('disconnect', () => process.exit()).send(ports)
}

async function measure({ client, workload, size, ports }) {
  const request = require(client)
  const call = (options, host = addressOf(0)) =>
    new Promise((resolve, reject) =>
      request(`http://${host}:${ports[host]}/`, options, (error, response, body) =>
        error ? reject(error) : resolve(JSON.parse(body)),
      ),
    )
  const { prepare } = WORKLOADS[workload]
  await prepare(1, call)()
  const work = prepare(size, call)
  const began = performance.now()
  await work()
  process.send({ milliseconds: performance.now() - began, mebibytes: process.resourceUsage().maxRSS / 1024 })
}

async function inFreshProcess(job) {
  const child = await startChild(__filename, ['measure'])
  return child.ask(job).finally(child.stop)
}

async function compare(context, rounds) {
  const server = await startChild(__filename, ['serve'])
  context.after(server.stop)
  const rows = []
  for (const [workload, { usual, skip }] of Object.entries(WORKLOADS)) {
    for (const size of skip ? [] : [usual, 10 * usual]) {
      const results = CLIENTS.map(() => [])
      for (let round = 0; round < rounds; round++) {
        for (const [index, client] of CLIENTS.entries())
          results[index].push(await inFreshProcess({ client, workload, size, ports: server.greeting }))
      }
      const cells = ['milliseconds', 'mebibytes'].flatMap((figure) => {
        const [ours, theirs] = results.map((list) => median(list.map((result) => result[figure])))
        return [Math.round(ours), (ours / theirs).toFixed(2)]
      })
      rows.push([`${size} ${workload}`, ...cells])
    }
  }
  printTable(['Workload', 'ms', '× request', 'peak RSS MiB', '× request'], rows)
}

const [role = '5'] = process.argv.slice(2)
if (role === 'serve') serve()
else if (role === 'measure') process.on('message', measure).on('disconnect', process.exit).send('ready')
else {
  assert.match(role, /^[1-9]\d*$/, 'usage: npm run bench:growth -- [rounds]')
  benchmark((context) => compare(context, Number(role)))
}
