'use strict'

const assert = require('node:assert/strict')
const { test } = require('node:test')
const { gzipSync } = require('node:zlib')
const { MemoryCache } = require('request-rs')
const { fetch, createFetch } = require('request-rs/fetch')
const { serve, onBoth, redirect, freePort, pour, until } = require('../support')

const echo = (req, res) =>
  req.url === '/end' || req.url === '/'
    ? res.end(`${req.method} ${req.headers['content-type']?.split(';')[0]} ${req.body}`)
    : redirect(res, Number(req.url.slice(1)), '/end')

onBoth('it gives a standard Response', async (t, { transport }) => {
  const { url } = await serve(t, (req, res) =>
    res
      .writeHead(req.url === '/none' ? 204 : 404, 'Lost', { 'content-encoding': 'gzip', 'set-cookie': ['a=1', 'b=2'] })
      .end(gzipSync('{"a":1}')),
  )
  const response = await fetch(new URL(`${url}/x#y`), { transport })
  assert.ok(response instanceof Response)
  assert.deepEqual(
    [response.ok, response.status, response.statusText, response.clone().url, response.transport],
    [false, 404, 'Lost', `${url}/x`, transport],
  )
  assert.deepEqual([response.headers.getSetCookie(), await response.json()], [['a=1', 'b=2'], { a: 1 }])
  assert.equal((await fetch(`${url}/none`, { transport })).body, null)
})

onBoth("bodies and redirects behave as in Node's own fetch", async (t, { transport }) => {
  const { url } = await serve(t, echo)
  const stream = () => new Blob(['streamed']).stream()
  const result = (calling) =>
    calling.then(
      async (response) => [response.status, response.redirected, response.url, await response.text()],
      (error) => error.name,
    )
  for (const path of ['/', '/301', '/303', '/307', '/300']) {
    for (const args of [
      () => [url + path, { method: 'POST', body: 'text' }],
      () => [url + path, { method: 'PUT', body: new URLSearchParams('a=1') }],
      () => [url + path, { method: 'POST', body: new Blob(['b'], { type: 'a/b' }), redirect: 'manual' }],
      () => [url + path, { redirect: 'error' }],
      () => [new Request(url + path, { method: 'POST', body: 'in a Request' })],
      ...(path === '/' || path === '/307'
        ? [
            () => [url + path, { method: 'POST', body: stream(), duplex: 'half' }],
            () => [new Request(url + path, { method: 'POST', body: stream(), duplex: 'half' })],
          ]
        : []),
    ]) {
      assert.deepEqual(
        await result(createFetch({ transport })(...args())),
        await result(globalThis.fetch(...args())),
        `${path} ${args}`,
      )
    }
  }
})

onBoth('a body streams, and cancelling or aborting it closes the connection', async (t, { transport }) => {
  const server = await serve(t, (req, res) => pour(res))
  const cancelled = (await fetch(server.url, { transport })).body.getReader()
  assert.ok((await cancelled.read()).value.length > 0)
  await cancelled.cancel()
  const controller = new AbortController()
  const response = await fetch(new Request(server.url, { signal: controller.signal }), { transport })
  controller.abort('enough')
  await assert.rejects(response.text(), (reason) => reason === 'enough')
  await until(() => server.sockets.every((socket) => socket.destroyed))
  await assert.rejects(fetch(server.url, { signal: AbortSignal.abort() }), { name: 'AbortError' })
})

test('failures are TypeErrors with a cause', async () => {
  const url = `http://127.0.0.1:${await freePort()}`
  await assert.rejects(fetch(url), (error) => error instanceof TypeError && error.cause.code === 'ECONNREFUSED')
  await assert.rejects(createFetch({ restrictions: true })(url), (error) => error.cause.code === 'BadUri')
  await assert.rejects(fetch(url, { cache: 'only-if-cached' }), /needs a cache/)
  await assert.rejects(fetch(url, { dispatcher: {} }), /dispatcher is not supported/)
})

test('createFetch takes the options of the engine, and cache modes apply', async (t) => {
  const server = await serve(t, (req, res, count) =>
    res.writeHead(count === 1 ? 503 : 200, count === 1 ? {} : { 'cache-control': 'max-age=600' }).end(`${count}`),
  )
  const client = createFetch({ cache: new MemoryCache(), retry: { delay: 0 }, headers: { 'X-Default': '1' } })
  const bodies = []
  for (const cache of [undefined, 'default', 'reload', 'only-if-cached'])
    bodies.push(await (await client(server.url, { cache, headers: [['x-own', '2']] })).text())
  assert.deepEqual(
    [bodies, server.seen[0].headers['x-default'], server.seen[0].headers['x-own']],
    [['2', '2', '3', '3'], '1', '2'],
  )
})
