'use strict'
// Walks the options table, so that no row can be forgotten. samples.js has the values.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const { createCache } = require('cache-manager')
const request = require('request-rs')
const plus = require('request-rs/plus')
const { OPTIONS } = require('../../lib/options/table')
const { onBoth, outcome } = require('../support')
const { authority } = require('../support/certificates')
const { samplesFor, startServers } = require('./samples')

async function prepare(t) {
  t.mock.method(process, 'emitWarning', () => {})
  const servers = await startServers(t)
  const samples = samplesFor(servers)
  const optionsWith = (name, value) => ({
    uri: `https://localhost:${servers.origin.port}/`,
    ca: authority(),
    ...samples[name].beside,
    ...(value !== undefined && { [name]: value }),
  })
  return { samples, optionsWith, seen: servers.seen }
}

/** `transport: 'native'` refuses the options that need Node, so the native half lets the call choose. */
const choosing = (transport) => ({ transport: transport === 'native' ? 'auto' : transport })

/** Replaces all that a value holds, and notes each later reading of it in `reads`. */
function spoil(value, path, reads, isLive) {
  if (Buffer.isBuffer(value)) return void value.fill('?')
  if (typeof value !== 'object' || value === null || isLive?.(value)) return
  for (const [name, item] of Object.entries(value)) {
    spoil(item, `${path}.${name}`, reads, isLive)
    Object.defineProperty(value, name, { get: () => (reads.push(`${path}.${name}`), 'spoilt') })
  }
}

/** What a server can see of a call, less the parts that are random or name the moment. */
function traceOf({ method, url, headers, body, certificate }) {
  const [, boundary = '\0'] = /boundary=(.*)/.exec(headers['content-type']) ?? []
  const { date: _date, range: _range, ...rest } = headers
  const text = JSON.stringify([method, url, rest, `${body}`, certificate])
  return text.replaceAll(boundary, '').replace(/(signature=\\"|AWS \w+:)[^"]*|x+"/g, '')
}

test('every row has a sample, and every sample a row', async (t) => {
  assert.deepEqual(Object.keys((await prepare(t)).samples).sort(), [...OPTIONS.keys()].sort())
})

onBoth("a later change to the caller's objects does not reach the call", async (t, { transport }) => {
  const { samples, optionsWith, seen } = await prepare(t)
  const summary = (error, body) => error?.message ?? JSON.stringify(body?.body ?? body)
  const promised = (promise) => promise.then((body) => summary(null, body), summary)
  const clients = {
    callback: (options) =>
      new Promise((resolve) => request(options, (error, _response, body) => resolve(summary(error, body)))),
    // This client makes its call only after its cache has answered.
    plus: (options) => promised(plus({ retry: { attempts: 1 }, cache: { cache: createCache() } })(options)),
  }
  for (const [name, row] of OPTIONS) {
    for (const [client, call] of Object.entries(samples[name].isSingleUse ? {} : clients)) {
      const reads = []
      const run = async (isSpoilt) => {
        const [value] = samples[name].values()
        const options = { ...choosing(transport), ...optionsWith(name, value) }
        seen.length = 0
        const result = call(options)
        if (isSpoilt && row.merge !== 'live') spoil(value, name, reads, row.copy?.isLive)
        if (isSpoilt) Object.defineProperty(options, name, { get: () => (reads.push(name), 'spoilt') })
        return [await result, seen.map(traceOf)]
      }
      const expected = await run(false)
      assert.equal(expected[1].length === 0, Boolean(samples[name].fails), `${name} by ${client}: ${expected[0]}`)
      assert.deepEqual([await run(true), reads], [expected, []], `${name} by ${client}`)
    }
  }
})

const ways = {
  'cache entries': () => {
    const cache = new request.MemoryCache()
    return (options) => outcome(request, { ...options, cache })
  },
  'kept values': () => {
    const client = plus({ cache: { cache: createCache() } })
    return (options) => client(options).catch(() => {})
  },
}

for (const [kept, clientOf] of Object.entries(ways)) {
  onBoth(`an option that identifies the caller separates ${kept}`, async (t, { transport }) => {
    const { samples, optionsWith, seen } = await prepare(t)
    let repeats = 0
    for (const [name, row] of OPTIONS) {
      if (!row.identifies) continue
      const call = clientOf()
      const answers = async (value) => {
        seen.length = 0
        const result = await call({ ...choosing(transport), ...optionsWith(name, value) })
        return { isServed: Boolean(result && !result.error), isAsked: seen.length > 0 }
      }
      // The first call goes without the option, unless the sample cannot.
      if (!samples[name].beside?.[name]) await answers(undefined)
      for (const value of samples[name].values()) {
        const works = !samples[name].fails
        assert.deepEqual(await answers(value), { isServed: works, isAsked: works }, name)
      }
      const again = await answers(samples[name].values()[0])
      repeats += again.isServed && !again.isAsked
    }
    assert.ok(repeats > 30, `only ${repeats} callers got their own answer again`)
  })
}

onBoth('an option that identifies a connection separates connections', async (t, { transport }) => {
  const { samples, optionsWith, seen } = await prepare(t)
  let reuses = 0
  for (const [name, row] of OPTIONS) {
    if (!row.identifies || row.identifies === 'request') continue
    const socketFor = async (value) => {
      seen.length = 0
      await outcome(request, { forever: true, ...choosing(transport), ...optionsWith(name, value) })
      return seen[0]?.socket
    }
    const others = samples[name].beside?.[name] ? [] : [await socketFor(undefined)]
    for (const value of samples[name].values()) {
      const socket = await socketFor(value)
      assert.equal(socket === undefined, Boolean(samples[name].fails), name)
      assert.ok(!socket || !others.includes(socket), name)
      others.push(socket)
    }
    const again = await socketFor(samples[name].values()[0])
    reuses += Boolean(again) && others.includes(again)
  }
  assert.ok(reuses > 20, `only ${reuses} callers got their own connection again`)
})
