'use strict'
// The call, its response, `req` and the socket in the hands of old code.

const assert = require('node:assert/strict')
const { once } = require('node:events')
const fs = require('node:fs')
const http = require('node:http')
const net = require('node:net')
const { Duplex, PassThrough } = require('node:stream')
const { buffer } = require('node:stream/consumers')
const { test } = require('node:test')
const { TLSSocket } = require('node:tls')
const { inherits, inspect } = require('node:util')
const request = require('request-rs')
const original = require('request-original')
const { serve, serveRaw, onBoth, outcome, plateau, redirect, runNode, temporaryFile, until } = require('../support')
const { authority, certificate } = require('../support/certificates')

const responseOf = (call) => new Promise((resolve) => call.on('response', resolve))
const publicNames = (object) => Object.getOwnPropertyNames(object).filter((name) => !/^_|^constructor$/.test(name))

/** What Node's own object has beyond a plain stream: its prototypes' members, and its public fields. */
function membersOf(real, base) {
  const names = publicNames(real)
  for (let at = Object.getPrototypeOf(real); at !== base; at = Object.getPrototypeOf(at)) names.push(...publicNames(at))
  return names
}

/** Members that are only inherited from Node's classes would look for a handle that is not there. */
function ownMembersOf(standIn, nodePrototype) {
  return new Set(membersOf(standIn, nodePrototype))
}

/** Fields that Node leaves undocumented, and that only its own code reads. */
// prettier-ignore
const INTERNAL = new Set([
  'outputData', 'outputSize', 'useChunkedEncodingByDefault', 'sendDate', 'strictContentLength', 'maxRequestsOnConnectionReached',
  'upgradeOrConnect', 'parser', 'timeoutCb', 'insecureHTTPParser', 'joinDuplicateHeaders', 'httpValidation', 'ssl',
  'secureConnecting', 'handle',
])

async function serveTls(t) {
  return { ...(await serve(t, (req, res) => res.write('ok'), { tls: certificate('server') })), ca: authority() }
}

test("req and the socket have every member that Node's have", async (t) => {
  const [plain, secure] = [await serve(t, (req, res) => res.write('ok')), await serveTls(t)]
  const visit = (server, transport) =>
    responseOf(request(server.url, { transport, ca: server.ca }).on('error', () => {}))
  const [ours, nodes, oursTls, nodesTls] = await Promise.all(
    [plain, secure].flatMap((server) => ['native', 'node'].map((transport) => visit(server, transport))),
  )
  for (const [standIn, real, Class, base] of [
    [ours.req, nodes.req, http.ClientRequest, Object.getPrototypeOf(http.OutgoingMessage.prototype)],
    [ours.socket, nodes.socket, net.Socket, Duplex.prototype],
    [oursTls.socket, nodesTls.socket, TLSSocket, Duplex.prototype],
  ]) {
    const own = ownMembersOf(standIn, Class.prototype)
    assert.ok(standIn instanceof Class && standIn !== real)
    assert.deepEqual(
      membersOf(real, base).filter((name) => !own.has(name) && !INTERNAL.has(name)),
      [],
    )
    for (const name of membersOf(real, base)) {
      if (typeof real[name] === 'function' && !INTERNAL.has(name)) assert.equal(typeof standIn[name], 'function', name)
    }
  }
})

test('req and the socket say what those of Node say', async (t) => {
  const server = await serveTls(t)
  const describe = async (transport) => {
    const options = { transport, ca: server.ca, body: 'abc', headers: { 'X-One': '1', Accept: '*/*' } }
    const response = await responseOf(request.put(`${server.url}/a?b`, options).on('error', () => {}))
    const { req, socket } = response
    const pick = (object, names) =>
      names.map((name) => [name, typeof object[name] === 'function' ? object[name]() : object[name]])
    return [
      pick(req, [
        'method',
        'path',
        'host',
        'protocol',
        'headersSent',
        'writableEnded',
        'finished',
        'aborted',
        'destroyed',
        'chunkedEncoding',
        'shouldKeepAlive',
        'reusedSocket',
      ]),
      [
        Object.entries(req.getHeaders()).map(String).sort(),
        req.getHeaderNames().sort(),
        req.hasHeader('x-ONE'),
        req.res.statusCode,
      ],
      req._header.toLowerCase().split('\r\n').sort(),
      pick(socket, [
        'remoteAddress',
        'remotePort',
        'remoteFamily',
        'localFamily',
        'connecting',
        'pending',
        'readyState',
        'destroyed',
        'encrypted',
        'authorized',
        'authorizationError',
        'getProtocol',
        'bytesWritten',
        'alpnProtocol',
      ]),
      [
        socket.getPeerCertificate(true).fingerprint256,
        socket._httpMessage === req,
        req.connection === socket,
        response.connection === socket,
      ],
    ]
  }
  assert.deepEqual(await describe('native'), await describe('node'))
})

