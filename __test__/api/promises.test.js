'use strict'

const assert = require('node:assert/strict')
const { once } = require('node:events')
const { PassThrough } = require('node:stream')
const { text } = require('node:stream/consumers')
const { test } = require('node:test')
const { inspect } = require('node:util')
const { gzipSync } = require('node:zlib')
const rp = require('request-rs/promise')
const { RequestError, StatusCodeError, TransformError } = require('request-rs/errors')
const { serve, onBoth, freePort, runNode, until } = require('../support')

const serveStatus = (t) =>
  serve(t, (req, res) => res.writeHead(Number(req.url.slice(1)) || 200, { 'x-a': '1' }).end('{"n":1}'))
const rejection = (promise) => promise.then(assert.fail, (error) => error)

onBoth('the value is the body, the response, or what transform makes', async (t, { rp }) => {
  const { url } = await serveStatus(t)
  assert.deepEqual(await rp(url, { json: true }), { n: 1 })
  assert.equal((await rp(`${url}/404`, { simple: false, resolveWithFullResponse: true })).statusCode, 404)
  assert.deepEqual(
    await rp(url, { transform: async (body, response, isFull) => [body, response.statusCode, isFull] }),
    ['{"n":1}', 200, false],
  )
  assert.equal(await rp(`${url}/404`, { simple: false, transform2xxOnly: true, transform: assert.fail }), '{"n":1}')
  assert.equal((await rp.head(url))['x-a'], '1')
  const promise = rp(url).promise()
  assert.ok(promise instanceof Promise && (await promise))
})

onBoth('the three errors have the fields of request-promise', async (t, { rp }) => {
  const { url } = await serveStatus(t)
  const status = await rejection(rp(`${url}/404`, { json: true }))
  assert.ok(status instanceof StatusCodeError && status instanceof Error)
  assert.deepEqual(
    [status.name, status.message, status.statusCode, status.error, status.response.statusCode, status.options.json],
    ['StatusCodeError', '404 - {"n":1}', 404, { n: 1 }, 404, true],
  )
  assert.equal((await rejection(rp(`${url}/404`, { transform: () => 'changed' }))).response, 'changed')
  const transform = await rejection(rp(`${url}/404`, { transform: () => assert.fail(new Error('bad')) }))
  assert.deepEqual([transform instanceof TransformError, transform.message], [true, 'Error: bad'])
  const network = await rejection(rp(`http://127.0.0.1:${await freePort()}`))
  assert.deepEqual(
    [network instanceof RequestError, network.cause.code, network.error.code],
    [true, 'ECONNREFUSED', 'ECONNREFUSED'],
  )
  assert.equal((await rejection(rp('x'))).message, 'Error: Invalid URI "x"')
})

test("catch filters as Bluebird's does, and its other common methods work", async (t) => {
  const { url } = await serveStatus(t)
  const failing = () => rp(`${url}/500`)
  assert.equal(
    await failing()
      .then(assert.fail)
      .catch(RequestError, TypeError, assert.fail)
      .catch(StatusCodeError, (error) => error.statusCode),
    500,
  )
  assert.equal(
    await failing()
      .catch({ statusCode: 404 }, assert.fail)
      .catch(
        (error) => error.statusCode > 499,
        () => 'predicate',
      ),
    'predicate',
  )
  const seen = []
  const chain = rp(url)
    .promise()
    .bind(seen)
    .tap(function (body) {
      this.push(body)
    })
    .finally(() => seen.push('finally'))
  assert.equal(await chain.return([1, rp(url)]).spread((one, body) => one + body), '1{"n":1}')
  assert.deepEqual(seen, ['{"n":1}', 'finally'])
  assert.equal((await failing().promise().reflect()).reason().statusCode, 500)
})

