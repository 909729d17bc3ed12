'use strict'
// One client in a process of its own. It measures a round whenever it is asked to.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { Writable } = require('node:stream')
const { CLIENTS, bytes } = require('./clients')

const [name, work] = [process.argv[2], JSON.parse(process.argv[3])]

const REWARM_MS = 40

/** Microseconds that the JavaScript thread has run. Linux only. */
const threadCpu = () =>
  process.platform === 'linux'
    ? Number(fs.readFileSync(`/proc/self/task/${process.pid}/schedstat`, 'utf8').split(' ')[0]) / 1000
    : NaN
const totalCpu = () => Object.values(process.cpuUsage()).reduce((user, system) => user + system)

async function manyCalls(client, milliseconds) {
  const latencies = []
  const end = performance.now() + milliseconds
  const loop = async () => {
    for (let now = performance.now(); now < end;) {
      const body = await client.call()
      if ((work.isJson ? body.items.length : body) !== work.expected) throw new Error(`${name} got a wrong body`)
      const started = now
      latencies.push((now = performance.now()) - started)
    }
  }
  await Promise.all(Array.from({ length: work.inFlight }, loop))
  return latencies
}

async function oneTransfer(client) {
  let received = 0
  const sink = new Writable({ write: (chunk, encoding, done) => ((received += chunk.length), done()) })
  if (work.transfer === 'upload') received = Number(await client.upload(bytes(work.expected)))
  else await client.download(sink)
  assert.equal(received, work.expected)
  return [0]
}

async function main() {
  const client = await CLIENTS[name](work)
  const rssAtStart = process.memoryUsage.rss()
  process.on('message', async (milliseconds) => {
    // Idle connections may have expired during the other clients' turns, and opening them is not what is measured.
    if (!work.transfer) await manyCalls(client, REWARM_MS)
    const [started, thread, total] = [performance.now(), threadCpu(), totalCpu()]
    const latencies = await (work.transfer ? oneTransfer(client) : manyCalls(client, milliseconds))
    const calls = latencies.length
    const figures = {
      rate: (calls * 1000) / (performance.now() - started),
      threadCpu: (threadCpu() - thread) / calls,
      totalCpu: (totalCpu() - total) / calls,
    }
    const peak = process.resourceUsage().maxRSS / 1024
    process.send({
      ...figures,
      p99: Float64Array.from(latencies).sort()[Math.floor(calls * 0.99)],
      peakRss: peak,
      addedRss: peak - rssAtStart / 2 ** 20,
    })
  })
  process.on('disconnect', () => process.exit()).send('ready')
}

main()
