'use strict'
// Calls and bytes cross to the engine in runs and batches, and none of them is the worse for it.

const assert = require('node:assert/strict')
const diagnostics = require('node:diagnostics_channel')
const { once } = require('node:events')
const { availableParallelism } = require('node:os')
const { test } = require('node:test')
const request = require('request-rs')
const { native } = require('../lib/native')
const { PATIENCE, serve, onBoth, outcome, until } = require('./support')

const block = (milliseconds) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds)

onBoth('calls with the same options each have their own URL and body', async (t, { ok }) => {
  const { url } = await serve(t, (req, res) => res.end(`${req.url} ${req.body}`))
  const numbers = [1, 2, 3, 4, 5]
  const responses = await Promise.all(numbers.map((n) => ok(`${url}/${n}`, { method: 'PUT', body: `é${n}` })))
  assert.deepEqual(
    responses.map(({ body }) => body),
    numbers.map((n) => `/${n} é${n}`),
  )
})

onBoth('a call that differs from a run in one option is sent as it is', async (t, { ok }) => {
  const { url } = await serve(t, (req, res) => res.end(`${req.method} ${req.rawHeaders.filter((x) => /^x-/i.test(x))}`))
  const usual = { headers: { 'x-a': 'x-1', 'x-b': 'x-2' } }
  for (const [options, expected] of [
    [{ headers: { 'x-a': 'x-1', 'x-b': 'x-3' } }, 'GET x-a,x-1,x-b,x-3'],
    [{ headers: { 'x-b': 'x-2', 'x-a': 'x-1' } }, 'GET x-b,x-2,x-a,x-1'],
    [{ headers: { 'x-a': 'x-1' } }, 'GET x-a,x-1'],
    [{ ...usual, method: 'DELETE' }, 'DELETE x-a,x-1,x-b,x-2'],
  ]) {
    for (let count = 0; count < 3; count++) assert.equal((await ok(url, usual)).body, 'GET x-a,x-1,x-b,x-2')
    assert.equal((await ok(url, options)).body, expected)
  }
})

test('a limit holds for the calls that have it, and for no others', async (t) => {
  const { url } = await serve(t)
  const limits = [undefined, undefined, undefined, 1, 1, 1, undefined]
  const outcomes = await Promise.all(limits.map((maxResponseSize) => outcome(request, url, { maxResponseSize })))
  assert.deepEqual(
    outcomes.map(({ error }) => Boolean(error)),
    limits.map(Boolean),
  )
})

test('a list that the caller has changed since the last call counts as it is now', async (t) => {
  const server = await serve(t)
  for (const earlier of [1, 3]) {
    const [headers, blacklistHeaders] = [{ 'x-earlier': earlier }, ['x-other']]
    const options = { headers, blacklistHeaders, jar: request.jar() }
    options.jar.setCookie('a=1', server.url)
    for (let count = 0; count < earlier; count++) await outcome(request, server.url, options)
    assert.equal(server.seen.at(-1).headers.cookie, 'a=1')
    blacklistHeaders.push('cookie')
    await outcome(request, server.url, options)
    assert.equal(server.seen.at(-1).headers.cookie, undefined)
  }
})

onBoth("one call's answer to a challenge is not sent by the next", async (t, { ok }) => {
  const asks = await serve(t, (req, res) =>
    res.writeHead(req.headers.authorization ? 200 : 401, { 'www-authenticate': 'Basic realm="a"' }).end(),
  )
  const other = await serve(t)
  const auth = { user: 'me', pass: 'secret', sendImmediately: false }
  for (const { url } of [asks, asks, other]) assert.equal((await ok(url, { auth })).statusCode, 200)
  assert.deepEqual(
    [...asks.seen, ...other.seen].map(({ headers }) => 'authorization' in headers),
    [false, true, false, true, false],
  )
})

test('a URL that cannot be read fails its own call alone, wherever it is in a run', async (t) => {
  const { url } = await serve(t)
  const paths = ['/\ud800', '/a', '/b', '/\ud800', '/c']
  const send = (path) =>
    new Promise((resolve) => (request(url, { timeout: 54_321 }, (error) => resolve(Boolean(error))).path = path))
  assert.deepEqual(await Promise.all(paths.map(send)), [true, false, false, true, false])
})

/** Resolves once all have been called back. JavaScript is kept busy until the engine has every answer. */
async function allAtOnce(t, count, onResponse) {
  const { url } = await serve(t, (req, res) => res.writeHead(200, { 'cache-control': 'max-age=600' }).end('ok'))
  const options = { url, cache: { store: new request.MemoryCache() } }
  await until(async () => (await outcome(request, options)).response.fromCache)
  const calls = Array.from({ length: count }, (_, at) =>
    once(
      request(options, () => onResponse(at, options)),
      'close',
    ),
  )
  setImmediate(block, 1000 * PATIENCE)
  await Promise.all(calls)
}

test('with a core to spare, a call that the first of many callbacks makes begins before the last', async (t) => {
  assert.ok(availableParallelism() > 1 || !native.hasSpareCore())
  const [order, began] = [[], []]
  const onStart = ({ request: call }) => call.isFollower && began.push(order.length)
  diagnostics.subscribe('request-rs:start', onStart)
  t.after(() => diagnostics.unsubscribe('request-rs:start', onStart))
  await allAtOnce(t, 100, (at, options) => order.push(at) === 1 && request({ ...options, isFollower: true }, () => {}))
  await until(() => began.length > 0)
  assert.deepEqual(
    order.toSorted((a, b) => a - b),
    [...Array(100).keys()],
  )
  assert.equal(began[0] < 100, native.hasSpareCore())
})

test('a busy event loop gets many responses in few turns', async (t) => {
  let [turn, isDone] = [0, false]
  const work = () => isDone || (turn++, block(3), setImmediate(work))
  work()
  const turns = new Set()
  await allAtOnce(t, 200, () => turns.add(turn)).finally(() => (isDone = true))
  assert.ok(turns.size <= 3, `${turns.size} turns`)
})

onBoth('a short body is decoded as its encoding says, whether or not it is ASCII', async (t, { ok }) => {
  const { url } = await serve(t, (req, res) => res.end(req.body))
  for (const text of ['plain', 'plain é']) {
    for (const encoding of [undefined, 'utf8', 'latin1', 'hex', 'utf16le']) {
      const { body } = await ok(url, { method: 'POST', body: text, encoding })
      assert.equal(body, Buffer.from(text).toString(encoding))
    }
  }
})
