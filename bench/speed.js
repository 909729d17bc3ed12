'use strict'
// npm run bench -- [workload ...] [--runs 1] [--rounds 25] [--only undici] [--against CHECKOUT] [--chart FILE.svg]
//
// The clients take turns within each round, and each figure is the median over the rounds.
// A ratio is the median of the ratios within a round: on a noisy machine only those mean anything.
// Each run has new processes. `--against` adds another checkout of request-rs, built, as a client.

const { execFileSync } = require('node:child_process')
const fs = require('node:fs')
const { join, resolve } = require('node:path')
const { parseArgs } = require('node:util')
const { gzipSync } = require('node:zlib')
const { certificate, authority } = require('../__test__/support/certificates')
const { nginx } = require('../__test__/support/programs')
const { chart } = require('./chart')
const { benchmark, startChild, watchHost, median, printTable } = require('./harness')

const options = {
  runs: { type: 'string', default: '1' },
  against: { type: 'string' },
  rounds: { type: 'string' },
  only: { type: 'string', multiple: true },
  chart: { type: 'string' },
}
const { values: flags, positionals: chosen } = parseArgs({ options, allowPositionals: true })

/** A shared machine changes speed from second to second, so turns are short unless the calls are long. */
const SHORT_TURNS = { rounds: 25, milliseconds: 150 }
const LONG_TURNS = { rounds: 7, milliseconds: 600 }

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
const BY_NODE = ['request-rs', 'node:http', 'undici', 'request']
const OTHERS = ['node:http', 'fetch', 'axios', 'got', 'impit']

/** Of each workload's clients, the second is the peer that the summary compares with. */
function workloads({ url, secureUrl }, sink) {
  const get = { url: `${url}/text`, expected: TEXT, inFlight: 50 }
  const secure = { ...get, url: `${secureUrl}/text`, ca: `${authority()}` }
  const json = { isJson: true, inFlight: 50 }
  return {
    http: [
      '1,000-byte GET, 50 in flight',
      get,
      [...MAIN, 'request-rs, promise', 'request-rs, guarded', 'request-rs, by Node', ...OTHERS],
    ],
    https: ['The same over HTTPS', secure, [...MAIN, ...OTHERS]],
    serial: ['One call at a time', { ...get, inFlight: 1 }, [...MAIN, 'node:http']],
    core: ['1,000-byte GET, 50 in flight, on one core', { ...get, isPinned: true }, MAIN],
    'core-serial': ['One call at a time, on one core', { ...get, inFlight: 1, isPinned: true }, MAIN],
    key: ['HTTPS with an X-API-Key header', { ...secure, headers: { 'X-API-Key': 'key' } }, BY_NODE],
    agent: ["HTTPS with the caller's agent", { ...secure, hasAgent: true }, BY_NODE],
    http2: ['HTTP/2, 50 in flight', { ...secure, http2: true }, PAIR],
    handshake: ['A new TLS connection for each call', { ...secure, closes: true }, MAIN],
    post: ['1 KB JSON POST, JSON reply', { ...json, url: `${url}/post`, send: SMALL, expected: 16 }, MAIN],
    gzip: ['256 KB gzip JSON, 50 in flight', { ...json, url: `${url}/large.json`, gzip: true, expected: 4000 }, MAIN],
    cache: ['Memory-cache hit', { ...get, url: `${url}/cached`, cache: true }, PAIR],
    download: ['1 GiB download by pipe', { url: `${url}/huge`, transfer: 'download', expected: GIB }, MAIN],
    upload: ['1 GiB upload by pipe', { url: sink, transfer: 'upload', expected: GIB }, MAIN],
    500: ['1,000-byte GET, 500 in flight', { ...get, inFlight: 500 }, PAIR],
    5000: ['1,000-byte GET, 5,000 in flight', { ...get, inFlight: 5000, milliseconds: 2000 }, PAIR],
  }
}

