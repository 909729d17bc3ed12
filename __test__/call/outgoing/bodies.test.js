'use strict'
// What is sent is what the caller gave, or the call fails by name.

const assert = require('node:assert/strict')
const { File } = require('node:buffer')
const { randomBytes } = require('node:crypto')
const { once } = require('node:events')
const fs = require('node:fs')
const net = require('node:net')
const { PassThrough } = require('node:stream')
const { buffer } = require('node:stream/consumers')
const { pipeline } = require('node:stream/promises')
const { test } = require('node:test')
const tls = require('node:tls')
const NodeFormData = require('form-data')
const request = require('request-rs')
const original = require('request-original')
const { listen, serve, serveRaw, onBoth, outcome, redirect, runNode, temporaryFile } = require('../../support')
const { certificate } = require('../../support/certificates')

const LARGE = randomBytes(12_000_000)

/** As the standard's own parser reads it. */
async function fieldsOf({ body, headers }) {
  const form = await new Response(body, { headers: { 'content-type': headers['content-type'] } }).formData()
  return Promise.all(
    [...form].map(async ([name, value]) =>
      value.text ? [name, await value.text(), value.name, value.type] : [name, value],
    ),
  )
}

onBoth('bytes are sent as they were when they were given', async (t, { request }) => {
  const server = await serve(t)
  const scratch = Buffer.alloc(4)
  const done = () => {}
  const ways = [
    () => request.put(server.url, { body: scratch }, done),
    () => request.put(server.url, { body: new Uint8Array(scratch.buffer) }, done),
    () => request.put(server.url, { body: scratch.buffer }, done),
    () => request.put(server.url, { body: ['-', scratch] }, done),
    () => request.put(server.url, { formData: { part: scratch } }, done),
    () => request.put(server.url, { multipart: [{ body: scratch }, { body: new PassThrough().end() }] }, done),
    () => request.put(server.url, done).end(scratch),
  ]
  for (const send of ways) {
    scratch.write('good')
    const call = send()
    scratch.write('evil')
    await once(call, 'complete')
    assert.match(`${server.seen.at(-1).body}`, /good/, `${send}`)
  }
})

onBoth("the standard's bodies are sent, and again after a redirect", async (t, { ok }) => {
  const server = await serve(t, (req, res) => (req.url === '/' ? redirect(res, 307, '/next') : res.end()))
  const send = async (options, path = '/') => {
    await ok(server.url + path, { method: 'POST', followAllRedirects: true, ...options })
    return server.seen.at(-1)
  }
  const form = new FormData()
  form.append('a', 'é')
  form.append('a', '2')
  form.append('file', new File(['inside'], 'f.txt', { type: 'text/x-mine' }))
  const fields = [
    ['a', 'é'],
    ['a', '2'],
    ['file', 'inside', 'f.txt', 'text/x-mine'],
  ]
  for (const json of [false, true]) {
    for (const name of ['body', 'formData'])
      assert.deepEqual(await fieldsOf(await send({ [name]: form, json })), fields)
    const blob = await send({ body: new Blob(['ab', 'c'], { type: 'a/b' }), json })
    assert.deepEqual(
      [`${blob.body}`, blob.headers['content-type'], blob.headers['content-length']],
      ['abc', 'a/b', '3'],
    )
    assert.equal(`${(await send({ body: new Blob(['abc']).stream(), json }, '/next')).body}`, 'abc')
    for (const name of ['body', 'form']) {
      const { body, headers } = await send({ [name]: new URLSearchParams('a=1&a=x y'), json })
      assert.deepEqual([`${body}`, headers['content-type']], ['a=1&a=x%20y', 'application/x-www-form-urlencoded'])
    }
  }
  assert.deepEqual(await fieldsOf(await send({ formData: { file: form.get('file') } })), fields.slice(2))
  assert.deepEqual(await fieldsOf(await send({ formData: new URLSearchParams('a=1') })), [['a', '1']])
  assert.equal(`${(await send({ form: new Map([['a', '1']]) })).body}`, 'a=1')
  assert.match(`${(await send({ multipart: [{ body: new Blob(['inside']) }] })).body}`, /\r\n\r\ninside\r\n/)
})

test('a body that cannot be sent is refused by name', async () => {
  const withFile = new FormData()
  withFile.append('file', new Blob(['a']))
  for (const options of [
    { json: withFile },
    { json: new Blob(['a']) },
    { form: withFile },
    { formData: new Blob(['a']) },
    { formData: Buffer.from('a') },
  ]) {
    const { error } = await outcome(request.post, 'http://127.0.0.1:1/', options)
    assert.match(error.message, new RegExp(`^options.${Object.keys(options)[0]} `))
  }
})

