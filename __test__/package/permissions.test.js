'use strict'
// Node's permission model. It cannot see into an addon, so the package must deny by itself what the model denies.

const assert = require('node:assert/strict')
const dgram = require('node:dgram')
const { once } = require('node:events')
const fs = require('node:fs')
const { dirname, join } = require('node:path')
const { test } = require('node:test')
const { ROOT, runNode, serve, temporaryDirectory, temporaryFile } = require('../support')
const { authority, certificate } = require('../support/certificates')

const has = (flag) => process.allowedNodeEnvironmentFlags.has(flag)
const NEEDS_MODEL = { skip: !has('--allow-addons') && 'this Node cannot allow addons' }
const NEEDS_NETWORK_RULE = { skip: !has('--allow-net') && 'this Node has no rule for the network' }
const NEEDS_DROP = { skip: Number.parseInt(process.versions.node) < 26 && 'this Node cannot drop a permission' }
const NETWORK = has('--allow-net') ? ['--allow-net'] : []

/** node_modules may be a link to a folder outside the checkout. */
const READABLE = new Set([ROOT, dirname(fs.realpathSync(join(ROOT, 'node_modules')))])
const MODEL = [
  has('--permission') ? '--permission' : '--experimental-permission',
  '--allow-addons',
  ...Array.from(READABLE, (folder) => `--allow-fs-read=${join(folder, '*')}`),
]
const allow = (access, folder) => `--allow-fs-${access}=${join(folder, '*')}`
const cacheable = (req, res) => res.writeHead(200, { 'cache-control': 'max-age=600' }).end('ok')

/** Evaluates each expression in turn, in one process. Resolves with their values, or their errors' codes. */
async function outcomes(expressions, flags, env) {
  const source = `
    const request = require('request-rs'), rp = require('request-rs/promise')
    async function main() {
      const all = []
      for (const run of [${expressions.map((expression) => `async () => (${expression})`)}])
        all.push(await run().catch((error) => error.cause?.code ?? error.code ?? error.message))
      console.log(JSON.stringify(all))
    }
    main()`
  const { stdout, stderr } = await runNode(source, { flags, env })
  assert.ok(stdout, stderr)
  return JSON.parse(stdout)
}

test('with only the project readable, every kind of call works', NEEDS_MODEL, async (t) => {
  const { url, port } = await serve(t)
  const calls = [
    `rp('${url}', { resolveWithFullResponse: true }).then(({ transport }) => transport)`,
    `rp('${url}', { transport: 'node' })`,
    `rp.post('http://localhost:${port}', { formData: { a: '1' }, jar: true, family: 4 })`,
    `rp('${url}', { cache: new request.MemoryCache() }).promise().delay(1)`,
    `require('request-rs/fetch').fetch('${url}').then((response) => response.text())`,
  ]
  assert.deepEqual(await outcomes(calls, [...MODEL, ...NETWORK]), ['native', 'ok', 'ok', 'ok', 'ok'])
})

test('settings that Node reads by itself hold, although their files are not readable', NEEDS_MODEL, async (t) => {
  const { port } = await serve(t, undefined, { tls: certificate('server') })
  const NODE_EXTRA_CA_CERTS = temporaryFile(t, 'ca.pem', authority())
  for (const env of [{}, { OPENSSL_CONF: temporaryFile(t, 'openssl.cnf', '') }]) {
    const call = `rp('https://localhost:${port}', { family: 4 })`
    assert.deepEqual(await outcomes([call], [...MODEL, ...NETWORK], { NODE_EXTRA_CA_CERTS, ...env }), ['ok'])
  }
})

