'use strict'
// A stream that cannot give its whole body fails the call by name, and the server never sees a complete request.

const assert = require('node:assert/strict')
const { once } = require('node:events')
const { PassThrough, Readable, pipeline } = require('node:stream')
const { buffer } = require('node:stream/consumers')
const Form = require('form-data')
const { onBoth, outcome, serve, sleep } = require('../../support')

const streamOf = (...texts) =>
  Readable.from(
    texts.map((text) => Buffer.from(text)),
    { objectMode: false },
  )

async function spent(stream = streamOf('the upload')) {
  await buffer(stream)
  return stream
}

function formWith(value) {
  const form = new Form()
  form.append('file', value)
  return form
}

/** Each place where a stream can be given. Each resolves with the outcome of its call. */
function places(request, url, options) {
  const post = request.defaults({ method: 'POST', ...options })
  const fed = (feed) => new Promise((resolve) => feed(post(url, (error, response) => resolve({ error, response }))))
  return {
    body: (stream) => outcome(post, url, { body: stream }),
    requestBodyStream: (stream) => outcome(post, url, { requestBodyStream: stream }),
    pipe: (stream) => fed((call) => stream.pipe(call)),
    formData: (stream) => outcome(post, url, { formData: { text: 'a', file: stream } }),
    'form()': (stream) => fed((call) => call.form().append('file', stream)),
    multipart: (stream) => outcome(post, url, { multipart: [{ body: 'a' }, { body: stream }] }),
  }
}

onBoth('a stream that was read before fails the call, wherever it is given', async (t, { request }) => {
  const server = await serve(t)
  const ways = {
    ...places(request, server.url),
    'a form as the body': (stream) => outcome(request.post, server.url, { body: formWith(stream) }),
    'a form as formData': (stream) => outcome(request.post, server.url, { formData: formWith(stream) }),
    pipeline: (stream) =>
      new Promise((resolve) =>
        pipeline(
          stream,
          request.post(server.url, (error) => resolve({ error })),
          () => {},
        ),
      ),
  }
  for (const [place, give] of Object.entries(ways))
    assert.equal((await give(await spent())).error?.code, 'ERR_BODY_ALREADY_READ', place)
  assert.equal(server.seen.length, 0)
})

onBoth('a web stream or a form that was read before fails the call', async (t, { request, ask, ok }) => {
  const server = await serve(t)
  const { body, formData, multipart, pipe } = places(request, server.url)
  for (const give of [body, formData, multipart]) {
    const { error } = await give(await spent(new Blob(['the upload']).stream()))
    assert.equal(error?.code, 'ERR_BODY_ALREADY_READ')
  }
  assert.equal(server.seen.length, 0)
  const form = formWith('text')
  await ok(server.url, { method: 'POST', body: form })
  for (const again of [body(form), pipe(form), ask(server.url, { method: 'POST', formData: form })])
    assert.equal((await again).error?.code, 'ERR_BODY_ALREADY_READ')
  assert.equal(server.seen.length, 1)
})

onBoth('a stream that closes early fails the call, before its turn or in it', async (t, { request }) => {
  const server = await serve(t)
  for (const [place, give] of Object.entries(places(request, server.url))) {
    const [closed, closing] = [new PassThrough().destroy(), new PassThrough()]
    await once(closed, 'close')
    closing.write('half')
    const outcomes = [give(closed), give(closing)]
    await sleep(20)
    closing.destroy()
    for (const { error } of await Promise.all(outcomes)) assert.equal(error?.code, 'ERR_STREAM_PREMATURE_CLOSE', place)
  }
  assert.equal(server.seen.length, 0)
})

onBoth('an empty stream that has ended is an empty body', async (t, { request }) => {
  const server = await serve(t)
  for (const [place, give] of Object.entries(places(request, server.url)))
    assert.equal((await give(await spent(streamOf()))).response?.statusCode, 200, place)
})

onBoth('a stream that ends at once is still held to its Content-Length', async (t, { request }) => {
  const server = await serve(t)
  const { body, pipe } = places(request, server.url, { headers: { 'content-length': 5000 } })
  for (const give of [body, pipe]) {
    for (const stream of [() => streamOf(), () => streamOf('short'), () => formWith('text')])
      assert.equal((await give(stream())).error?.code, 'ERR_HTTP_CONTENT_LENGTH_MISMATCH')
  }
  assert.equal(server.seen.length, 0)
})

onBoth('a body that someone else reads too is sent from its first byte', async (t, { ok }) => {
  const server = await serve(t)
  const body = streamOf('one ', 'two')
  let watched = ''
  body.on('data', (chunk) => (watched += chunk))
  await ok(server.url, { method: 'POST', body })
  assert.deepEqual([`${server.seen[0].body}`, watched], ['one two', 'one two'])
})

onBoth('a relay behind a body parser fails, unless it gives the parsed body', async (t, { request, ok }) => {
  const upstream = await serve(t, (req, res) => res.end(`${req.method} ${req.headers['x-user']} ${req.body}`))
  const relay = await serve(t, (req, res) => {
    const onward = request(upstream.url, req.url === '/' ? {} : { body: req.body })
    req.pipe(onward, { end: req.url !== '/open' })
    onward.on('error', (error) => res.end(error.code)).pipe(res)
  })
  const through = async (path, options) =>
    (await ok(relay.url + path, { headers: { 'x-user': 'ann' }, ...options })).body
  const post = { method: 'POST', body: 'total=7' }
  assert.equal(await through('/', post), 'ERR_BODY_ALREADY_READ')
  assert.equal(upstream.seen.length, 0)
  assert.equal(await through('/'), 'GET ann ')
  for (const path of ['/parsed', '/open']) assert.equal(await through(path, post), 'POST ann total=7')
})