onBoth('a form that is assigned, or given whole, is the body', async (t, { request }) => {
  const server = await serve(t)
  const file = temporaryFile(t, 'a.txt', 'inside')
  const filled = (form) => (form.append('a', '1'), form)
  const withFile = () => (form) => (form.append('file', fs.createReadStream(file)), form)
  for (const send of [
    () => Object.assign(request.post(server.url), { _form: filled(new NodeFormData()) }),
    () => Object.assign(request.post(server.url), { _form: filled(new FormData()) }),
    () =>
      Object.assign(request.post(server.url, { formData: { other: '2' } }), {
        _form: withFile()(filled(new NodeFormData())),
      }),
    () => request.post(server.url, { formData: filled(new NodeFormData()) }),
  ]) {
    await once(send(), 'complete')
    const seen = server.seen.at(-1)
    assert.deepEqual(
      [(await fieldsOf(seen))[0], Number(seen.headers['content-length'])],
      [['a', '1'], seen.body.length],
    )
  }
})

test("qs leaves the URL's own keys and values as they were", async (t) => {
  const server = await serve(t)
  const sent = async (client, query, options) => {
    await outcome(client, `${server.url}/?${query}`, { qs: { page: 1 }, ...options })
    return server.seen.at(-1).url.slice(2)
  }
  for (const query of [
    'qty[101]=2&qty[205]=1',
    'a[3]=x',
    'name=caf%E9',
    'toString=1&__proto__=2',
    '=v&[a]=1',
    'a[b][c][d][e][f][g][h]=1',
    'a=1&a[b]=2',
    'a[1]=x&a[0]=y&a[5]=z',
  ]) {
    assert.equal(await sent(request, query), `${query}&page=1`)
    assert.equal(await sent(request, `page=0&${query}`, { qs: new URLSearchParams('page=1') }), `${query}&page=1`)
  }
  assert.equal(await sent(request, 'a=%26', { qsStringifyOptions: { encode: false } }), 'a=%26&page=1')
  assert.equal(await sent(request, 'a=1', { qs: new URLSearchParams('q[7]=1') }), 'a=1&q%5B7%5D=1')
  assert.equal(await sent(request, 'x=1&x=2', { useQuerystring: true }), 'x=1&x=2&page=1')
  for (const query of ['page=0&a[b]=1', 'x=1&x=2', 'l[]=1', 'flag', 'q=a+b&p=100%'])
    assert.equal(await sent(request, query), await sent(original, query))
})

/** Accepts at once, and reads slowly. `received` resolves with the length of the body. */
async function serveEarly(t, { secure, closes, reads = true }) {
  let report
  const received = new Promise((resolve) => (report = resolve))
  const onConnection = (socket) => {
    let length
    socket
      .on('error', () => {})
      .on('close', () => report(length))
      .on('end', () => socket.end())
    socket.on('data', (chunk) => {
      const isFirst = length === undefined
      length = (length ?? -chunk.indexOf('\r\n\r\n') - 4) + chunk.length
      if (!isFirst) return
      socket.pause().write(`HTTP/1.1 202 Accepted\r\ncontent-length: 0\r\n${closes ? 'connection: close\r\n' : ''}\r\n`)
      if (reads) setTimeout(() => socket.resume(), 300)
    })
  }
  const server = secure ? tls.createServer(certificate('server'), onConnection) : net.createServer(onConnection)
  return { url: (await listen(t, server, { scheme: secure ? 'https' : 'http' })).url, received }
}

onBoth(
  'an upload goes to its last byte after an early answer, and the process then exits',
  async (t, { transport }) => {
    const file = temporaryFile(t, 'large', LARGE)
    const bytes = `require('fs').readFileSync(${JSON.stringify(file)})`
    const stream = `require('fs').createReadStream(${JSON.stringify(file)})`
    for (const [body, callback, server] of [
      [bytes, '() => {}', {}],
      [bytes, 'undefined', { closes: true }],
      [bytes, '() => {}', { secure: true }],
      [stream, '() => {}', { closes: true }],
      [stream, 'undefined', { secure: true }],
    ]) {
      const { url, received } = await serveEarly(t, server)
      const options = `{ transport: '${transport}', strictSSL: false, body: ${body}, headers: { 'content-length': ${LARGE.length} } }`
      const { status } = await runNode(`require('request-rs').put('${url}', ${options}, ${callback})`)
      assert.deepEqual([status, await received], [0, LARGE.length], JSON.stringify([body, callback, server]))
    }
  },
)

onBoth('a timeout frees the process from a server that accepts and never reads', async (t, { transport }) => {
  for (const body of ['Buffer.alloc(5e7)', `require('stream').Readable.from(Array(500).fill(Buffer.alloc(1e5)))`]) {
    const { url } = await serveEarly(t, { reads: false })
    const source = `require('request-rs').put('${url}', { transport: '${transport}', timeout: 1500, body: ${body} }, (error, response) => console.log(response.statusCode))`
    assert.deepEqual(await runNode(source), { status: 0, stdout: '202\n', stderr: '' })
  }
})

/** Refuses the first attempt without reading it, and keeps the bodies that it accepts. */
async function serveRefusal(t, onRefusal) {
  const accepted = []
  const server = await serve(
    t,
    (req, res, count) => {
      if (count === 1) return (onRefusal?.(), res.writeHead(503).end())
      buffer(req).then(
        (body) => (accepted.push(body), res.end('stored')),
        () => {},
      )
    },
    { streaming: true },
  )
  return { url: server.url, accepted }
}

