'use strict'
// The key of a kept value covers all that its call sends. The oracle is the server, which echoes each request.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const url = require('node:url')
const cachedPromise = require('request-rs/cached-promise')
const plus = require('request-rs/plus')
const rp = require('request-rs/promise')
const { serve } = require('../support')
const { SEED, chooser } = require('../support/random')

/** Answers with the request, less the parts that are random or name the moment. */
const serveEcho = (t) =>
  serve(t, (req, res) => {
    const [, boundary = '\0'] = /boundary=(.*)/.exec(req.headers['content-type']) ?? []
    const text = [req.method, req.url, ...Object.entries(req.headers).sort(), req.body.toString('latin1')].join('\n')
    res.end(text.replaceAll(boundary, '').replace(/content-length,\d+|oauth_signature="[^"]*"/g, ''))
  })

/** Keeps nothing, and remembers the last key. */
function spyCache() {
  const cache = { wrap: (key, load) => ((cache.key = key), load()) }
  return cache
}

const CLIENTS = {
  plus: (cache) => plus({ cache: { cache } }),
  'cached-promise': (cache) => cachedPromise.bindToCache(cache),
}

class Fields {
  constructor(fields) {
    Object.assign(this, fields)
  }
}

/** Hides its value in a private field, and shows it only through the members that it is given. */
function hiding(value, getters, method) {
  class Secret {
    #value = value
    static read = (secret) => secret.#value
  }
  const read = function () {
    return Secret.read(this)
  }
  for (const name of getters) Object.defineProperty(Secret.prototype, name, { get: read })
  if (method) Secret.prototype[method] = read
  return new Secret()
}

/** Each shape turns a word into a value. A few words and many shapes make calls that nearly agree. */
function shapesOf(origin) {
  const leaves = [
    (word) => word,
    (word) => word.length,
    (word) => [word],
    (word) => Buffer.from(word),
    (word) => new Uint8Array(Buffer.from(word)),
    (word) => new Date(word.length),
    (word) => new URL(`${origin}/${word}`),
    (word) => new Set([word]),
    (word) => Object(word),
    (word) => (word === 'ann' ? undefined : null),
    (word) => hiding(word, [], 'toJSON'),
    (word) => hiding(word, [], 'toString'),
    (word) => ({ toJSON: () => word }),
    (word) => ({ href: 'same', word }),
    (word) => new Fields({ href: 'same', word }),
    (word) => Object.assign(url.parse(origin), { hash: word }),
    (word) => Object.assign([1], { word }),
    (word) => Object.create({ word }),
  ]
  const holders = [
    (name, value) => ({ [name]: value }),
    (name, value) => ({ [name]: value, href: 'same', uri: 'same', timeout: value }),
    (name, value) => ({ outer: { [name]: value } }),
    (name, value) => new Fields({ [name]: value }),
    (name, value) => Object.create({ [name]: value }),
    (name, value) => Object.defineProperty({}, name, { value }),
    (name, value) => hiding(value, [name]),
    (name, value) => hiding({ [name]: value }, [], 'toJSON'),
    (name, value) => new Map([[name, value]]),
    (name, value) => new URLSearchParams({ [name]: String(value) }),
    (name, value) => new Headers({ [name]: String(value) }),
    (name, value) => [[name, value]],
  ]
  const withFields = (holder, fields) => Object.assign(Symbol.iterator in holder ? {} : holder, fields)
  const places = [
    (hold) => ({ qs: hold('a') }),
    (hold) => ({ qs: hold('a'), useQuerystring: true }),
    (hold) => ({ form: hold('a') }),
    (hold) => ({ json: hold('a') }),
    (hold) => ({ body: hold('a'), json: true }),
    (hold) => ({ body: hold('a') }),
    (hold) => ({ headers: hold('x-user') }),
    (hold) => ({ auth: hold('bearer') }),
    (hold) => ({ auth: hold('username') }),
    (hold) => ({ oauth: withFields(hold('token'), { consumer_key: 'k', nonce: 'n', timestamp: '1' }) }),
    (hold) => ({ formData: hold('a') }),
    (hold) => ({ multipart: [hold('body')] }),
    (hold) => ({ har: { postData: withFields(hold('text'), { mimeType: 'a/b' }) } }),
    (hold) => ({ uri: withFields(hold('path'), { protocol: 'http:', host: new URL(origin).host }) }),
  ]
  return { leaves, holders, places }
}

for (const [name, clientOf] of Object.entries(CLIENTS)) {
  test(`${name}: two calls that differ on the wire never share a key`, async (t) => {
    const server = await serveEcho(t)
    const [{ leaves, holders, places }, choose, cache] = [shapesOf(server.url), chooser(SEED), spyCache()]
    const client = clientOf(cache)
    const wireByKey = new Map()
    let [agreed, differed] = [0, 0]
    t.mock.method(process, 'emitWarning', () => {})
    for (let round = 0; round < Number(process.env.ROUNDS ?? 300); round++) {
      const [place, holder, leaf] = [choose(places), choose(holders), choose([leaves[0], choose(leaves)])]
      const wires = []
      for (const word of ['ann', '/bert', 'ann']) {
        const options = () => ({ uri: server.url, method: 'POST', ...place((field) => holder(field, leaf(word))) })
        const call = async (requester) => requester(options())
        const wire = await call(rp).catch(() => 'refused')
        if (wire === 'refused') continue
        cache.key = undefined
        const where = `round ${round} of seed ${SEED}: ${place} with ${holder} and ${leaf}`
        assert.equal(await call(client).catch(() => 'refused'), wire, where)
        wires.push(wire)
        if (cache.key === undefined) continue
        agreed += wireByKey.has(cache.key)
        assert.equal(wireByKey.get(cache.key) ?? wire, wire, where)
        wireByKey.set(cache.key, wire)
      }
      differed += new Set(wires).size > 1
    }
    assert.ok(agreed > 150 && differed > 100, `${agreed} keys were met again, and ${differed} pairs differed`)
  })

  test(`${name}: an instance counts by what it holds at the moment of the call`, async (t) => {
    const server = await serveEcho(t)
    const client = clientOf(require('cache-manager').createCache())
    const qs = new Fields({})
    const calls = ['ann', 'bob', 'ann'].map((user) => client(server.url, { qs: Object.assign(qs, { user }) }))
    const users = (await Promise.all(calls)).map((wire) => /user=(\w+)/.exec(wire)[1])
    assert.deepEqual([users, server.seen.length], [['ann', 'bob', 'ann'], 2])
  })
}
