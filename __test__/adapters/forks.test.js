'use strict'
// The options of @cypress/request and postman-request, beside those packages.

const assert = require('node:assert/strict')
const http = require('node:http')
const { test } = require('node:test')
const zlib = require('node:zlib')
const cypress = require('cypress-request')
const postman = require('postman-original')
const request = require('request-rs')
const { serve, onBoth, outcome, redirect, runNode } = require('../support')

onBoth('followRedirect answers in each of the ways of @cypress/request', async (t, { request: ours }) => {
  const { url } = await serve(t, (req, res) => (req.url === '/' ? redirect(res, 302, '/offered') : res.end(req.url)))
  const answers = [true, false, '/chosen', `${url}/whole`]
  for (const followRedirect of [
    ...answers.flatMap((answer) => [
      () => answer,
      async () => answer,
      (response, done) => setImmediate(done, null, answer),
      async (response, done) => void setImmediate(done, null, answer),
    ]),
    (response, done) => done(new Error('refused')),
    () => Promise.reject(new Error('refused')),
  ]) {
    const summary = async (client) => {
      const { error, response, body } = await outcome(client, url, { followRedirect })
      return error?.message ?? [response.statusCode, body]
    }
    assert.deepEqual(await summary(ours), await summary(cypress), String(followRedirect))
  }
  assert.equal((await outcome(ours, url, { followRedirect: (_response, _unused) => true })).body, '/offered')
})

onBoth('a URL that followRedirect chooses is held to the rules of any redirect', async (t, { ok, ask }) => {
  const server = await serve(t, (req, res) => redirect(res, 307, '/'))
  const other = await serve(t, (req, res) => res.end(req.headers.authorization))
  const options = { followRedirect: () => other.url, auth: { bearer: 't' } }
  assert.equal((await ok(server.url, options)).body, '')
  const restrictions = { checkAddress: false, checkUri: ({ port }) => Number(port) === server.port }
  assert.equal((await ask(server.url, { ...options, restrictions })).error.code, 'BadUri')
})

onBoth('followAuthorizationHeader keeps that header across origins, and no other', async (t, { request: ours }) => {
  const other = await serve(t)
  const server = await serve(t, (req, res) => redirect(res, 302, `http://localhost:${other.port}`))
  const options = { followAuthorizationHeader: true, auth: { bearer: 't' }, headers: { cookie: 'a=1' } }
  for (const client of [postman, ours]) await outcome(client, server.url, options)
  assert.deepEqual(
    other.seen.map(({ headers }) => headers.authorization),
    ['Bearer t', 'Bearer t'],
  )
  assert.equal(other.seen[1].headers.cookie, undefined)
})

test('blacklistHeaders are left out of every hop, whatever adds them', async (t) => {
  const server = await serve(t, (req, res) =>
    req.url === '/' ? redirect(res, 302, '/end', { 'set-cookie': 'a=1' }) : res.end(),
  )
  for (const blacklistHeaders of [
    ['X-Private', 'referer', 'cookie', 'authorization'],
    ['connection', 'Accept', 'content-length'],
  ]) {
    for (const client of [postman, request]) {
      const options = {
        method: 'OPTIONS',
        headers: { 'x-private': '1' },
        auth: { bearer: 't' },
        jar: request.jar(),
        json: true,
      }
      assert.ifError(
        (await outcome(client, server.url, { ...options, jar: client === request && options.jar, blacklistHeaders }))
          .error,
      )
      const sent = server.seen
        .splice(0)
        .map(({ headers }) => blacklistHeaders.filter((name) => name.toLowerCase() in headers))
      assert.deepEqual(sent, [[], []])
    }
  }
})

test('agents makes the connection, and is never passed over', async (t) => {
  const server = await serve(t)
  const agent = Object.assign(new http.Agent(), {
    createConnection: (options, done) => void done(new Error('refused')),
  })
  for (const client of [postman, request])
    assert.equal((await outcome(client, server.url, { agents: { http: agent } })).error.message, 'refused')
  const { error } = await outcome(request, server.url, { agents: { http: agent }, transport: 'native' })
  assert.deepEqual([/options\.agents/.test(error.message), server.seen.length], [true, 0])
})

onBoth('brotli asks for brotli and decodes it, with gzip or without', async (t, { request: ours }) => {
  const server = await serve(t, (req, res) =>
    res
      .setHeader('content-encoding', req.url.slice(1))
      .end(zlib[req.url === '/br' ? 'brotliCompressSync' : 'gzipSync']('text')),
  )
  for (const options of [{ brotli: true }, { brotli: true, gzip: true }]) {
    for (const coding of ['br', 'gzip']) {
      const summary = async (client) => [
        (await outcome(client, `${server.url}/${coding}`, options)).body,
        server.seen.at(-1).headers['accept-encoding'],
      ]
      assert.deepEqual(await summary(ours), await summary(postman))
    }
  }
})

onBoth('formData as a list keeps its order', async (t, { request: ours }) => {
  const { url } = await serve(t, (req, res) => res.end(String(req.body).replace(/-{20,}\w+/g, '--')))
  const formData = [
    { key: 'tag', value: 'a' },
    { key: 'file', value: Buffer.from('b'), options: { filename: 'b.txt' } },
    null,
    { key: 'tag', value: 'c' },
  ]
  assert.equal(
    (await outcome(ours.post, url, { formData })).body,
    (await outcome(postman.post, url, { formData })).body,
  )
})

test("each other option of postman-request's is named in a warning", async (t) => {
  const { url } = await serve(t)
  const names = ['agentIdleTimeout', 'allowContentTypeOverride', 'bindOn', 'bindOnce', 'disableUrlEncoding']
  names.push('sslKeyLogFile', 'statusMessageEncoding', 'urlParser', 'verbose')
  const options = JSON.stringify(Object.fromEntries(names.map((name) => [name, 1])))
  const { stdout, stderr } = await runNode(`require('request-rs/promise')('${url}', ${options}).then(console.log)`)
  assert.deepEqual([stdout, stderr.match(/(?<=options\.)\w+(?= is ignored)/g)], ['ok\n', names])
})

test('requestretry 8 runs on top', async (t) => {
  const { url } = await serve(t, (req, res, count) => res.writeHead(count < 3 ? 503 : 200).end('{"n":1}'))
  const { stdout, stderr } = await runNode(`
    const Module = require('node:module'), load = Module._load
    Module._load = (name, ...rest) => (name === 'postman-request' ? require('${require.resolve('request-rs').replaceAll('\\', '/')}') : load(name, ...rest))
    require('requestretry8')({ url: '${url}', json: true, retryDelay: 1, jar: require('requestretry8').jar() })
      .then(({ attempts, body, transport }) => console.log(attempts, body.n, transport))`)
  assert.equal(stdout, '3 1 native\n', stderr)
})