test('the socket has read what the server wrote', async (t) => {
  const answer = 'HTTP/1.1 200 Fine\r\ncontent-length: 5\r\nx-a: b\r\n\r\nhello'
  const { url } = await serveRaw(t, answer)
  assert.equal((await outcome(request, url)).response.socket.bytesRead, answer.length)
})

test("what needs Node's own object sends the exchange by Node, and takes effect there", async (t) => {
  const server = await serve(t, (req, res) => (res.writeProcessing(), setTimeout(() => res.end(), 150)))
  const heard = []
  const hear = (name) => () => heard.push(name)
  const uses = {
    information: (req) => req.on('information', hear('information')),
    finish: (req) => req.on('finish', hear('finish')),
    timeout: (req) => req.setTimeout(20, hear('timeout')),
    socketTimeout: (req) => req.socket.setTimeout(20, hear('socketTimeout')),
    data: (req) => req.socket.once('data', hear('data')),
    delay: (req) => (req.setNoDelay(false), heard.push('delay')),
    path: (req) => ((req.path = '/moved'), heard.push('path')),
  }
  for (const [name, use] of Object.entries(uses)) {
    const [response] = await once(request(server.url, () => {}).on('request', use), 'complete')
    assert.deepEqual([response.transport, new Set(heard.splice(0))], ['node', new Set([name])])
  }
  assert.equal(server.seen.at(-1).url, '/moved')
  const refused = request(server.url, { transport: 'native' }).on('request', uses.delay)
  assert.match((await once(refused, 'error'))[0].message, /cannot honour req.socket.setNoDelay/)
})

test('what the engine does anyway leaves the call native, and req has its events', async (t) => {
  const server = await serve(t, (req, res) => (req.url === '/' ? redirect(res, 302, '/next') : res.end('ok')))
  for (const client of [original, request]) {
    const events = []
    const call = client(server.url, () => {}).on('request', (req) => {
      req.setNoDelay(true)
      req.setSocketKeepAlive(true)
      req.on('response', ({ statusCode }) => events.push(statusCode)).on('close', () => events.push('close'))
    })
    const [response] = await once(call, 'complete')
    await until(() => events.length === 4)
    assert.deepEqual(
      [events.sort(), response.transport],
      [[200, 302, 'close', 'close'], client === request ? 'native' : undefined],
    )
  }
})

test('after a native call is sent, a timeout works and what cannot work is named', async (t) => {
  const { url } = await serve(t, (req, res) => res.write('a'))
  const response = await responseOf(request(url).resume())
  await new Promise((resolve) => response.setTimeout(30, resolve))
  assert.throws(() => response.req.setHeader('late', '1'), { code: 'ERR_HTTP_HEADERS_SENT' })
  const warned = once(process, 'warning')
  response.socket.setNoDelay(false)
  assert.match((await warned)[0].message, /setNoDelay.*transport: 'node'/)
  response.socket.end()
  await once(response.socket, 'close')
  assert.equal(response.aborted, true)
})

test('an unreferenced socket does not keep the process', async (t) => {
  const { url } = await serve(t, (req, res) => res.write('a'))
  const source = `require('request-rs')('${url}').on('response', (response) => response.resume().socket.unref())`
  assert.equal((await runNode(source)).status, 0)
})

