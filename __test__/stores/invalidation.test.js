'use strict'
// A write makes void what the process has stored for its URL, unless it cannot have changed anything.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const { MemoryCache } = require('request-rs')
const { serve, onBoth, freePort, runNode } = require('../support')

const FRESH = { 'cache-control': 'max-age=600' }

onBoth('a write voids its URL if it may have been made, with a cache of its own or none', async (t, { ask, ok }) => {
  const closed = `http://127.0.0.1:${await freePort()}`
  for (const [answer, isVoid, options] of [
    [(res) => res.end(), true],
    [(res) => res.writeHead(303, { location: '/done' }).end(), true],
    [(res) => res.socket.end('Warning: printed too early\nHTTP/1.1 200 OK\r\n\r\n'), true],
    [(res) => res.setHeader('x-long', 'x'.repeat(20_000)).end(), true],
    [(res) => res.destroy(), true],
    [(res) => res.writeHead(409).end(), false],
    [(res) => res.writeHead(500).end(), false],
    [assert.fail, false, { proxy: closed }],
    [assert.fail, false, { restrictions: true }],
    [assert.fail, false, { headers: { 'x-bad': 'a\nb' } }],
  ]) {
    for (const hasCache of [true, false]) {
      const { url } = await serve(t, (req, res) =>
        req.method === 'GET' ? res.writeHead(200, FRESH).end() : answer(res),
      )
      const cache = new MemoryCache()
      await ok(url, { cache })
      await ask(url, { method: 'POST', cache: hasCache && cache, ...options })
      assert.equal((await ok(url, { cache })).fromCache, !isVoid, `${answer} ${JSON.stringify(options)}`)
    }
  }
})

test("a write that began before the process's first use of a cache counts too", async (t) => {
  let [text, write] = ['old']
  const { url } = await serve(t, (req, res) => {
    if (req.method === 'PUT') return (write = res)
    if (req.url === '/has-write') return res.end(write ? 'yes' : '')
    res.writeHead(200, FRESH).end(text)
    if (text === 'old') write.end((text = 'new'))
  })
  const { stdout } = await runNode(`(async () => {
    const rp = require('request-rs/promise')
    const writing = rp.put('${url}').promise()
    while (!(await rp('${url}/has-write')));
    const before = await rp('${url}', { cache: true })
    await writing
    console.log(before, await rp('${url}', { cache: true }))
  })()`)
  assert.equal(stdout, 'old new\n')
})

onBoth('an OAuth signature in the query is no part of the key, and its signer still is', async (t, { ok }) => {
  const server = await serve(t, (req, res) => res.writeHead(200, FRESH).end())
  const cache = new MemoryCache()
  const signedBy = (token) => ({
    cache,
    oauth: { consumer_key: 'k', consumer_secret: 's', token, realm: 'r', transport_method: 'query' },
  })
  for (const url of [server.url, `${server.url}/?page=1`]) {
    const hits = async () => {
      const seen = []
      for (const options of [{ cache }, signedBy('ann'), signedBy('bob')]) seen.push((await ok(url, options)).fromCache)
      return seen
    }
    assert.deepEqual([await hits(), await hits()], [Array(3).fill(false), Array(3).fill(true)])
    await ok(url, { ...signedBy('ann'), cache: false, method: 'PUT' })
    assert.deepEqual(await hits(), Array(3).fill(false))
  }
})
