'use strict'
// npm run soak -- [calls] [seed]
//
// Seeded combinations of the features, against a server that misbehaves by script. All calls are made from one reused
// options object, for several users. The soak fails on a wrong byte in either direction, an answer that belongs to
// another user, a call with no outcome or two, an error that the call's options should have prevented and, in a long
// run, growth in memory or descriptors after the warm-up.

const assert = require('node:assert/strict')
const { fork } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const net = require('node:net')
const { join } = require('node:path')
const { setTimeout: sleep } = require('node:timers/promises')
const { authority, certificate } = require('../__test__/support/certificates')
const { benchmark, printTable } = require('./harness')
const { draw } = require('./soak/draw')
const { judge, labelOf, perform } = require('./soak/perform')
const { CERTIFICATE_KINDS, serialOf } = require('./soak/users')

const [TOTAL, SEED] = [process.argv[2] ?? 500_000, process.argv[3] ?? 1].map(Number)
assert.ok(TOTAL > 0 && [TOTAL, SEED].every(Number.isInteger), 'usage: npm run soak -- [calls] [seed]')

const [STAGES, IN_FLIGHT] = [5, 64]
/** A shorter run ends before its memory has levelled out. */
const IS_LONG = TOTAL >= 200_000
const BURST = Math.min(5000, Math.ceil(TOTAL / 20))
const LOST_AFTER_MS = 60_000
const MAX_PROBLEMS_SHOWN = 20

// An unread response is released by the collector, which is run at each measurement.
require('node:v8').setFlagsFromString('--expose-gc')
const collect = require('node:vm').runInNewContext('gc')

const tally = { problems: 0 }
const count = (name, amount = 1) => (tally[name] = (tally[name] ?? 0) + amount)

/** The calls that lack their outcome, or whose upload the server has yet to see the end of. */
const underWay = new Map()

function report(number, problem) {
  if (count('problems') <= MAX_PROBLEMS_SHOWN) console.error(`${problem}: ${JSON.stringify(draw(SEED, number))}`)
}

/** Shows that the features were really in play. */
function countFeatures(drawn, { response, body }) {
  count('MiB down', (body?.length ?? 0) / 2 ** 20)
  count('MiB up', (drawn.upload?.size ?? 0) / 2 ** 20)
  if (drawn.guard) count('guarded')
  for (const sign of drawn.signs ?? []) count(`with a user's ${sign}`)
  if (drawn.signs?.length && response.fromCache) count('from the cache for a user')
  if (drawn.isEarly) count('answered early')
  if (response.fromCache) count('from the cache')
  if (response.padded) count('padded')
  if (response.attempts > 1) count(drawn.fault === 'cut' && drawn.retry === 'resume' ? 'resumed' : 'retried')
  if (response.httpVersionMajor === 2) count('HTTP/2')
}

function run(number, site) {
  const drawn = draw(SEED, number)
  return new Promise((resolve) => {
    const entry = { began: Date.now(), finish: () => (underWay.delete(number), resolve()) }
    underWay.set(number, entry)
    perform(drawn, site, (outcome) => {
      const label = labelOf(outcome)
      if (entry.label) return report(number, `a second outcome, ${label}, followed ${entry.label}`)
      entry.label = String(label)
      count(entry.label)
      const problem = judge(drawn, outcome)
      if (problem) report(number, problem)
      if (label === 200) countFeatures(drawn, outcome)
      if (label !== 200 || !drawn.isEarly || drawn.abort || entry.isUploaded) entry.finish()
    })
  })
}

/** The server tells of a bad upload, and of the end of one that it answered early. */
function onServerMessage({ number, problem }) {
  if (problem) return report(number, problem)
  const entry = underWay.get(number)
  if (entry?.label) entry.finish()
  else if (entry) entry.isUploaded = true
}

function giveUpOnLostCalls() {
  for (const [number, { began, label, finish }] of underWay) {
    if (Date.now() - began < LOST_AFTER_MS) continue
    report(number, label ? 'the upload never reached its end' : 'there was no outcome')
    finish()
  }
}

/** The near end of a connection: a port that refuses every caller, and that nothing else can take meanwhile. */
async function holdClosedPort(context, serverPort) {
  const socket = net.connect({ host: '127.0.0.1', port: serverPort, localAddress: '127.0.0.1' })
  context.after(() => socket.destroy())
  await once(socket, 'connect')
  return socket.localPort
}

async function startServer(context) {
  const server = fork(join(__dirname, 'soak', 'server.js'))
  const onExit = (code) => assert.fail(`the server ended with ${code}`)
  server.on('exit', onExit)
  context.after(() => server.off('exit', onExit).kill())
  const { key, cert } = certificate('server')
  const certificates = CERTIFICATE_KINDS.map(certificate).map((made) => ({ key: made.key, cert: made.cert }))
  server.send({ key: `${key}`, cert: `${cert}`, serials: certificates.map((made) => serialOf(made.cert)) })
  const [{ ports, proxyPorts }] = await once(server, 'message')
  server.on('message', onServerMessage)
  return { ports, proxyPorts, certificates, closedPort: await holdClosedPort(context, ports[0]), ca: `${authority()}` }
}

async function measure(label, calls, began) {
  const speed = Math.round((1000 * calls) / (performance.now() - began))
  // Longer than idle connections are kept, twice: a pool may look for them only that often.
  for (let round = 0; round < (IS_LONG ? 11 : 1); round++) await sleep(IS_LONG ? 1000 : 0, collect())
  const { rss, heapUsed } = process.memoryUsage()
  const descriptors = fs.existsSync('/dev/fd') ? fs.readdirSync('/dev/fd').length : 0
  return { label, speed, rss: Math.round(rss / 2 ** 20), heap: Math.round(heapUsed / 2 ** 20), descriptors }
}

benchmark(async (context) => {
  const site = await startServer(context)
  const watchdog = setInterval(giveUpOnLostCalls, 1000)
  context.after(() => clearInterval(watchdog))
  const rows = []
  let next = 0
  const runUpTo = async (end, inFlight, label) => {
    const [first, began] = [next, performance.now()]
    const loop = async () => {
      while (next < end) await run(next++, site)
    }
    await Promise.all(Array.from({ length: inFlight }, loop))
    rows.push(await measure(label ?? next, next - first, began))
  }
  for (let stage = 1; stage <= STAGES; stage++) await runUpTo((TOTAL * stage) / STAGES, IN_FLIGHT)
  await runUpTo(TOTAL + BURST, BURST, `${BURST} more at once`)

  printTable(['After calls', 'calls a second', 'RSS MiB', 'heap MiB', 'descriptors'], rows.map(Object.values))
  const counts = Object.entries(tally).map(([name, amount]) => [name, Math.round(amount)])
  printTable([`Seed ${SEED}`, 'count'], counts.sort())
  assert.equal(tally.problems, 0, 'some calls went wrong')
  const [warm, last] = [rows[1], rows[STAGES - 1]]
  if (IS_LONG)
    assert.ok(last.rss <= warm.rss * 1.15 && last.descriptors <= warm.descriptors + 2, 'memory or descriptors grew')
})