test("Node's own socket frees the process as in request, however the caller came by it", async (t) => {
  const { url } = await serve(t, (req, res) =>
    req.url === '/ends' ? setTimeout(() => res.end('done'), 200) : res.write('a'),
  )
  const uses = {
    "'/').on('data', () => {}).on('socket', (socket) => socket.unref())": '',
    "'/').on('data', () => {}).on('request', (req) => req.on('socket', (socket) => socket.unref()))": '',
    "'/').on('response', (response) => response.resume().socket.unref())": '',
    "'/').on('response', (response) => response.resume().req.socket.unref())": '',
    "'/ends', show).on('socket', (socket) => socket.unref().ref())": 'done\n',
    "'/ends', () => call('/ends', show)).on('socket', (socket) => socket.remotePort)": 'done\n',
  }
  for (const [use, stdout] of Object.entries(uses)) {
    for (const name of ['request-original', 'request-rs']) {
      const ran = await runNode(`
        const call = require('${name}').defaults({ baseUrl: '${url}', forever: true, transport: 'node' })
        const show = (error, response, body) => console.log(body)
        call(${use}`)
      assert.deepEqual([ran.status, ran.stdout], [0, stdout], `${name}: ${use}`)
    }
  }
})

test('the socket tells of its cipher and session as Node does', async (t) => {
  const ciphers = [
    'TLS_AES_128_GCM_SHA256',
    'TLS_AES_256_GCM_SHA384',
    'TLS_CHACHA20_POLY1305_SHA256',
    'ECDHE-ECDSA-AES128-GCM-SHA256',
    'ECDHE-ECDSA-AES256-GCM-SHA384',
    'ECDHE-ECDSA-CHACHA20-POLY1305',
    'ECDHE-RSA-AES128-GCM-SHA256',
    'ECDHE-RSA-AES256-GCM-SHA384',
    'ECDHE-RSA-CHACHA20-POLY1305',
  ]
  for (const cipher of ciphers) {
    const tls = {
      ...certificate(cipher.includes('RSA') ? 'rsa' : 'server'),
      ciphers: cipher,
      maxVersion: /^TLS/.test(cipher) ? 'TLSv1.3' : 'TLSv1.2',
    }
    const answer = ({ socket }, res) =>
      res
        .setHeader('connection', 'close')
        .end(JSON.stringify([socket.getCipher(), socket.getProtocol(), socket.isSessionReused()]))
    const { port } = await serve(t, answer, { tls })
    for (const isResumed of [false, true]) {
      const { response, body } = await outcome(request, `https://localhost:${port}`, { ca: authority(), json: true })
      const { socket, transport } = response
      assert.deepEqual([socket.getCipher(), socket.getProtocol(), socket.isSessionReused()], body)
      assert.deepEqual([transport, body[0].name, body[2]], ['native', cipher, isResumed])
    }
  }
})

onBoth('upload progress can be polled for every kind of body', async (t, { request, transport }) => {
  const bytes = Buffer.alloc(24 * 2 ** 20)
  const file = temporaryFile(t, 'large', bytes)
  const server = await serve(t, () => {}, { streaming: true })
  for (const options of [
    { body: bytes },
    { formData: { bytes } },
    { formData: { file: fs.createReadStream(file) } },
    { multipart: [{ body: bytes }] },
    { body: fs.createReadStream(file), headers: { 'content-length': bytes.length } },
  ]) {
    const call = request.put(server.url, options, () => {})
    const stalled = await plateau(() => call.req?.connection?._bytesDispatched ?? 0)
    const total = Number(call.headers['content-length'])
    assert.ok(total >= bytes.length && stalled < total && call.req.connection.bytesWritten < total, transport)
    await buffer(server.seen.at(-1))
    await until(() => call.req.connection.bytesWritten >= total)
    call.abort()
  }
})

test('a method that changes a call returns its receiver, so a chain stays on a wrapper of the call', async (t) => {
  const { url } = await serve(t, (req, res) => res.end())
  const changes = {
    qs: { a: 1 },
    json: true,
    form: { a: 1 },
    multipart: [{ body: 'a' }],
    auth: 'user',
    jar: false,
    oauth: { consumer_key: 'key' },
  }
  for (const client of [original, request]) {
    for (const [name, value] of Object.entries(changes)) {
      const call = client.post(url)
      const wrapper = new Proxy(call, {})
      const returned = wrapper[name](value)
      call.abort()
      assert.ok(returned === wrapper, name)
    }
  }
})

