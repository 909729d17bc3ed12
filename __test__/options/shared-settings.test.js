'use strict'
// Calls that begin in one turn may share their settings and their plan. Each must still get what it asked for.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const request = require('request-rs')
const { onBoth, outcome, redirect, serve } = require('../support')
const { serveProxy } = require('../support/network')

/** Makes a call, and lets `change` work on it in the same turn. */
const changed = (client, options, change = () => {}) =>
  new Promise((resolve) => change(client(options, (error, response, body) => resolve(error?.code ?? body))))

/** Puts one call between plain ones, all in one turn. */
const between = (client, url, makeCall) =>
  Promise.all([changed(client, url), changed(client, url), makeCall(), changed(client, url)])

onBoth('a call differs from its neighbours by an option, an assignment or a listener', async (t, { request }) => {
  const { url, port } = await serve(t, (req, res) =>
    req.url === '/' ? redirect(res, 302, '/end') : res.end(req.headers['x-mark'] ?? 'ok'),
  )
  const proxy = await serveProxy(t, port)
  const mark = (holder) => holder.setHeader('x-mark', 'marked')
  for (const [options, change, expected] of [
    [{ restrictions: true }, undefined, 'BadUri'],
    [{ maxRedirects: 0 }, undefined, 'ERR_TOO_MANY_REDIRECTS'],
    [{ proxy: proxy.url }, undefined, 'proxied'],
    [{ blacklistHeaders: ['x-mark'], headers: { 'x-mark': 'a' } }, undefined, 'ok'],
    [{}, (call) => (call.proxy = proxy.url), 'proxied'],
    [{}, (call) => (call.maxResponseSize = 1), 'PayloadTooBig'],
    [{}, (call) => call.on('request', mark), 'marked'],
    [{}, (call) => call.on('redirect', () => mark(call)), 'marked'],
  ]) {
    const results = await between(request, url, () => changed(request, { url, ...options }, change))
    assert.deepEqual(results, ['ok', 'ok', expected, 'ok'], `${JSON.stringify(options)} ${change}`)
  }
})

test('calls whose nested values differ do not share them', async (t) => {
  const { url } = await serve(t)
  const restrictions = { allow: ['127.0.0.1'] }
  const allowed = changed(request, { url, restrictions })
  restrictions.allow.pop()
  const refused = changed(request, { url, restrictions })
  assert.deepEqual([await allowed, await refused], ['ok', 'BadUri'])
})

test('an option of a subclass counts, although the call has no such field of its own', async (t) => {
  const { url } = await serve(t)
  class Guarded extends request.Request {}
  Guarded.prototype.restrictions = true
  const guarded = (uri, callback) => new Guarded({ uri, callback })
  assert.deepEqual(await between(request, url, () => changed(guarded, url)), ['ok', 'ok', 'BadUri', 'ok'])
})

test("a value with another meaning is not taken for a neighbour's option", async (t) => {
  t.mock.method(process, 'emitWarning', () => {})
  const { url } = await serve(t)
  const byAssignment = changed(request, url, (call) => (call.transport = 'other'))
  const foreign = changed(request, { url, transport: 'other' })
  assert.deepEqual([await byAssignment, await foreign], ['ERR_INVALID_ARG_VALUE', 'ok'])
})

test('a live object is read anew in the next turn', async (t) => {
  let [open, most] = [0, 0]
  const { url } = await serve(t, (req, res) => {
    most = Math.max(most, ++open)
    setTimeout(() => (open--, res.end()), 20)
  })
  const pool = {}
  await outcome(request, url, { pool })
  pool.maxSockets = 1
  await Promise.all([1, 2, 3].map(() => outcome(request, url, { pool })))
  assert.equal(most, 1)
})

onBoth('the texts of the first hop cross whole, whatever they hold', async (t, { ok, ask }) => {
  const server = await serve(t)
  const headers = { 1: '2:', 'x-empty': '', 'x-lengths': '3:abc12:', 'x-latin': 'é"\\', 'x-long': 'a'.repeat(10_000) }
  await ok(`${server.url}/4:a?😀=0:`, { headers })
  assert.equal(server.seen[0].url, '/4:a?%F0%9F%98%80=0:')
  for (const name in headers) assert.equal(server.seen[0].headers[name], headers[name])
  for (const value of ['a\n5:x-new1:b', '😀'])
    assert.equal((await ask(server.url, { headers: { 'x-a': value } })).error.code, 'ERR_INVALID_CHAR')
  assert.equal(server.seen.length, 1)
})
