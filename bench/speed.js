'use strict'
// npm run bench -- [workload ...] [--runs 1] [--rounds 25] [--only undici] [--against CHECKOUT] [--chart FILE.svg]
//
// Compares the speed of request-rs with other clients'. The clients take turns within each round, and each figure
// is the median over the rounds. A ratio is the median of the ratios within the rounds, which a noisy machine disturbs
// least. Each run has new processes. Each `--against` adds another checkout of request-rs, built, as a client.

const { execFileSync } = require('node:child_process')
const fs = require('node:fs')
const { join, resolve } = require('node:path')
const { parseArgs } = require('node:util')
const { gzipSync } = require('node:zlib')
const { certificate, authority } = require('../__test__/support/certificates')
const { nginx } = require('../__test__/support/programs')
const { chart } = require('./chart')
const { benchmark, startChild, watchHost, median, printTable } = require('./harness')
const { locationFor } = require('./varied')

const options = {
  runs: { type: 'string', default: '1' },
  against: { type: 'string', multiple: true, default: [] },
  rounds: { type: 'string' },
  only: { type: 'string', multiple: true },
  chart: { type: 'string' },
}
const { values: flags, positionals: chosen } = parseArgs({ options, allowPositionals: true })

/** A shared machine changes speed from second to second, so turns are short unless the calls are long. */
const SHORT_TURNS = { rounds: 25, milliseconds: 150 }
const LONG_TURNS = { rounds: 7, milliseconds: 600 }
const WARM_UP_MS = 1500

const GIB = 2 ** 30
const TEXT = '0123456789'.repeat(100)
const documentOf = (count) => ({
  items: Array.from({ length: count }, (_, id) => ({
    id,
    name: `item ${(id * 7919) % 10007}`,
    price: ((id * 31) % 997) / 10,
    tags: ['new', 'blue'],
  })),
})
const [SMALL, LARGE] = [documentOf(16), documentOf(4000)]

const MAIN = ['request-rs', 'undici', 'request']
const PAIR = MAIN.slice(0, 2)
const OTHERS = ['node:http', 'fetch', 'axios', 'got', 'impit']

/** Each workload has a title, its work and its clients. The first client is request-rs, and the second is undici. */
function workloads({ url, secureUrl }, sink) {
  const json = { isJson: true, inFlight: 50 }
  const plain = { ...json, url, isVaried: true, expected: SMALL.items.length }
  const varied = { ...plain, url: secureUrl }
  const get = { url: `${url}/text`, expected: TEXT, inFlight: 50 }
  const secure = { ...get, url: `${secureUrl}/text`, ca: `${authority()}` }
  return {
    https: ['Varied calls, HTTPS', varied, MAIN],
    http: ['Varied calls, HTTP', plain, MAIN],
    serial: ['Varied calls, one at a time', { ...varied, inFlight: 1 }, MAIN],
    key: ['Varied calls with X-API-Key', { ...varied, headers: { 'X-API-Key': 'key' } }, MAIN],
    fetch: ["Varied calls by fetch, against undici's fetch", { ...varied, isFetch: true }, PAIR],
    agent: ["Varied calls with the caller's agent", { ...varied, hasAgent: true }, MAIN],
    http2: ['Varied calls, HTTP/2', { ...varied, http2: true }, PAIR],
    core: ['Varied calls, on one core', { ...varied, isPinned: true }, MAIN],
    'core-serial': ['Varied calls, one at a time on one core', { ...varied, inFlight: 1, isPinned: true }, MAIN],
    repeated: ['One repeated call, HTTPS', secure, [...MAIN, ...OTHERS]],
    'repeated-http': [
      'One repeated call, HTTP',
      get,
      [...MAIN, 'request-rs, promise', 'request-rs, guarded', 'request-rs, by Node', ...OTHERS],
    ],
    handshake: ['A new TLS connection for each call', { ...secure, closes: true }, MAIN],
    post: ['1 KB JSON POST, JSON reply', { ...json, url: `${url}/post`, send: SMALL, expected: 16 }, MAIN],
    gzip: ['256 KB of gzipped JSON', { ...json, url: `${url}/large.json`, gzip: true, expected: 4000 }, MAIN],
    cache: ['Memory-cache hit', { ...get, url: `${url}/cached`, cache: true }, PAIR],
    download: ['1 GiB download by pipe', { url: `${url}/huge`, transfer: 'download', expected: GIB }, MAIN],
    upload: ['1 GiB upload by pipe', { url: sink, transfer: 'upload', expected: GIB }, MAIN],
    many: ['Varied calls, HTTP, 500 in flight', { ...plain, inFlight: 500 }, PAIR],
    'very-many': ['Varied calls, HTTP, 5,000 in flight', { ...plain, inFlight: 5000, milliseconds: 2000 }, PAIR],
  }
}

