'use strict'
// What a caller learns of retries and failures: onRetry, and an error's code, statusCode and attempts.

const assert = require('node:assert/strict')
const { createHash } = require('node:crypto')
const { once } = require('node:events')
const { text } = require('node:stream/consumers')
const { test } = require('node:test')
const request = require('request-rs')
const plus = require('request-rs/plus')
const { serve, onBoth, outcome, sendRanges, until } = require('../support')

const digest = (form) => createHash('sha256').update('the file').digest(form)
const integrity = `sha256-${digest('base64')}`
const failureOf = (promise) => promise.then(assert.fail, (error) => error)

onBoth('onRetry hears of each retry before its wait', async (t, { rp }) => {
  for (const send of [
    (url, retry) => rp({ url, retry, pool: false }),
    (url, retry) => plus({ requestPromise: rp, retry })({ url, pool: false }),
  ]) {
    const server = await serve(t, (req, res, count) =>
      [
        () => res.writeHead(503, { 'retry-after': '0.3' }).end(),
        () => req.socket.end('HTTP/1.1 200'),
        () => res.end('ok'),
      ][count - 1](),
    )
    const heard = []
    const onRetry = ({ attempt, cause, delay }) => (heard.push([attempt, cause.statusCode ?? cause.code, delay]), false)
    assert.equal(await send(server.url, { delay: 5, onRetry }), 'ok')
    assert.deepEqual(heard, [
      [1, 503, 300],
      [2, 'ECONNRESET', 5],
    ])
  }
  const { url } = await serve(t, (req, res) => res.writeHead(503).end())
  const stop = new AbortController()
  const retry = { delay: 600_000, onRetry: () => stop.abort() }
  assert.equal((await failureOf(rp(url, { retry, signal: stop.signal }))).code, 'ABORT_ERR')
})

test('an onRetry that fails gives a warning, and the call goes on', async (t) => {
  const { url } = await serve(t, (req, res) => res.writeHead(503).end())
  const warning = once(process, 'warning')
  for (const onRetry of [() => assert.fail('no log'), async () => assert.fail('no log')])
    assert.equal((await outcome(request, url, { retry: { delay: 0, onRetry } })).response.attempts, 3)
  assert.match((await warning)[0].message, /options\.retry\.onRetry failed: .*no log/)
})

onBoth('an error has its code in every style, and its attempts after retries', async (t, { request, rp, ask }) => {
  const server = await serve(t, (req, res) => (req.url === '/busy' ? res.writeHead(503).end() : req.socket.destroy()))
  for (const [retry, attempts] of [[undefined], [{ delay: 0 }, 3]]) {
    const options = { url: server.url, retry, pool: false }
    const wrapped = plus({ requestPromise: rp, retry })
    const rejection = await failureOf(rp(options))
    const errors = [(await ask(options)).error, await failureOf(text(request(options))), rejection, rejection.cause]
    for (const error of [...errors, await failureOf(wrapped({ ...options, retry: undefined }))])
      assert.deepEqual([error.code, error.attempts, error.statusCode], ['ECONNRESET', attempts, undefined])
    for (const call of [rp(`${server.url}/busy`, { retry }), wrapped(`${server.url}/busy`)]) {
      const error = await failureOf(call)
      assert.deepEqual([error.name, error.attempts], ['StatusCodeError', attempts])
    }
  }
})

onBoth('an abort during a wait counts the attempts that were made', async (t, { ask }) => {
  const server = await serve(t, (req, res) => res.writeHead(503).end())
  const [stop, waits] = [new AbortController(), []]
  const retry = { delay: (attempt) => (attempt - 1) * 600_000, onRetry: ({ delay }) => waits.push(delay) }
  const asking = ask(server.url, { retry, signal: stop.signal })
  await until(() => waits.length === 2)
  stop.abort()
  assert.equal((await asking).error.attempts, 2)
})

onBoth('a failure of integrity has the error status, which is retried as usual', async (t, { request, rp, ask }) => {
  const { url } = await serve(t, (req, res) => res.writeHead(Number(req.url.slice(1))).end('another'))
  for (const [status, statusCode] of [[200], [401, 401], [503, 503]]) {
    const options = { url: `${url}/${status}`, integrity }
    for (const error of [
      (await ask(options)).error,
      await failureOf(rp(options)),
      await failureOf(text(request(options))),
    ])
      assert.deepEqual([error.code, error.statusCode], ['EINTEGRITY', statusCode])
  }
  const flaky = await serve(t, (req, res, count) => (count < 3 ? res.writeHead(503).end('busy') : res.end('the file')))
  assert.equal(await rp(flaky.url, { integrity, retry: { delay: 0 } }), 'the file')
})

onBoth('a segment that is refused has its status', async (t, { rp }) => {
  const { url } = await serve(t, (req, res, count) =>
    count === 1 ? sendRanges(req, res, Buffer.alloc(9000)) : res.writeHead(403).end(),
  )
  await assert.rejects(rp(url, { padding: true }).promise(), { code: 'ERR_SEGMENT_FAILED', statusCode: 403 })
})

onBoth('a digest that can match nothing is named before anything is sent', async (t, { ask, ok }) => {
  const server = await serve(t, (req, res) => res.end('the file'))
  for (const bad of [
    `sha256-${digest('hex')}`,
    `sha256:${digest('hex')}`,
    digest('base64'),
    integrity.slice(0, -9),
    `sha512-${digest('base64')}`,
  ])
    assert.match((await ask(server.url, { integrity: bad })).error.message, /^options\.integrity .*base64/)
  assert.equal(server.seen.length, 0)
  for (const good of [`sha256-${digest('base64url')}`, `sha256-${digest('hex')} ${integrity}?option`])
    await ok(server.url, { integrity: good })
})
