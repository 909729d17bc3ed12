'use strict'
// The few commands that RedisCache needs, as each client spells them. The client routes them, and adds its key prefix.

const { promisify } = require('util')

/**
 * @typedef {object} Commands
 * @property {(key: string) => Promise<unknown>} get
 * @property {(key: string, milliseconds: number, value: string) => Promise<unknown>} set
 * @property {(key: string) => Promise<unknown>} delete
 * @property {(pattern: string) => AsyncIterable<unknown[]>} scan Pages of the keys of every master, with the client's prefix.
 * @property {() => unknown} prefix What the client puts before a key, and not before a pattern.
 *
 * @typedef {(...args: (string | number)[]) => Promise<unknown>} Command
 *
 * @typedef {object} IoRedis
 * @property {Command} get
 * @property {Command} psetex
 * @property {Command} del
 * @property {Command} scan
 * @property {Command} ping
 * @property {(role: 'master') => IoRedis[]} [nodes]
 * @property {{ keyPrefix?: unknown, prefix?: unknown }} [options]
 *
 * @typedef {{ MATCH: string, COUNT: number }} ScanOptions
 *
 * @typedef {object} NodeRedis
 * @property {Command} get
 * @property {Command} pSetEx
 * @property {Command} del
 * @property {(cursor: string, options: ScanOptions) => Promise<{ cursor: unknown, keys: unknown[] }>} scan
 * @property {(options: ScanOptions) => AsyncIterable<unknown>} [scanIterator]
 * @property {unknown[]} [masters]
 * @property {(master: unknown) => NodeRedis | Promise<NodeRedis>} nodeClient
 * @property {NodeRedis} [_self]
 * @property {unknown} [_keyPrefix]
 */

const PAGE = 500

/**
 * @param {(cursor: string) => Promise<unknown>} scan Answers with the next cursor and the keys.
 * @returns {AsyncIterable<unknown[]>}
 */
async function* pagesOf(scan) {
  let cursor = '0'
  do {
    const [next, keys] = /** @type {[unknown, unknown[]]} */ (await scan(cursor))
    yield keys
    cursor = String(next)
  } while (cursor !== '0')
}

/**
 * @param {IoRedis} client
 * @returns {Commands}
 */
function ofIoRedis(client) {
  return {
    get: (key) => client.get(key),
    set: (key, milliseconds, value) => client.psetex(key, milliseconds, value),
    delete: (key) => client.del(key),
    prefix: () => client.options?.keyPrefix,
    async *scan(pattern) {
      // A cluster knows its nodes only once it has connected.
      if (client.nodes) await client.ping()
      for (const node of client.nodes?.('master') ?? [client])
        yield* pagesOf((cursor) => node.scan(cursor, 'MATCH', pattern, 'COUNT', PAGE))
    },
  }
}

/**
 * Version 4 and later: a client, a pool, a cluster or a sentinel.
 * @param {NodeRedis} client
 * @returns {Commands}
 */
function ofNodeRedis(client) {
  return {
    get: (key) => client.get(key),
    set: (key, milliseconds, value) => client.pSetEx(key, milliseconds, value),
    delete: (key) => client.del(key),
    // Only a single client shows its options, and versions without prefixes show one that they ignore.
    prefix: () => (client._self ?? client)._keyPrefix,
    async *scan(pattern) {
      const options = { MATCH: pattern, COUNT: PAGE }
      for (const node of await Promise.all(client.masters?.map((master) => client.nodeClient(master)) ?? [client])) {
        // A sentinel's `scan` may go to another replica each time; its iterator keeps to the master.
        if (node.scanIterator) for await (const keys of node.scanIterator(options)) yield [keys].flat()
        else yield* pagesOf((at) => node.scan(at, options).then(({ cursor, keys }) => [cursor, keys]))
      }
    },
  }
}

/**
 * A client that spells commands as Redis does.
 * @param {(name: string, ...args: string[]) => Promise<unknown>} send
 * @param {Commands['prefix']} prefix
 * @returns {Commands}
 */
function ofSender(send, prefix) {
  return {
    get: (key) => send('GET', key),
    set: (key, milliseconds, value) => send('SET', key, value, 'PX', String(milliseconds)),
    delete: (key) => send('DEL', key),
    prefix,
    scan: (pattern) => pagesOf((cursor) => send('SCAN', cursor, 'MATCH', pattern, 'COUNT', String(PAGE))),
  }
}

/**
 * @param {import('../options/options').Given} client
 * @returns {Commands}
 */
function commandsOf(client) {
  const has = (/** @type {string} */ name) => typeof client?.[name] === 'function'
  if (has('pSetEx')) return ofNodeRedis(/** @type {NodeRedis} */ (client))
  if (has('call') && has('psetex')) return ofIoRedis(/** @type {IoRedis} */ (client))
  // node-redis up to version 3 takes callbacks.
  if (has('send_command') && has('get')) {
    return ofSender(
      (name, ...args) => promisify(client[name.toLowerCase()]).apply(client, args),
      () => client.options?.prefix,
    )
  }
  // An object of the caller's own, with nothing but a way to send.
  if (has('call')) return ofSender(client.call.bind(client), () => client.options?.keyPrefix)
  if (!has('sendCommand')) throw new TypeError('RedisCache needs a node-redis or ioredis client')
  return ofSender(
    (...command) => client.sendCommand(command),
    () => '',
  )
}

module.exports = { commandsOf }