/** @returns For each client, its figures of every round. */
async function measure(work, names) {
  // impit takes no `ca`.
  const env = { ...process.env, SSL_CERT_FILE: certificate('authority').certPath, NODE_NO_WARNINGS: '1' }
  const pinning = work.isPinned && { execPath: 'taskset', execArgv: ['-c', '0', process.execPath] }
  const turns = work.transfer || work.gzip || work.inFlight > 50 ? LONG_TURNS : SHORT_TURNS
  const children = []
  const rounds = Object.fromEntries(names.map((name) => [name, []]))
  try {
    for (const name of names) {
      children.push(await startChild(join(__dirname, 'worker.js'), [name, JSON.stringify(work)], { env, ...pinning }))
      await children.at(-1).ask(1500)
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

function report(title, work, rounds) {
  const of = (name, figure) => median(rounds[name].map((round) => round[figure]))
  const ratio = (name, peer, figure = 'rate') =>
    rounds[peer] && median(rounds[name].map((round, index) => round[figure] / rounds[peer][index][figure]))
  const row = (name) => [
    name,
    of(name, 'rate').toFixed(work.transfer ? 2 : 0),
    ...[
      ratio(name, 'undici'),
      ratio(name, 'request'),
      ratio(name, 'request-rs'),
      ratio(name, 'undici', 'threadCpu'),
    ].map((value) => value?.toFixed(2) ?? ''),
    ...(work.transfer
      ? [(of(name, 'totalCpu') / 1000).toFixed(0)]
      : [of(name, 'totalCpu').toFixed(0), of(name, 'p99').toFixed(2)]),
    rounds[name].at(-1)[work.transfer ? 'addedRss' : 'peakRss'].toFixed(0),
  ]
  const costs = work.transfer ? ['CPU ms', 'added RSS MiB'] : ['CPU µs per call', 'p99 ms', 'peak RSS MiB']
  printTable(
    [
      title,
      work.transfer ? 'GiB/s' : 'calls/s',
      '× undici',
      '× request',
      '× request-rs',
      'JS-thread CPU × undici',
      ...costs,
    ],
    Object.keys(rounds).map(row),
  )
  const peer = Object.keys(rounds)[1]
  return {
    peer,
    rate: ratio('request-rs', peer),
    threadCpu: ratio('request-rs', peer, 'threadCpu'),
    totalCpu: ratio('request-rs', peer, 'totalCpu'),
  }
}

/** The median of the runs, and their range. */
function spread(runs, figure) {
  const values = runs.map((run) => run[figure])
  const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map((value) =>
    value.toFixed(2),
  )
  return runs.length > 1 ? `${middle} (${least} to ${most})` : middle
}

function startUp(url) {
  const time = (name) => {
    const source = `const start = performance.now(); require('${name}')('${url}', (error, response, body) => console.log(body.length && performance.now() - start))`
    return Number(execFileSync(process.execPath, ['--no-warnings', '-e', source], { cwd: join(__dirname, '..') }))
  }
  const pairs = Array.from({ length: 15 }, () => [time('request-rs'), time('request-original')])
  const figures = [
    median(pairs.map(([ours]) => ours)),
    median(pairs.map(([, theirs]) => theirs)),
    median(pairs.map(([ours, theirs]) => ours / theirs)),
  ]
  printTable(
    ['', 'request-rs, ms', 'request, ms', 'ratio'],
    [['`require` and first response', ...figures.map((figure) => figure.toFixed(2))]],
  )
}

benchmark(async (context) => {
  const server = await nginx(context, {
    files: { text: TEXT, cached: TEXT, huge: '', 'large.json': gzipSync(JSON.stringify(LARGE)) },
    locations: `
      location = /cached { add_header cache-control max-age=3600; }
      location = /large.json { add_header content-encoding gzip; }
      location = /post { default_type application/json; return 200 '${JSON.stringify(SMALL)}'; }`,
  })
  fs.truncateSync(join(server.root, 'huge'), GIB)
  const sink = await startChild(join(__dirname, 'sink.js'), ['sink'])
  context.after(sink.stop)
  const isChosen = (name) => chosen.length === 0 || chosen.includes(name)
  const all = Object.entries(workloads(server, sink.greeting)).sort(([a], [b]) => isNaN(b) - isNaN(a))
  const results = new Map()
  for (let run = 0; run < Number(flags.runs); run++) {
    for (const [, [title, work, clients]] of all.filter(([name]) => isChosen(name))) {
      const names = clients.filter((client, at) => !flags.only || at < 2 || flags.only.includes(client))
      if (flags.against) names.push('other checkout')
      const stolen = watchHost()
      const rounds = await measure({ ...work, checkout: flags.against && resolve(flags.against) }, names)
      results.set(title, [...(results.get(title) ?? []), { ...report(title, work, rounds), stolen: stolen() }])
    }
  }
  const figures = ['rate', 'threadCpu', 'totalCpu', 'stolen']
  printTable(
    ['Workload', 'Against', 'Rate', 'JavaScript-thread CPU', 'All CPU', 'Time stolen by the host'],
    [...results].map(([title, runs]) => [title, runs[0].peer, ...figures.map((figure) => spread(runs, figure))]),
  )
  if (isChosen('start')) startUp(`${server.url}/text`)
  const bars = [...results]
    .filter(([, runs]) => runs[0].peer === 'undici')
    .map(([title, runs]) => [title, median(runs.map(({ rate }) => rate))])
  if (flags.chart) fs.writeFileSync(flags.chart, chart("request-rs's rate as a multiple of undici.request's", bars))
})
