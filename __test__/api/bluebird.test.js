'use strict'
// Our promises and errors, beside those of request-promise.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const { inspect } = require('node:util')
const Bluebird = require('bluebird')
const rp = require('request-rs/promise')
const { serve, runNode, until } = require('../support')

const serveJson = (t) => serve(t, (req, res) => res.writeHead(req.url === '/fail' ? 500 : 200).end('[3,1,2]'))
const rejection = (promise) => promise.then(assert.fail, (error) => error)

test('a promise has every public method of Bluebird', () => {
  const call = rp('http://127.0.0.1:1/')
  call.cancel()
  const names = Object.keys(Bluebird.prototype).filter((name) => !/^(_|toJSON$)/.test(name))
  assert.deepEqual(
    names.filter((name) => typeof call.then()[name] !== 'function'),
    [],
  )
})

test('they give what Bluebird gives, on success and on failure', async (t) => {
  const { url } = await serveJson(t)
  const byCallback = (name, options) => (promise) =>
    new Promise((resolve) => promise[name]((error, ...values) => resolve([error?.statusCode, values]), options))
  const uses = [
    (promise) => promise.map(async (n) => n * 2, { concurrency: 1 }).filter((n) => n > 2),
    (promise) => promise.mapSeries((n, index) => n + index).reduce((sum, n) => sum + n, 0),
    (promise) => promise.each(() => 'ignored').get(-1),
    (promise) => promise.call('join', '-').delay(1).timeout(60_000),
    (promise) => promise.then((list) => ({ list: Promise.resolve(list) })).props(),
    (promise) => promise.all().some(2).any(),
    (promise) => promise.tapCatch((error) => (error.statusCode += 1)).catchReturn({ statusCode: 501 }, 'caught'),
    (promise) => promise.thenThrow(new RangeError('thrown')).caught(RangeError, (error) => error.message),
    (promise) => promise.error(() => 'operational').thenReturn(1),
    (promise) =>
      promise
        .bind({ n: 7 })
        .delay(1)
        .map(function () {
          return this.n
        }),
    (promise) => promise.nodeify(undefined).lastly(() => {}),
    byCallback('nodeify'),
    byCallback('asCallback', { spread: true }),
    async (promise) => {
      const derived = promise.then((list) => Promise.resolve(list))
      const before = derived.isPending()
      await derived.catch(() => {})
      return [
        before,
        derived.isPending(),
        derived.isRejected(),
        derived.isFulfilled() ? derived.value() : derived.reason().name,
      ]
    },
  ]
  const result = (promise) => promise.catch((error) => `rejected with ${error.statusCode}`)
  for (const use of uses) {
    for (const path of ['/', '/fail']) {
      const start = () => rp(url + path, { json: true }).promise()
      assert.deepEqual(await result(use(start())), await result(use(Bluebird.resolve(start()))), String(use))
    }
  }
})

test('timeout aborts the call, unless something else waits for it', async (t) => {
  const held = []
  const server = await serve(t, (req, res) => held.push(res))
  const events = []
  const alone = rp(server.url).finally(() => events.push('before'))
  await until(() => held.length === 1)
  await alone
    .timeout(1)
    .catch(Bluebird.TimeoutError, () => events.push('timeout'))
    .finally(() => events.push('after'))
  await until(() => server.sockets[0].destroyed)
  assert.deepEqual([events.toSorted(), events.at(-1)], [['after', 'before', 'timeout'], 'after'])

  const shared = rp(server.url).promise()
  const patient = shared.then((body) => body)
  await assert.rejects(shared.delay(1).timeout(1, 'too slow'), { message: 'too slow' })
  await until(() => held.length === 2)
  held[1].end('late')
  assert.equal(await patient, 'late')
})

test('Bluebird is loaded only for its own methods, and a cancelled call leaves no timer', async (t) => {
  const { url } = await serveJson(t)
  const { stdout, stderr, status } = await runNode(`
    const rp = require('request-rs/promise')
    const isLoaded = () => Object.keys(require.cache).some((path) => path.includes('bluebird'))
    rp('${url}').promise().tap(() => {}).finally(() => {
      console.log(isLoaded())
      rp('${url}').promise().timeout(600_000).catch(console.log).cancel()
      console.log(isLoaded())
    })`)
  assert.deepEqual([stdout, status], ['false\ntrue\n', 0], stderr)
})

test("an error has request-promise's whole message and fields, also when spread", async (t) => {
  const theirs = require('request-promise-core/errors')
  const long = `see https://example.com/?page=2 ${'x'.repeat(5000)}`
  for (const [name, ...args] of [
    ['StatusCodeError', 422, long],
    ['StatusCodeError', 422, { long }],
    ['StatusCodeError', 422, Buffer.from(long)],
    ['RequestError', new Error(long)],
    ['TransformError', long],
  ]) {
    const [error, expected] = [rp, theirs].map((errors) => new errors[name](...args, { uri: 'u' }, { statusCode: 422 }))
    assert.deepEqual({ ...error }, { ...expected })
    assert.ok(error.stack.startsWith(`${name}: `) && error.stack.length < 4000 && !inspect(error).includes('page=2'))
    error.message = 'changed'
    assert.equal(String(error), `${name}: changed`)
  }
  const { url } = await serve(t, (req, res) => res.writeHead(404).end(`Cannot GET ${req.url}`))
  const echo = await rejection(rp(`${url}/?sig=hunter2`))
  assert.deepEqual([echo.message, echo.error], ['404 - "Cannot GET /?sig=…"', 'Cannot GET /?sig=hunter2'])
  const escaped = new rp.StatusCodeError(
    400,
    '?a=1&amp;sig=hunter2 \u202e',
    {},
    { request: { uri: { search: '?a=1&sig=hunter2' } } },
  )
  assert.equal(escaped.message, '400 - "?a=…&amp;sig=… \\u202e"')
  assert.doesNotMatch(new rp.RequestError(`${'x'.repeat(980)} http://me:hunter2-and-more@host/`).stack, /hunter2/)
  const { stderr } = await runNode(`require('request-rs/promise')('${url}/?sig=' + 'hun' + 'ter2')`)
  assert.deepEqual([/StatusCodeError: 404/.test(stderr), /hunter2/.test(stderr)], [true, false])
})
