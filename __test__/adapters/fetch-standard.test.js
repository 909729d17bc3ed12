'use strict'
// request-rs/fetch in the place of Node's own, which is the oracle.

const assert = require('node:assert/strict')
const { createHash } = require('node:crypto')
const { createReadStream } = require('node:fs')
const { test } = require('node:test')
const { inspect } = require('node:util')
const Polyfill = require('abort-controller')
const { fetch, createFetch } = require('request-rs/fetch')
const { serve, serveRaw, onBoth, plateau, pour, redirect, runNode, sendRanges, until } = require('../support')

const nodeFetch = globalThis.fetch

const summary = (calling) =>
  calling.then(
    async (response) => {
      const { status, statusText, url, headers } = response
      return [status, statusText, url, headers.get('content-type'), Buffer.from(await response.arrayBuffer())]
    },
    (error) => error.name,
  )

test('as the global fetch it reads data: and blob: URLs', async (t) => {
  const blob = URL.createObjectURL(new Blob(['0123456789'], { type: 'a/b' }))
  const data = ['', ',', ',é%FF%zz#a', ';charset=x,a?b', 'A/B; c="d";base64,YW Jj', ';base64,YQ', ';base64,Y', 'a,b']
  const calls = [...data.map((rest) => [`data:${rest}`]), [blob], [blob, { method: 'POST' }], [`${blob}0`]]
  const expected = await Promise.all(calls.map((args) => summary(nodeFetch(...args))))
  t.mock.method(globalThis, 'fetch', fetch)
  assert.deepEqual(await Promise.all(calls.map((args) => summary(globalThis.fetch(...args)))), expected)
  const part = (range) => fetch(blob, { headers: { range } }).then((response) => response.text(), String)
  assert.deepEqual(await Promise.all(['bytes=2-4', 'bytes=8-', 'bytes=-1', 'bytes=10-'].map(part)), [
    '234',
    '89',
    '9',
    'TypeError: fetch failed',
  ])
})

onBoth("it sends the caller's headers as Node's fetch does", async (t, { transport }) => {
  const server = await serve(t)
  const headers = { 'X-Api-Key': 'k', Host: 'other.test', ...(transport === 'node' && { SOAPAction: 'a' }) }
  const sent = async (client, args) => {
    await (await client(...args)).text()
    const { method, rawHeaders, headers, body } = server.seen.at(-1)
    const names = rawHeaders.filter((name) => /^soapaction$/i.test(name))
    return [method, names, headers.host, headers['x-api-key'], headers.pragma, 'user-agent' in headers, `${body}`]
  }
  for (const args of [
    () => [server.url, { headers }],
    () => [server.url, { headers: Object.entries(headers), cache: 'no-store' }],
    () => [server.url, { headers: new Headers(headers), body: null }],
    () => [new Request(server.url, { headers, method: 'PUT', body: 'a' }), { body: null }],
    () => [server.url, new Request(server.url, { headers, method: 'DELETE' })],
    () => [server.url, Object.create({ headers, method: 'POST', body: 'inherited' })],
  ])
    assert.deepEqual(await sent(createFetch({ transport }), args()), await sent(nodeFetch, args()), `${args}`)
})

test('headers from createFetch keep their spelling, and may name a Host', async (t) => {
  const server = await serve(t)
  await createFetch({ headers: { SOAPAction: 'a', 'User-Agent': 'mine', Host: 'other.test' } })(server.url)
  assert.match(server.seen[0].rawHeaders.join(), /Host,other.test.*SOAPAction,a,User-Agent,mine/)
})

