'use strict'
// Stored entries outlive releases, so the key of an ordinary call never changes. Other callers get keys of their own.
// released-keys.json holds what release 3182b19 gave. No test here sends anything.

const assert = require('node:assert/strict')
const dns = require('node:dns')
const http = require('node:http')
const https = require('node:https')
const { test } = require('node:test')
const { parse } = require('node:url')
const cachedPromise = require('request-rs/cached-promise')
const rp = require('request-rs/promise')
const released = require('./released-keys.json')

const URL = 'https://127.0.0.1:1/a?b=c'

/** The keys under which the HTTP cache looks for a call's answer. */
async function entryKey(options) {
  const keys = []
  const store = { get: async (key) => void keys.push(key), add: async () => {} }
  await assert.rejects(rp(URL, { ...options, cache: { store, mode: 'only-if-cached' } }).promise(), { statusCode: 504 })
  return keys.map((key) => key.slice(-16)).join()
}

/** The key of a kept value, or nothing for a call that is not kept. */
async function valueKey(options) {
  let seen
  const client = cachedPromise.bindToCache({ wrap: async (key) => (seen = key) })
  await client({ uri: URL, ...options }).catch(() => {})
  return seen?.replace(/\w{48}(\w{16})$/, '$1').replace(/a{99,}/, (run) => `a*${run.length}`)
}

/** A call with `set` is made while that function has changed something outside its options. */
const variables = (values, options) => ({ options, set: (t) => setField(t, process, 'env', values) })

function setField(t, holder, name, value) {
  const before = holder[name]
  holder[name] = value
  t.undo.push(() => (holder[name] = before))
}

async function keysOf(keyOf, calls) {
  const keys = {}
  for (const [name, call] of Object.entries(calls)) {
    const changes = { undo: [] }
    call.set?.(changes)
    try {
      keys[name] = await keyOf(call.set ? call.options : call)
    } finally {
      for (const undo of changes.undo) undo()
    }
  }
  return keys
}

const BY_NODE = { transport: 'node' }
const globalAgent = (module, settings, options = BY_NODE) => ({
  options,
  set: (t) => setField(t, module, 'globalAgent', new module.Agent({ keepAlive: true, ...settings })),
})
const besideGlobalAgent = (options) => globalAgent(https, { localAddress: '127.0.0.2' }, { ...BY_NODE, ...options })

const ENTRIES = {
  plain: {},
  'by Node': BY_NODE,
  bearer: { auth: { bearer: 'ann' } },
  ca: { ca: 'text' },
  ciphers: { ciphers: 'HIGH' },
  unverified: { strictSSL: false },
  'verified by name': { strictSSL: true },
  'unverified by the environment': variables({ NODE_TLS_REJECT_UNAUTHORIZED: '0' }),
  'empty servername': { servername: '' },
  'empty ca': { ca: '' },
  'TLS in agentOptions': { agentOptions: { passphrase: 'p', maxSockets: 2 } },
  'dialled host': { agentOptions: { host: '127.0.0.2' } },
  'dialled port': { agentOptions: { port: 2 } },
  'source port': { agentOptions: { localPort: 2 } },
  'harmless agentOptions': { ...BY_NODE, agentOptions: { keepAlive: true } },
  localPort: { localPort: 2 },
  'plain global agent': globalAgent(https, {}),
  'global http agent': globalAgent(http, { localAddress: '127.0.0.2' }),
  'global https agent': besideGlobalAgent({}),
  'global agent that native ignores': besideGlobalAgent({ transport: 'native' }),
  'global agent beside TLS': besideGlobalAgent({ ca: 'text' }),
  'global agent beside agentOptions': besideGlobalAgent({ agentOptions: {} }),
  'global agent beside forever': besideGlobalAgent({ forever: true }),
  'global agent beside a pool': besideGlobalAgent({ pool: {} }),
  guarded: { restrictions: { allow: ['127.0.0.1'] } },
  'guard without checkUri': { restrictions: { allow: ['127.0.0.1'], checkUri: false } },
}

const VALUES = {
  plain: {},
  'options that change no answer': { timeout: 5, forever: true, deadline: 5000 },
  'nested values': { qs: { a: [1, { b: null }], c: new Date(0) }, headers: { a: 'b' }, body: Buffer.from('a') },
  'login and fragment': { uri: 'https://ann:p@127.0.0.1:1/a#b' },
  'long URL': { uri: `https://127.0.0.1:1/${'a'.repeat(1981)}` },
  'longest URL that is shown whole': { uri: `https://127.0.0.1:1/${'a'.repeat(1980)}` },
  'legacy Url': { uri: parse(URL) },
  'parts of a URL': { uri: { protocol: 'https:', host: '127.0.0.1:1', pathname: '/a' } },
  baseUrl: { baseUrl: 'https://127.0.0.1:1/a/', uri: '/b' },
  'bearer function': { auth: { bearer: () => 'ann' } },
  'bearer text': { auth: { bearer: 'ann' } },
  'bytes as the body': { body: Uint8Array.of(1) },
  'jsonReplacer list': { json: { a: 1 }, jsonReplacer: ['a'] },
  'undefined in qs': { qs: { x: undefined } },
  'undefined in a form': { form: { b: undefined } },
  'proxy from the environment': variables({ HTTPS_PROXY: 'http://127.0.0.1:2', NO_PROXY: 'a.test' }),
  'exemption in lower case': variables({ http_proxy: 'http://127.0.0.1:2', no_proxy: 'a.test' }),
  'proxy that is turned off': variables({ HTTPS_PROXY: 'http://127.0.0.1:2' }, { proxy: false }),
  unverified: variables({ NODE_TLS_REJECT_UNAUTHORIZED: '0' }),
  'unverified without TLS': variables({ NODE_TLS_REJECT_UNAUTHORIZED: '0' }, { uri: 'http://127.0.0.1:1/' }),
}

