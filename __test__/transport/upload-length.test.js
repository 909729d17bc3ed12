'use strict'
// A stream whose length differs from its Content-Length fails the call, and the server never has a whole request.

const assert = require('node:assert/strict')
const { Readable } = require('node:stream')
const { serve, onBoth } = require('../support')

const WAYS = {
  body: (start, chunks) => start({ body: Readable.from(chunks) }),
  pipe: (start, chunks) => Readable.from(chunks).pipe(start()),
  write(start, chunks) {
    const call = start()
    for (const chunk of chunks) call.write(chunk)
    call.end()
  },
}

function send(request, url, way, length, chunks) {
  return new Promise((resolve) => {
    const done = (error, response) => resolve(error?.code ?? response.statusCode)
    way((options) => request.put({ url, headers: { 'content-length': length }, ...options }, done), chunks)
  })
}

onBoth('a stream of another length never arrives as a whole request', async (t, { request }) => {
  const server = await serve(t)
  for (const way of Object.values(WAYS)) {
    for (const [length, chunks] of [
      [0, ['abc']],
      [0, ['', 'abc']],
      [2, ['abc']],
      [3, ['abc', 'd']],
      [4, ['abc']],
      [100_000, ['a'.repeat(100_000), '', 'b']],
    ]) {
      assert.equal(
        await send(request, server.url, way, length, chunks),
        'ERR_HTTP_CONTENT_LENGTH_MISMATCH',
        `${length}`,
      )
    }
  }
  assert.equal(server.seen.length, 0)
})

onBoth('a stream of the right length arrives, with empty chunks too', async (t, { request }) => {
  const server = await serve(t)
  for (const way of Object.values(WAYS)) {
    for (const chunks of [[], [''], ['ab', '', 'c', '']]) {
      const whole = chunks.join('')
      assert.equal(await send(request, server.url, way, whole.length, chunks), 200)
      const { body, headers } = server.seen.at(-1)
      assert.deepEqual([`${body}`, headers['content-length']], [whole, `${whole.length}`])
    }
  }
})