onBoth('a polyfilled signal aborts before, during and after the transfer', async (t, { transport }) => {
  const server = await serve(t, (req, res) => (req.url === '/silent' ? undefined : res.end('ok')))
  const [waiting, done] = [new Polyfill(), new Polyfill()]
  const calling = fetch(`${server.url}/silent`, { signal: waiting.signal, transport })
  await until(() => server.seen.length === 1)
  waiting.abort()
  await assert.rejects(calling, { name: 'AbortError' })
  await assert.rejects(fetch(server.url, { signal: waiting.signal, transport }), { name: 'AbortError' })
  const integrity = 'sha256-Jok2eyBcFs4y7UIAlCuLix4mLfxw2byfvHfElpmk8d8='
  const responses = await Promise.all(
    [{}, { integrity }].map((init) => fetch(server.url, { ...init, signal: done.signal })),
  )
  done.abort()
  for (const response of responses) await assert.rejects(response.text(), { name: 'AbortError' })
})

onBoth('every failure is a TypeError', async (t, { transport }) => {
  const { url } = await serve(t, (req, res) => redirect(res, 302, req.url === '/' ? '/' : 'ftp://127.0.0.1/'))
  const broken = () => new ReadableStream({ pull: (controller) => controller.error(new RangeError('broken')) })
  const unreadable = Object.assign(new Blob(['a']), { stream: broken })
  for (const [input, init] of [
    ['ftp://127.0.0.1/'],
    ['about:blank'],
    ['/relative'],
    [url],
    [`${url}/away`],
    [url, { signal: {} }],
    [url, { retry: 'often' }],
    [url, { baseUrl: url }],
    [url, { headers: { a: '\x01' } }],
    [url, { method: 'POST', body: broken() }],
    [url, { method: 'POST', body: unreadable }],
  ])
    await assert.rejects(fetch(input, { ...init, transport }), TypeError, `${input} ${Object.keys(init ?? {})}`)
  const body = createReadStream(`${__filename}.missing`)
  await assert.rejects(fetch(url, { method: 'POST', body, transport }), TypeError)
})

test('a URL that is refused is not quoted whole', async (t) => {
  const { url } = await serve(t)
  const withLogin = `${url.replace('//', '//me:hush@')}/?a=hush`
  for (const args of [[withLogin], [new URL(withLogin)], ['/?a=hush'], [url, { referrer: 'http://[/?a=hush' }]])
    await assert.rejects(fetch(...args), (error) => error instanceof TypeError && !inspect(error).includes('hush'))
})

onBoth('the stream errors as soon as the body breaks, whether or not it is being read', async (t, { transport }) => {
  const server = await serve(t, (req, res) => res.write('a'))
  for (const reads of [0, 1]) {
    const reader = (await fetch(server.url, { transport })).body.getReader()
    if (reads) await reader.read()
    server.seen.at(-1).socket.destroy()
    await assert.rejects(reader.closed, { name: 'TypeError', message: 'terminated' })
  }
})

test('a body that is dropped unread gives up its connection, and one that is kept does not', async (t) => {
  const server = await serve(t, (req, res) => {
    if (req.url === '/kept') return res.write('kept')
    if (req.url === '/dropped') return res.write('a')
    res.end(
      server.seen
        .filter(({ socket }) => socket.destroyed)
        .map(({ url }) => url)
        .join(),
    )
  })
  const source = `(async () => {
    const { fetch } = require('request-rs/fetch')
    const { body } = await fetch('${server.url}/kept')
    await fetch('${server.url}/dropped').then(() => {})
    let closed
    while (!(closed = await (await fetch('${server.url}')).text())) gc()
    console.log(closed, Buffer.from((await body.getReader().read()).value).toString())
    process.exit()
  })()`
  assert.equal((await runNode(source, { flags: ['--expose-gc'] })).stdout, '/dropped kept\n')
})