/** @returns For each client, its figures of every round. */
async function measure(work, names) {
  // An application gives no `ca` with its calls, and impit has no such option, so the whole process trusts the server.
  const { certPath } = certificate('authority')
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: certPath, SSL_CERT_FILE: certPath, NODE_NO_WARNINGS: '1' }
  const pinning = work.isPinned && { execPath: 'taskset', execArgv: ['-c', '0', process.execPath] }
  const turns = work.transfer || work.gzip || work.inFlight > 50 ? LONG_TURNS : SHORT_TURNS
  const children = []
  const rounds = Object.fromEntries(names.map((name) => [name, []]))
  try {
    for (const name of names) {
      const [client, checkout] = flags.against.includes(name) ? ['request-rs', resolve(name)] : [name]
      const args = [client, JSON.stringify({ ...work, checkout })]
      children.push(await startChild(join(__dirname, 'worker.js'), args, { env, ...pinning }))
      await children.at(-1).ask(WARM_UP_MS)
    }
    for (let round = 0; round < Number(flags.rounds ?? turns.rounds); round++) {
      const order = [...names.keys()]
      for (const index of round % 2 ? order.reverse() : order)
        rounds[names[index]].push(await children[index].ask(work.milliseconds ?? turns.milliseconds))
    }
  } finally {
    await Promise.all(children.map((child) => child.stop()))
  }
  return rounds
}

/** @returns For each client, its medians over the rounds of one run, and its ratios to the other clients. */
function summarise(work, rounds) {
  const summaryOf = (own) => {
    const of = (figure) => median(own.map((round) => round[figure]))
    const ratio = (peer, figure) => median(own.map((round, index) => round[figure] / rounds[peer][index][figure]))
    return {
      rate: of('rate'),
      toUndici: ratio('undici', 'rate'),
      toOurs: ratio('request-rs', 'rate'),
      threadCpu: of('threadCpu'),
      threadCpuToUndici: ratio('undici', 'threadCpu'),
      totalCpu: of('totalCpu'),
      totalCpuToUndici: ratio('undici', 'totalCpu'),
      p99: of('p99'),
      memory: own.at(-1)[work.transfer ? 'addedRss' : 'peakRss'],
    }
  }
  return Object.fromEntries(Object.entries(rounds).map(([name, own]) => [name, summaryOf(own)]))
}

/** The median of the runs, and their range. */
function spread(values, digits) {
  const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map((value) =>
    value.toFixed(digits),
  )
  return values.length > 1 ? `${middle} (${least} to ${most})` : middle
}

function report(title, { transfer }, runs) {
  const columns = [
    ['rate', transfer ? 'GiB/s' : 'calls/s', transfer ? 2 : 0],
    ['toUndici', '× undici', 2],
    ['toOurs', '× request-rs', 2],
    ['threadCpu', 'JavaScript-thread µs', transfer ? 0 : 1],
    ['threadCpuToUndici', '× undici', 2],
    ['totalCpu', 'process µs', transfer ? 0 : 1],
    ['totalCpuToUndici', '× undici', 2],
    ...(transfer ? [] : [['p99', 'p99 ms', 1]]),
    ['memory', transfer ? 'added RSS MiB' : 'peak RSS MiB', 0],
  ]
  const cell = (name, [figure, , digits]) =>
    spread(
      runs.map((run) => run[name][figure]),
      digits,
    )
  printTable(
    [title, ...columns.map(([, heading]) => heading)],
    Object.keys(runs[0]).map((name) => [name, ...columns.map((column) => cell(name, column))]),
  )
}

/** The time from `require` to the first response, in new processes. */
function startUp(url) {
  const here = join(__dirname, '..')
  const clients = [
    ['request-rs', 'request-rs', here],
    ['request', 'request-original', here],
    ...flags.against.map((checkout) => [checkout, 'request-rs', checkout]),
  ]
  const time = ([, name, cwd]) => {
    const source = `const start = performance.now(); require('${name}')('${url}', (error, response, body) => console.log(body.length && performance.now() - start))`
    return Number(execFileSync(process.execPath, ['--no-warnings', '-e', source], { cwd }))
  }
  const rounds = Array.from({ length: 15 }, () => clients.map(time))
  printTable(
    ['`require` and first response', 'ms', '× request'],
    clients.map(([label], at) => [
      label,
      median(rounds.map((times) => times[at])).toFixed(0),
      median(rounds.map((times) => times[at] / times[1])).toFixed(2),
    ]),
  )
}

benchmark(async (context) => {
  const server = await nginx(context, {
    files: { text: TEXT, cached: TEXT, huge: '', 'large.json': gzipSync(JSON.stringify(LARGE)) },
    locations: `
      ${locationFor(SMALL)}
      location = /cached { add_header cache-control max-age=3600; }
      location = /large.json { add_header content-encoding gzip; }
      location = /post { default_type application/json; return 200 '${JSON.stringify(SMALL)}'; }`,
  })
  fs.truncateSync(join(server.root, 'huge'), GIB)
  const sink = await startChild(join(__dirname, 'sink.js'), ['sink'])
  context.after(sink.stop)
  const isChosen = (name) => chosen.length === 0 || chosen.includes(name)
  const all = Object.entries(workloads(server, sink.greeting))
  const bars = []
  for (const [, [title, work, clients]] of all.filter(([name]) => isChosen(name))) {
    const names = clients.filter((client, at) => !flags.only || at < 2 || flags.only.includes(client))
    const [runs, stolen] = [[], watchHost()]
    while (runs.length < Number(flags.runs))
      runs.push(summarise(work, await measure(work, [...names, ...flags.against])))
    report(title, work, runs)
    console.log(`Share of the time that the host kept for itself: ${stolen().toFixed(2)}\n`)
    bars.push([title, median(runs.map((run) => run['request-rs'].toUndici))])
  }
  if (isChosen('start')) startUp(`${server.url}/text`)
  if (flags.chart) fs.writeFileSync(flags.chart, chart("request-rs's rate as a multiple of undici's", bars))
})
