'use strict'
// A Redis cluster, and a master with a replica and a sentinel, on loopback for one test.

const { execFile, spawn } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const { join } = require('node:path')
const { promisify } = require('node:util')
const { freePort, temporaryDirectory, until } = require('.')

const HOST = '127.0.0.1'
const SLOTS = [
  [0, 5000],
  [5001, 11_000],
  [11_001, 16_383],
]

/** `ask` runs redis-cli, which knows nothing of the clients under test. */
async function startNode(t, configuration, ...flags) {
  const [port, directory] = [await freePort(), temporaryDirectory(t)]
  const path = join(directory, 'redis.conf')
  fs.writeFileSync(path, [`port ${port}`, `bind ${HOST}`, ...configuration, ''].join('\n'))
  const child = spawn('redis-server', [path, ...flags], { cwd: directory, stdio: 'ignore' })
  const exited = once(child, 'exit')
  const kill = () => (child.kill('SIGKILL'), exited)
  process.once('exit', kill)
  t.after(() => (process.off('exit', kill), kill()))
  const ask = async (...words) =>
    (await promisify(execFile)('redis-cli', ['-h', HOST, '-p', port, ...words])).stdout.trim()
  await until(() => {
    if (child.exitCode !== null) throw new Error(`redis-server stopped with ${child.exitCode}`)
    return ask('ping').catch(() => false)
  })
  const keys = async () => (await ask('keys', '*')).split(/\s+/).filter(Boolean)
  return { host: HOST, port, ask, keys, kill }
}

const DATA_NODE = ['save ""', 'repl-diskless-sync-delay 0']
const hasSynced = async (replica) => /master_link_status:up/.test(await replica.ask('info', 'replication'))

async function redisServer(t) {
  const node = await startNode(t, DATA_NODE)
  return { entry: node, masters: [node] }
}

/** Three masters. With a replica, `failOver` kills the first and resolves once that has taken its place. */
async function redisCluster(t, { withReplica = false } = {}) {
  const nodes = []
  for (let count = 0; count < SLOTS.length + Number(withReplica); count++) {
    const bus = await freePort()
    const node = await startNode(t, [...DATA_NODE, 'cluster-enabled yes', `cluster-port ${bus}`])
    await node.ask('cluster', 'set-config-epoch', count + 1)
    if (SLOTS[count]) await node.ask('cluster', 'addslotsrange', ...SLOTS[count])
    for (const other of nodes) await other.ask('cluster', 'meet', HOST, node.port, bus)
    nodes.push(node)
  }
  const allSay = async (some, pattern, ...words) =>
    (await Promise.all(some.map((node) => node.ask(...words)))).every((text) => pattern.test(text))
  await until(() => allSay(nodes, /cluster_state:ok/, 'cluster', 'info'))
  const [first, second, third, replica] = nodes
  if (replica) {
    await replica.ask('cluster', 'replicate', await first.ask('cluster', 'myid'))
    await until(() => hasSynced(replica))
  }
  const masters = [first, second, third]
  async function failOver() {
    await first.kill()
    await replica.ask('cluster', 'failover', 'takeover')
    masters[0] = replica
    await until(() => allSay(masters, new RegExp(`:${replica.port}@.* ${SLOTS[0].join('-')}`), 'cluster', 'nodes'))
  }
  return { entry: second, masters, failOver }
}

/** `failOver` kills the master, and resolves once the sentinel has promoted the replica. */
async function redisSentinel(t) {
  const master = await startNode(t, DATA_NODE)
  const replica = await startNode(t, [...DATA_NODE, `replicaof ${HOST} ${master.port}`])
  await until(() => hasSynced(replica))
  const sentinel = await startNode(t, [`sentinel monitor main ${HOST} ${master.port} 1`], '--sentinel')
  const masters = [master]
  async function failOver() {
    await until(async () => /master-link-status\s+ok/.test(await sentinel.ask('sentinel', 'replicas', 'main')))
    // Only now, so that a busy machine causes no failover of its own.
    await sentinel.ask('sentinel', 'set', 'main', 'down-after-milliseconds', 1000, 'failover-timeout', 5000)
    await master.kill()
    await until(async () => (await sentinel.ask('sentinel', 'get-master-addr-by-name', 'main')).endsWith(replica.port))
    masters[0] = replica
  }
  return { entry: sentinel, masters, failOver }
}

module.exports = { redisServer, redisCluster, redisSentinel }