const retry = { delay: 10, attempts: 2 }

onBoth('a file is sent again, whether it is piped, given to pipeline or part of a form', async (t, { rp }) => {
  const file = temporaryFile(t, 'large', LARGE)
  const open = () => fs.createReadStream(file)
  for (const send of [
    (url) => open().pipe(rp.put(url, { retry })),
    async (url, call = rp.put(url, { retry })) => (await pipeline(open(), call), call),
    (url) => rp.put(url, { retry, formData: { file: open() } }),
    (url) => rp.put(url, { retry, multipart: [{ body: open() }] }),
  ]) {
    const { url, accepted } = await serveRefusal(t)
    assert.equal(await send(url), 'stored')
    assert.ok(accepted.length === 1 && accepted[0].includes(LARGE))
  }
})

onBoth('a file with a tail, or one that has changed, is not sent again', async (t, { rp }) => {
  const changes = {
    tail() {},
    // Windows renames nothing over a file that is open.
    replaced: (file) => (fs.renameSync(file, `${file}.old`), fs.writeFileSync(file, Buffer.alloc(LARGE.length))),
    grown: (file) => fs.appendFileSync(file, 'more'),
    // Under Wine a file is still there, and unchanged, for as long as it is open.
    ...(process.env.EMULATOR !== 'wine' && { removed: (file) => fs.rmSync(file) }),
  }
  for (const [name, change] of Object.entries(changes)) {
    for (const isForm of name === 'tail' ? [false] : [false, true]) {
      const file = temporaryFile(t, 'large', LARGE)
      const { url, accepted } = await serveRefusal(t, () => change(file))
      const source = fs.createReadStream(file, { end: LARGE.length - 1 })
      const call = rp.put(url, { retry, formData: isForm ? { source } : undefined })
      if (!isForm) source.on('end', () => call.end(name === 'tail' ? 'TAIL' : undefined)).pipe(call, { end: false })
      await assert.rejects(call.promise(), ({ cause }) => cause.code === 'ERR_BODY_NOT_REPLAYABLE', name)
      assert.deepEqual(accepted, [], name)
    }
  }
})

onBoth('a source that is unpiped belongs to its caller again', async (t, { request }) => {
  const server = await serve(t)
  const source = fs.createReadStream(temporaryFile(t, 'a.txt', 'inside'))
  const first = source.pipe(request.put(server.url))
  source.unpipe(first)
  await once(first.end(), 'close')
  await once(source.pipe(request.put(server.url)), 'complete')
  assert.deepEqual(
    server.seen.map(({ body }) => `${body}`),
    ['', 'inside'],
  )
})

test('a base URL may end in a line break', async (t) => {
  const server = await serve(t)
  for (const baseUrl of [`${server.url}/api\r\n`, ` ${server.url}/api/ \n`])
    await outcome(request, '/items', { baseUrl })
  assert.deepEqual(
    server.seen.map((req) => req.url),
    ['/api/items', '/api/items'],
  )
})

onBoth('running out of descriptors fails calls with EMFILE, and nothing else', async (t, { transport }) => {
  if (process.platform !== 'linux') return t.skip('it needs prlimit')
  const { url } = await serve(t)
  const { stdout, stderr } = await runNode(`
    const fs = require('node:fs')
    const request = require('request-rs').defaults({ transport: '${transport}', pool: false, time: true })
    require('node:child_process').execFileSync('prlimit', ['--pid', String(process.pid), '--nofile=100:100'])
    console.log('start')
    const send = (options) => new Promise((resolve) => request.post('${url}', options, (error, response, body) => resolve(error?.code ?? body)).on('request', () => {}))
    const round = () => Promise.all([{}, { qs: { a: 1 } }, { jar: true }, { formData: { a: '1' } }, { auth: { user: 'a' }, retry: 1, cache: true }].map(send))
    const starved = async () => {
      const held = []
      try { for (;;) held.push(fs.openSync('/dev/null')) } catch {}
      const outcomes = await round()
      held.forEach((fd) => fs.closeSync(fd))
      return outcomes
    }
    ;(async () => { for (const step of [starved, round]) console.log([...new Set(await step())].join()) })()`)
  assert.equal(stdout, 'start\nEMFILE\nok\n', stderr)
})

onBoth('24,000 headers are sent, and too many are an error', async (t, { ask }) => {
  const server = await serveRaw(t, 'HTTP/1.1 204 No Content\r\n\r\n')
  const headers = (length) => Object.fromEntries(Array.from({ length }, (_, at) => [`x-${at}`, '1']))
  assert.ifError((await ask(server.url, { headers: headers(24_000) })).error)
  assert.equal(server.heads[0].match(/\nx-/g).length, 24_000)
  assert.match((await ask(server.url, { headers: headers(40_000) })).error.message, /options.headers has too many/)
})