test('DiskCache needs its directory to be readable and writable', NEEDS_MODEL, async (t) => {
  const { url } = await serve(t, cacheable)
  const folder = fs.realpathSync(temporaryDirectory(t))
  const directory = join(folder, 'cache')
  const store = (path) => `new request.DiskCache(${JSON.stringify(path)})`
  const uses = (path) => [`rp('${url}', { cache: ${store(path)} })`, `${store(path)}.clear().then(() => 'cleared')`]
  const both = [allow('read', directory), allow('write', directory)]

  for (const [flags, path] of [
    [[], directory],
    [[both[0]], directory],
    [[both[1]], directory],
    [both, folder],
    [both, `${directory}/../other`],
  ]) {
    assert.deepEqual(await outcomes(uses(path), [...MODEL, ...NETWORK, ...flags]), Array(2).fill('ERR_ACCESS_DENIED'))
    assert.deepEqual(fs.readdirSync(folder), [])
  }
  assert.deepEqual(await outcomes(uses(directory), [...MODEL, ...NETWORK, ...both]), ['ok', 'cleared'])
  assert.deepEqual(fs.readdirSync(folder), ['cache'])
})

test('without --allow-net, no call connects or looks up a name', NEEDS_NETWORK_RULE, async (t) => {
  const server = await serve(t)
  const { url, port } = server
  const socketPath = join(process.platform === 'win32' ? '\\\\?\\pipe' : '', temporaryDirectory(t), 'socket')
  const local = await serve(t, undefined, { path: socketPath })
  const nameServer = dgram.createSocket('udp4').bind(0, '127.0.0.1')
  t.after(() => nameServer.close())
  await once(nameServer, 'listening')
  const questions = []
  nameServer.on('message', (question) => questions.push(question))
  const dns = JSON.stringify({ servers: [`127.0.0.1:${nameServer.address().port}`] })

  const calls = [
    ...['auto', 'native', 'node'].flatMap((transport) => [
      `rp('${url}', { transport: '${transport}' })`,
      `rp('http://name.test:${port}', { transport: '${transport}', dns: ${dns} })`,
      `rp('http://name.test', { transport: '${transport}', proxy: '${url}' })`,
      `rp('http://name.test', { transport: '${transport}', socketPath: ${JSON.stringify(socketPath)} })`,
    ]),
    `rp('https://127.0.0.1:${port}', { http2: true, retry: 1 })`,
    `rp('http://name.test:${port}', { restrictions: {}, dns: ${dns} })`,
    `rp('${url}', { restrictions: { allow: ['127.0.0.1'] } })`,
    `require('request-rs/fetch').fetch('${url}')`,
  ]
  assert.deepEqual(await outcomes(calls, MODEL), Array(calls.length).fill('ERR_ACCESS_DENIED'))
  assert.deepEqual([server.sockets, local.sockets, questions], [[], [], []])
})

test('without --allow-net, a mock still answers', NEEDS_NETWORK_RULE, async () => {
  const mocked = "require('nock13')('http://127.0.0.1:9').get('/').reply(200, 'mock'), rp('http://127.0.0.1:9')"
  assert.deepEqual(await outcomes([mocked], MODEL), ['mock'])
})

test('a permission that is dropped later is honoured', NEEDS_DROP, async (t) => {
  const { url } = await serve(t, cacheable)
  const directory = fs.realpathSync(temporaryDirectory(t))
  const calls = [
    `globalThis.cache = new request.DiskCache(${JSON.stringify(directory)}), rp('${url}', { cache })`,
    `process.permission.drop('fs.write'), rp('${url}/other', { cache })`,
    'cache.clear()',
    `rp('${url}')`,
    `process.permission.drop('net'), rp('${url}')`,
  ]
  const denied = 'ERR_ACCESS_DENIED'
  const flags = [...MODEL, ...NETWORK, allow('read', directory), allow('write', directory)]
  assert.deepEqual(await outcomes(calls, flags), ['ok', denied, denied, 'ok', denied])
})

test('--permission-audit denies nothing', { skip: !has('--permission-audit') && 'this Node lacks it' }, async (t) => {
  const { url } = await serve(t, cacheable)
  const cache = `new request.DiskCache(${JSON.stringify(temporaryDirectory(t))})`
  const calls = [`rp('${url}', { transport: 'native' })`, `rp('${url}', { cache: ${cache} })`]
  assert.deepEqual(await outcomes(calls, ['--permission-audit', ...MODEL.slice(1)]), ['ok', 'ok'])
})
