'use strict'
// NTLM and Negotiate log in a connection. Whoever is given that connection next is taken for the same user.

const assert = require('node:assert/strict')
const http2 = require('node:http2')
const { test } = require('node:test')
const request = require('request-rs')
const { listen, serve, onBoth, outcome, until } = require('../support')
const { certificate, authority } = require('../support/certificates')
const { serveDns, serveProxy } = require('../support/network')

/** The token `hello` is challenged. `after-hello:NAME` logs in only on that connection, and any other token at once. */
function logIn(connection, headers) {
  const [, token] = (headers.authorization ?? headers['proxy-authorization'] ?? '').split(' ')
  if (token === 'hello') {
    connection.isChallenged = true
    return [headers.authorization ? 401 : 407, 'challenge']
  }
  if (token?.startsWith('after-hello:') && !connection.isChallenged) return [403, 'another connection']
  if (token) connection.user = token.replace('after-hello:', '')
  return [200, connection.user ?? 'nobody']
}

function whoIsThis(req, res) {
  const [status, body] = logIn(req.socket, req.headers)
  res.writeHead(req.url === '/forbidden' ? 401 : status).end(body)
}

const as = (token, scheme = 'NTLM', name = 'authorization') => ({ headers: { [name]: `${scheme} ${token}` } })

/** Each way to reach a server that has an agent or a pool key of its own. */
async function routes(t) {
  const [plain, secure] = [await serve(t, whoIsThis), await serve(t, whoIsThis, { tls: certificate('server') })]
  const { dns } = await serveDns(t, () => ['127.0.0.1'])
  return [
    { url: plain.url },
    { url: secure.url, ca: authority() },
    { url: plain.url, restrictions: { allow: ['127.0.0.1'] } },
    { url: `http://named.test:${plain.port}`, dns },
    { url: secure.url, ca: authority(), proxy: (await serveProxy(t, secure.port)).url },
  ]
}

onBoth('a login serves only the pool that made it', async (t, { ok }) => {
  for (const route of await routes(t)) {
    for (const [scheme, forever] of [
      ['NTLM', true],
      ['negotiate', false],
    ]) {
      const [ann, ben, stranger] = [1, 2, 3].map(() => ({ ...route, forever, pool: {} }))
      await ok({ ...ann, ...as('ann', scheme) })
      await ok({ ...ben, ...as('ben', scheme) })
      const users = []
      for (const caller of [stranger, ann, { ...route, forever }, ben, ann]) users.push((await ok(caller)).body)
      assert.deepEqual(users, ['nobody', 'ann', 'nobody', 'ben', 'ann'], Object.keys(route).join())
    }
  }
})

onBoth('a call that did not ask to keep its connection leaves no login', async (t, { ok }) => {
  for (const route of await routes(t)) {
    assert.equal((await ok({ ...route, ...as('ann') })).body, 'ann')
    assert.equal((await ok(route)).body, 'nobody')
    // A 401 may also mean that the user who is logged in lacks a right.
    assert.equal((await ok({ ...route, url: `${route.url}/forbidden`, ...as('ben') })).statusCode, 401)
    assert.equal((await ok(route)).body, 'nobody')
  }
})

onBoth('a handshake of two calls keeps its connection until the final answer', async (t, { ok }) => {
  for (const route of await routes(t)) {
    assert.equal((await ok({ ...route, ...as('hello') })).statusCode, 401)
    await ok(route)
    assert.equal((await ok({ ...route, ...as('after-hello:ann') })).body, 'ann')
    assert.equal((await ok({ ...route, ...as('after-hello:ben') })).body, 'another connection')
  }
})

onBoth('so does a handshake with a proxy', async (t, { ok }) => {
  const proxy = await serve(t, whoIsThis)
  const route = { url: 'http://127.0.0.1:1/', proxy: proxy.url }
  const step = (token) => ok({ ...route, ...as(token, 'NTLM', 'proxy-authorization') })
  assert.deepEqual([(await step('hello')).statusCode, (await step('after-hello:ann')).body], [407, 'ann'])
  await until(() => proxy.sockets[0].destroyed)
  assert.equal((await ok(route)).body, 'nobody')
})

test("another pool's header spelling does not take a pool from its login", async (t) => {
  const { url } = await serve(t, whoIsThis)
  const [ann, ben] = [1, 2].map(() => ({ url, forever: true, pool: {} }))
  await outcome(request, { ...ann, ...as('ann') })
  assert.equal((await outcome(request, { ...ben, headers: { SOAPAction: 'a' } })).body, 'nobody')
  assert.equal((await outcome(request, ann)).body, 'ann')
})

test('a login on HTTP/2 reaches no stream of another caller', async (t) => {
  let release
  const server = http2.createSecureServer(certificate('server')).on('stream', (stream, headers) => {
    const answer = () => (stream.respond(), stream.end(logIn(stream.session, headers)[1]))
    if (headers[':path'] === '/held') release = answer
    else answer()
  })
  const { url } = await listen(t, server, { scheme: 'https' })
  const ask = async (options) => (await outcome(request, { url, ca: authority(), http2: true, ...options })).body
  for (const own of [{}, { pool: {} }]) {
    const stranger = own.pool ? { pool: {} } : {}
    release = undefined
    const held = ask({ ...stranger, url: `${url}/held` })
    await until(() => release)
    assert.equal(await ask({ ...own, ...as('ann', 'Negotiate') }), 'ann')
    release()
    assert.deepEqual(
      [await held, await ask(stranger), await ask(own)],
      ['nobody', 'nobody', own.pool ? 'ann' : 'nobody'],
    )
  }
})