onBoth('cancel aborts, also from a derived promise, and only finally runs', async (t, { rp }) => {
  const server = await serve(t, () => {})
  const seen = []
  const derived = rp(server.url)
    .then(
      () => seen.push('then'),
      () => seen.push('catch'),
    )
    .finally(() => seen.push('finally'))
  await until(() => server.seen.length > 0)
  derived.cancel()
  await until(() => server.sockets[0].destroyed)
  assert.deepEqual([seen, derived.isCancelled()], [['finally'], true])
})

onBoth('resolveWithStream gives the unread, decoded body at the headers', async (t, { rp }) => {
  let finish
  const { url } = await serve(t, (req, res) => {
    if (req.url === '/missing') return res.writeHead(404).end('why')
    res.writeHead(200, { 'content-encoding': 'gzip' }).flushHeaders()
    finish = () => res.end(gzipSync('z'.repeat(9_000_000)))
  })
  const stream = await rp(url, { resolveWithStream: true, gzip: true })
  finish()
  assert.deepEqual([stream.statusCode, (await text(stream)).length, stream.body], [200, 9_000_000, undefined])
  await assert.rejects(rp(`${url}/missing`, { resolveWithStream: true }), { statusCode: 404, error: 'why' })
})

onBoth('piping does not gather the body', async (t, { rp }) => {
  const { url } = await serveStatus(t)
  const call = rp(url, { resolveWithFullResponse: true })
  assert.equal(await text(call.pipe(new PassThrough())), '{"n":1}')
  assert.equal((await call).body, undefined)
})

test('a callback runs first, and a failure is unhandled only when nobody hears of it', async (t) => {
  const { url } = await serveStatus(t)
  const order = []
  await rp(url, () => order.push('callback')).then(() => order.push('then'))
  assert.deepEqual(order, ['callback', 'then'])
  const late = rp(url)
  await once(late, 'complete')
  assert.equal(await late, '{"n":1}')
  assert.equal((await runNode(`require('request-rs/promise')('${url}/500', () => {})`)).status, 0)
  const unheard = await runNode(`require('request-rs/promise')('${url}/500', { auth: { bearer: 'hun' + 'ter2' } })`)
  assert.deepEqual(
    [unheard.status, /StatusCodeError/.test(unheard.stderr), /hunter2/.test(unheard.stderr)],
    [1, true, false],
  )
})

test('errors keep their secrets readable, and out of print', async (t) => {
  const { url } = await serve(t, (req, res) => res.writeHead(500, { 'set-cookie': 'id=hunter2' }).end('x'.repeat(1e6)))
  const error = await rejection(
    rp.post(`${url.replace('//', '//me:hunter2@')}/?api_key=hunter2`, {
      headers: { 'X-Api-Key': 'hunter2' },
      form: { password: 'hunter2' },
      passphrase: 'hunter2',
      oauth: { consumer_secret: 'hunter2', token: 'hunter2' },
    }),
  )
  assert.equal(error.options.passphrase, 'hunter2')
  for (const shown of [
    inspect(error, { depth: 9 }),
    JSON.stringify(error),
    inspect(new Error('outer', { cause: error })),
  ]) {
    assert.ok(shown.includes('500') && shown.length < 20_000)
    assert.doesNotMatch(shown, /hunter2/)
  }
})

test('use puts middleware around a client, and leaves that client alone', async (t) => {
  const server = await serve(t, (req, res) => res.end(`${req.method} ${req.headers['x-path']}`))
  const adding = (mark) => async (options, next) =>
    `${await next({ ...options, headers: { 'x-path': (options.headers?.['x-path'] ?? '') + mark } })}${mark}`
  const client = rp.defaults({ baseUrl: server.url }).use(adding('a')).use(adding('b'))
  assert.equal(await client.post('/'), 'POST baab')
  assert.equal(await client.defaults({ method: 'PUT' }).use((options, next) => next())('/'), 'PUT baab')
  assert.equal(await rp(server.url), 'GET undefined')
  assert.equal(await rp.use(() => 'short cut')(server.url), 'short cut')
})
