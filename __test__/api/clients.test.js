'use strict'
// What every client has: its verbs, `defaults`, and its ways of taking arguments.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const original = require('request-original')
const request = require('request-rs')
const rp = require('request-rs/promise')
const manifest = require('../../package.json')
const { serve, outcome } = require('../support')

const VERBS = ['get', 'head', 'options', 'post', 'put', 'patch', 'del', 'delete']
const passing = (options, next) => next()

/** Every way to get a requester from a client, with each function taken off its owner first. */
function* requestersOf(client, path, depth = 2) {
  if (typeof client === 'function') yield [path, client]
  for (const verb of VERBS) yield [`${path}.${verb}`, client[verb]]
  if (depth === 0) return
  const { defaults, forever, use } = client
  yield* requestersOf(defaults({}), `${path}.defaults()`, depth - 1)
  yield* requestersOf(new defaults({}), `new ${path}.defaults()`, 0)
  yield* requestersOf(forever(), `${path}.forever()`, depth - 1)
  // A namespace, or an object that the functions were copied to, is `this`.
  yield* requestersOf({ ...client }.forever(), `{...${path}}.forever()`, 0)
  if (use) yield* requestersOf(use(passing), `${path}.use()`, depth - 1)
}

/** How a requester answers: by a promise or a callback, and whether the guard stopped it. */
function characterOf(start, url) {
  return new Promise((resolve) => {
    const verdict = (error) => error?.code ?? error?.message ?? 'reached'
    const call = start(url, (error) => call.then || resolve(`callback ${verdict(error)}`))
    call.then?.(
      () => resolve('promise reached'),
      (error) => resolve(`promise ${verdict(error)}`),
    )
  })
}

const CLIENTS = {
  '': [(entry) => entry, 'callback reached'],
  '/promise': [(entry) => entry, 'promise reached'],
  '/safe': [(entry) => entry, 'callback BadUri'],
  '/caching': [(entry) => entry, 'callback reached'],
  '/cached-promise': [(entry) => entry, 'promise reached'],
  '/plus': [(entry) => (entry.default ?? entry)({ event: true }), 'promise reached'],
  '#promise': [(entry) => entry.promise, 'promise reached'],
  '#safe': [(entry) => entry.safe, 'callback BadUri'],
  '/safe#promise': [(entry) => entry.promise, 'promise BadUri'],
}

for (const [path, [pick, expected]] of Object.entries(CLIENTS)) {
  test(`all that comes from request-rs${path} belongs to it, however it is taken or called`, async (t) => {
    const { url } = await serve(t)
    const name = `request-rs${path.split('#')[0]}`
    for (const client of [pick(require(name)), pick(await import(name))]) {
      for (const [how, requester] of requestersOf(client, name)) {
        assert.equal(await characterOf(requester, url), expected, how)
        assert.equal(await characterOf((...args) => new requester(...args), url), expected, `new ${how}`)
      }
    }
  })
}

test('that list has every entry point that exports a client', () => {
  const withVerbs = Object.entries(manifest.exports)
    .filter(([path, target]) => target.import && !path.startsWith('./index'))
    .map(([path]) => path.slice(1))
    .filter((path) => require(`request-rs${path}`).get)
  assert.deepEqual(
    withVerbs.filter((path) => !CLIENTS[path]),
    [],
  )
})

test("safe's methods stay guarded on another client", async (t) => {
  const { url } = await serve(t)
  const { defaults, forever } = request.safe
  const host = Object.assign(request.defaults({}), { defaults, forever })
  for (const client of [host.defaults({}), host.forever()])
    assert.equal((await outcome(client, url)).error.code, 'BadUri')
})

test('as in request, defaults calls through a wrapper, and what it makes can be put back', async (t) => {
  const { url } = await serve(t, (req, res) => res.end(JSON.stringify(req.url)))
  for (const root of [original, request]) {
    const client = root.defaults({})
    const { get } = client.defaults({ json: true })
    client.get = (uri, callback) => get(`${uri}/a`, callback)
    assert.equal((await outcome(client.get, url)).body, '/a')
    const wrapper = Object.assign((options) => options.mark, root)
    assert.equal(wrapper.defaults({ mark: 1 })(url), 1)
  }
})

test('inherited options count, in every form of the arguments', async (t) => {
  const { url } = await serve(t, (req, res) => res.end(JSON.stringify(req.method)))
  const inherit = (options) => Object.create(Object.create(options))
  const options = { method: 'PUT', json: true }
  for (const root of [original, request]) {
    for (const [client, ...args] of [
      [root, inherit({ url, ...options })],
      [root, url, inherit(options)],
      [root.put, inherit({ url, json: true })],
      [root.defaults(inherit(options)), inherit({ url })],
      [root.forever({}, inherit(options)), url],
    ]) {
      assert.equal((await outcome(client, ...args)).body, 'PUT')
    }
  }
})

test('a promise client can be given to map', async (t) => {
  const { url } = await serve(t, (req, res) => res.end(req.url))
  for (const client of [rp, rp.get, rp.defaults({}), rp.use(passing), require('request-rs/plus')({ retry: true })]) {
    assert.deepEqual(await Promise.all([`${url}/a`, { url: `${url}/b` }].map(client)), ['/a', '/b'])
  }
})