test('a dispatcher is refused however it arrives', async (t) => {
  const server = await serve(t)
  const dispatcher = { dispatch: () => assert.fail('the dispatcher was used') }
  const carrier = () => new Request(server.url, { dispatcher })
  for (const calling of [
    () => fetch(carrier()),
    () => fetch(new Request(carrier()), { method: 'POST' }),
    () => fetch(server.url, Object.create({ dispatcher })),
    () => createFetch({ dispatcher })(server.url),
    () => require('request-rs/private')()(carrier()),
  ])
    await assert.rejects(calling, /^TypeError: undici's dispatcher is not supported/)

  const keys = [2, 1].map((version) => Symbol.for(`undici.globalDispatcher.${version}`))
  const key = keys.find((known) => globalThis[known])
  const original = globalThis[key]
  t.after(() => (globalThis[key] = original))
  const Agent = original.constructor
  for (globalThis[key] of [dispatcher, new Agent({ connect: { lookup() {} } })])
    await assert.rejects(fetch(server.url), /^TypeError: undici's global dispatcher/)
  assert.equal(server.seen.length, 0)
  assert.equal((await fetch(server.url, { dispatcher: false })).status, 200)
  globalThis[key] = new Agent({ keepAliveTimeout: 1 })
  assert.equal((await fetch(new Request(server.url))).status, 200)
})

onBoth('the Referer follows referrerPolicy on every hop', async (t, { transport }) => {
  const seen = []
  const hop = (req, res) => {
    seen.push(req.headers.referer?.replace(home.url, '') ?? 'none')
    const { to, policy = 'unknown' } = Object.fromEntries(new URLSearchParams(req.url.slice(1)))
    return to ? redirect(res, 302, to, { 'referrer-policy': policy }) : res.end()
  }
  const [home, other] = [await serve(t, hop), await serve(t, hop)]
  const thereAndBack = `${home.url}/?to=${other.url}/?to=${home.url}`
  const referrer = `${home.url.replace('//', '//me:word@')}/a?b#c`
  for (const [url, referrerPolicy, expected] of [
    [thereAndBack, undefined, '/a?b / /'],
    [thereAndBack, 'no-referrer', 'none none none'],
    [thereAndBack, 'same-origin', '/a?b none none'],
    [thereAndBack, 'origin', '/ / /'],
    [thereAndBack, 'unsafe-url', '/a?b /a?b /a?b'],
    [`${home.url}/?to=/&policy=origin,no-referrer,unknown`, 'unsafe-url', '/a?b none'],
  ]) {
    const init = { referrer, referrerPolicy }
    for (const args of [[url, init], [new Request(url, init)]]) {
      await createFetch({ transport })(...args)
      assert.equal(seen.splice(0).join(' '), expected, referrerPolicy)
    }
  }
})

test('an https referrer is kept from an http server, unless the policy says otherwise', async (t) => {
  const proxy = await serve(t, (req, res) => res.end(req.headers.referer ?? 'none'))
  const init = { proxy: proxy.url, referrer: 'https://a.test/b' }
  const policies = ['', 'strict-origin', 'no-referrer-when-downgrade', 'origin-when-cross-origin', 'unsafe-url']
  const ask = async (referrerPolicy) => (await fetch('http://a.test/', { ...init, referrerPolicy })).text()
  assert.deepEqual(await Promise.all(policies.map(ask)), [
    'none',
    'none',
    'none',
    'https://a.test/',
    'https://a.test/b',
  ])
})

test('every export belongs to its client, however it is imported', async (t) => {
  const { url } = await serve(t, (req, res) => sendRanges(req, res, Buffer.alloc(30_000)))
  const modules = { fetch: await import('request-rs/fetch'), private: await import('request-rs/private') }
  const isRefused = (error) => error.cause.code === 'BadUri'
  for (const { fetch, createFetch } of [require('request-rs/fetch'), modules.fetch, modules.fetch.default]) {
    const guarded = createFetch({ restrictions: true })
    await assert.rejects(guarded.call({}, url), isRefused)
    await assert.rejects(guarded('data:,a'), isRefused)
    assert.equal((await fetch.call(guarded, url, { method: 'HEAD' })).padded, false)
    for (const privateRequest of [require('request-rs/private'), modules.private.default]) {
      assert.equal((await privateRequest({ fetch }).call(undefined, url)).padded, true)
      await assert.rejects(privateRequest({ fetch: guarded })(url), isRefused)
    }
  }
})

const bytesIn = async (stream) => String(Buffer.from(await new Response(stream).arrayBuffer()))

/** What a program may do with a body. Each step's value, or the name of its error, is compared. */
const STEPS = {
  json: (response) => response.json(),
  text: (response) => response.text(),
  blob: async (response) => (await response.blob()).type,
  borrowed: (response) => Response.prototype.text.call(response),
  stream: (response) => bytesIn(response.body),
  state: (response) => [response.bodyUsed, response.body.locked],
  lock: (response) => response.body.getReader().releaseLock(),
  cancel: (response) => response.body.cancel(),
  clone: async (response) => {
    const copy = response.clone()
    return [copy.url, copy.status, copy.constructor === Response, await copy.text()]
  },
  replace: (response) => Object.assign(response, { json: () => 'mine' }).json(),
}

onBoth("a body that has arrived is read once, in any two ways, as Node's is", async (t, { transport }) => {
  const bodies = ['\ufeff{"é":1}', '', Buffer.of(0x22, 0xff, 0x22)]
  const { url } = await serve(t, (req, res) => res.setHeader('content-type', 'a/b').end(bodies[req.url.slice(1)]))
  const run = async (client, index, names) => {
    const [response, results] = [await client(`${url}/${index}`), []]
    for (const name of [...names, 'state'])
      results.push(await (async () => STEPS[name](response))().catch((error) => error.name))
    return results
  }
  // Behind an integrity check the body has always arrived. Without one it nearly always has.
  const checked = (target) => {
    const digest = createHash('sha256').update(bodies[target.at(-1)]).digest('base64')
    return fetch(target, { transport, integrity: `sha256-${digest}` })
  }
  const pairs = Object.keys(STEPS).flatMap((first) => Object.keys(STEPS).map((second) => [0, [first, second]]))
  for (const [index, names] of [...pairs, [1, ['json']], [1, ['text']], [1, ['stream']], [2, ['json']]]) {
    const expected = await run(nodeFetch, index, names)
    for (const client of [checked, createFetch({ transport })])
      assert.deepEqual(await run(client, index, names), expected, `${index} ${names}`)
  }
})

test("a program's patch of Response is not skipped", async (t) => {
  const { url } = await serve(t, (req, res) => res.end('1'))
  const { json } = Response.prototype
  t.after(() => (Response.prototype.json = json))
  Response.prototype.json = async function () {
    return BigInt(await this.text())
  }
  assert.equal(await (await fetch(url)).json(), 1n)
})

onBoth('a body is the same whether it arrives with its head or after it', async (t, { transport }) => {
  const framed = (length, body) => `HTTP/1.1 200 OK\r\nconnection: close\r\ncontent-length: ${length}\r\n\r\n${body}`
  const server = await serveRaw(t, (socket, head) => {
    const [size, sent, late] = head.split(' ')[1].slice(1).split('/').map(Number)
    socket.write(framed(size, '1'.repeat(sent)))
    if (late) setTimeout(() => socket.end('2'.repeat(late)), 20)
    else socket.end()
  })
  const client = createFetch({ transport, json: true })
  const read = (calling) => calling.then((response) => response.text().catch(String))
  for (const path of ['0/0', '9/9', '9/4/5', '9/0/9', '9/4', '16384/16384', '16385/16385', '40000/20000/20000']) {
    const url = `${server.url}/${path}`
    assert.equal(await read(client(url)), await read(nodeFetch(url)), path)
  }
  const integrity = `sha256-${createHash('sha256').update('1').digest('base64')}`
  assert.equal(await read(client(`${server.url}/1/1`, { integrity })), '1')
})

test('a body that nobody has read yet holds its server back, and loses nothing', async (t) => {
  let sending
  const { url } = await serve(t, (req, res) => pour((sending = res), 2 ** 26))
  const response = await fetch(url)
  assert.ok((await plateau(() => sending.written)) < 2 ** 24)
  assert.equal((await response.arrayBuffer()).byteLength, 2 ** 26)
})