onBoth('a response survives copies, proxies and assignments', async (t, { ok }) => {
  const { url } = await serve(t, (req, res) => res.writeHead(200, { 'x-a': '1' }).end('ok'))
  const deepProxy = (value) =>
    Object(value) === value && typeof value !== 'function'
      ? new Proxy(value, {
          get: (target, name, receiver) =>
            name === 'prototype' ? target[name] : deepProxy(Reflect.get(target, name, receiver)),
        })
      : value
  for (const copy of [
    require('lodash').clone,
    require('lodash').cloneDeep,
    Object.create,
    Object.freeze,
    deepProxy,
    (response) => Object.create(Object.getPrototypeOf(response), Object.getOwnPropertyDescriptors(response)),
  ]) {
    const response = copy(await ok(url, { auth: { bearer: 'hunter2' } }))
    assert.deepEqual(
      [
        response.headers['x-a'],
        response.caseless.get('X-A'),
        response.rawHeaders.includes('x-a'),
        response.request.uri.href,
        response.req.method,
      ],
      ['1', '1', true, `${url}/`, 'GET'],
    )
    assert.equal(JSON.parse(JSON.stringify(response)).body, 'ok')
  }
  const response = await ok(url, { auth: { bearer: 'hunter2' } })
  assert.doesNotMatch(inspect(response, { depth: 6 }), /hunter2/)
  const reference = (await outcome(original, url)).response
  for (const name of [...publicNames(reference), 'headers', 'trailers', 'headersDistinct', 'connection']) {
    const mine = { name }
    Object.assign(response, { [name]: mine })
    assert.equal(response[name], mine)
  }
  const { request: call } = await ok(url)
  for (const name of ['req', 'href', 'caseless', 'responseContent', 'response', '_aborted', '_started']) {
    Object.assign(call, { [name]: 'mine' })
    assert.equal(call[name], 'mine')
  }
})

for (const [entry, { Request }] of Object.entries({ root: request, promise: require('request-rs/promise') })) {
  test(`ES5 code can inherit from the ${entry} entry point's Request`, async (t) => {
    const server = await serve(t)
    function Tagged(options) {
      this.tag = 'mine'
      Tagged.super_.call(this, options)
    }
    inherits(Tagged, Request)
    Tagged.prototype.init = function (options) {
      Request.prototype.init.call(this, options)
      this.setHeader('x-tag', this.tag)
    }
    const call = new Tagged({ url: server.url, callback() {} })
    assert.equal((await once(call, 'complete'))[1], 'ok')
    assert.deepEqual(
      [server.seen[0].headers['x-tag'], call instanceof request.Request, call.constructor],
      ['mine', true, Tagged],
    )
  })
}

onBoth('an overridden start, write and end run as they do in request', async (t, { transport }) => {
  const server = await serve(t, (req, res) => (req.url === '/' ? redirect(res, 307, '/next') : res.end()))
  const run = async ({ Request }, options) => {
    const calls = []
    class Loud extends Request {
      start() {
        this.setHeader('x-start', calls.filter((name) => name === 'start').length)
        calls.push('start')
        super.start()
        this.req.setHeader('x-req', 'set')
      }
      write(chunk) {
        calls.push('write')
        return super.write(String(chunk).toUpperCase())
      }
      end() {
        calls.push('end')
        return super.end()
      }
    }
    await once(
      new Loud({ url: server.url, method: 'PUT', followAllRedirects: true, transport, callback() {}, ...options() }),
      'complete',
    )
    const seen = server.seen.splice(0).map(({ headers, body }) => [headers['x-start'], headers['x-req'], `${body}`])
    return [seen, [...new Set(calls)]]
  }
  const stream = () => ({ url: `${server.url}/next`, body: new PassThrough().end('abc') })
  for (const options of [() => ({}), () => ({ body: 'abc' }), () => ({ form: { a: 'b' } }), stream])
    assert.deepEqual(await run(request, options), await run(original, options))
})