test('the HTTP cache finds entries where the last release stored them', async () => {
  assert.deepEqual(await keysOf(entryKey, ENTRIES), released.entries)
})

test('kept values are found where the last release stored them', async () => {
  assert.deepEqual(await keysOf(valueKey, VALUES), released.values)
})

test('an empty path, and an undefined field that changes the request, count in the key of a value', async () => {
  for (const [common, one, other] of [
    [{ baseUrl: 'https://127.0.0.1:1/a' }, { uri: '' }, { uri: '/' }],
    [{}, { qs: { b: undefined, d: 1 } }, { qs: { d: 1 } }],
    [{ uri: 'https://127.0.0.1:1/?a%20b=1' }, { qs: { 'a b': undefined } }, { qs: {} }],
    [{ uri: 'https://127.0.0.1:1/?a[]=1' }, { qs: { 'a[]': undefined } }, { qs: {} }],
    [{ useQuerystring: true }, { form: { x: undefined } }, { form: {} }],
    [{ useQuerystring: true }, { qs: { x: undefined } }, { qs: { y: undefined } }],
  ])
    assert.notEqual(await valueKey({ ...common, ...one }), await valueKey({ ...common, ...other }))
})

test('each live object that decides who is asking has entries of its own', async () => {
  const two = (make) => [make(), make()]
  const dialling = () => Object.assign(new https.Agent(), { createConnection() {} })
  const calls = [
    BY_NODE,
    ...two(() => ({ agent: new https.Agent() })),
    ...two(() => ({ agents: { https: new https.Agent() } })),
    ...two(() => ({ agentOptions: { lookup() {} } })),
    ...two(() => ({ options: BY_NODE, set: (t) => setField(t, https, 'globalAgent', dialling()) })),
    ...two(() => ({ options: BY_NODE, set: (t) => setField(t, dns, 'lookup', () => {}) })),
    ...two(() => ({
      options: { ...BY_NODE, restrictions: { allow: ['127.0.0.1'] } },
      set: (t) => setField(t, dns, 'lookup', () => {}),
    })),
  ]
  assert.equal(new Set(Object.values(await keysOf(entryKey, calls))).size, calls.length)
})

test('a TLS option without a value is no part of a key', async () => {
  assert.equal(
    await entryKey({ servername: null, agentOptions: { rejectUnauthorized: undefined } }),
    released.entries.plain,
  )
})

test("a global agent does not count beside the call's own", async () => {
  for (const own of [{ agent: new https.Agent() }, { agentClass: https.Agent }]) {
    const keys = await keysOf(entryKey, [own, besideGlobalAgent(own)])
    assert.equal(keys[0], keys[1])
  }
})

test('a kept value belongs to its jar, and to the cookies that the jar holds', async () => {
  const [ann, bob] = [rp.jar(), rp.jar()]
  const keys = [await valueKey({}), await valueKey({ jar: true }), await valueKey({ jar: ann })]
  assert.equal(await valueKey({ jar: ann }), keys[2])
  keys.push(await valueKey({ jar: bob }))
  ann.setCookie('id=ann', URL)
  keys.push(await valueKey({ jar: ann }))
  assert.equal(new Set(keys).size, keys.length)
})

test('a call is not kept if a key cannot describe it', async () => {
  const instance = new (class User {})()
  const bytes = Uint8Array.of(1)
  // These calls go past the store, so they get a method that is refused before anything is sent.
  const refused = { method: 'NO METHOD' }
  for (const options of [
    { body: new Map(), json: true },
    { body: require('node:stream').Readable.from([]) },
    { body: bytes, json: true },
    ...['json', 'qs', 'form', 'headers', 'auth', 'oauth'].map((name) => ({ [name]: { bearer: bytes } })),
    { json: { instance }, jsonReplacer: () => {} },
    { qs: { instance }, qsStringifyOptions: {} },
  ])
    assert.equal(await valueKey({ ...refused, ...options }), undefined, Object.keys(options).join())
  for (const options of [{ json: { instance } }, { json: { bytes: Buffer.of(1) } }, { json: true, jsonReplacer: [] }])
    assert.ok(await valueKey({ ...refused, ...options }))
})
