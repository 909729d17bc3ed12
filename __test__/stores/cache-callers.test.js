'use strict'
// The cache keeps callers apart. The oracle is the server, which says who it thinks is asking.

const assert = require('node:assert/strict')
const http = require('node:http')
const net = require('node:net')
const { test } = require('node:test')
const { MemoryCache, promise } = require('request-rs')
const { SEED, chooser } = require('../support/random')
const { listen, serve, onBoth, redirect, until } = require('../support')

const FRESH = { 'cache-control': 'private, max-age=600' }

/** Without the nonces and signatures, which differ for one caller. */
function loginOf(authorization = '') {
  const [, user] = /(?:username|oauth_consumer_key|Hawk id|keyId)="(\w+)"/.exec(authorization) ?? []
  return user ? `${authorization.split(' ')[0]} ${user}` : authorization
}

/** An origin and two proxies, which answer with all that they know of the caller. `/locked` first asks for a login. */
async function witnesses(t) {
  const tunnels = new WeakMap()
  const answerAs = (name) => (req, res) => {
    const { headers, socket } = req
    if (req.url.includes('/locked') && !headers.authorization)
      return res.writeHead(401, { 'www-authenticate': `Digest realm="r", nonce="${Math.random()}", qop="auth"` }).end()
    const told = ['proxy-authorization', 'cookie', 'x-api-key', 'x-user'].map((header) => headers[header])
    const seen = [name, socket.remoteAddress, tunnels.get(socket), loginOf(headers.authorization), ...told]
    res.writeHead(200, FRESH).end(JSON.stringify(seen))
  }
  const [origin, ...proxies] = await Promise.all(['origin', 'first', 'second'].map((name) => serve(t, answerAs(name))))
  for (const proxy of proxies) {
    proxy.on('connect', ({ headers }, socket) => {
      tunnels.set(socket, [proxy.port, headers['proxy-authorization'], headers['x-exit']])
      socket.write('HTTP/1.1 200 OK\r\n\r\n')
      origin.emit('connection', socket)
    })
  }
  return { origin, proxies }
}

/** For each part of an identity, the ways to have it. The first of each is to go without. */
function partsOfCaller({ origin, proxies }) {
  const forBoth = (make) => ['ann', 'bob'].map(make)
  const jarOf = (name) => {
    const jar = promise.jar()
    jar.setCookie(`id=${name}`, origin.url)
    return jar
  }
  const logins = ['', 'ann:1@', 'ann:2@']
  return [
    [{}, ...proxies.flatMap(({ url }) => logins.map((login) => ({ proxy: url.replace('//', `//${login}`) })))],
    [{}, { tunnel: true }],
    [{}, ...forBoth((name) => ({ headers: { 'x-exit': name }, proxyHeaderExclusiveList: ['x-exit'] }))],
    process.platform === 'linux' ? [{}, { localAddress: '127.0.0.2' }, { localAddress: '127.0.0.3' }] : [{}],
    [
      {},
      ...forBoth((name) => ({ auth: { bearer: name } })),
      ...forBoth((name) => ({ auth: { user: name, pass: 'p', sendImmediately: false } })),
      ...forBoth((name) => ({ oauth: { consumer_key: name, consumer_secret: 's' } })),
      { httpSignature: { keyId: 'ann', key: 'k', algorithm: 'hmac-sha256', authorizationHeaderName: 'X-Proof' } },
    ],
    ...['authorization', 'proxy-authorization', 'x-api-key'].map((header) => [
      {},
      ...forBoth((name) => ({ headers: { [header]: name } })),
    ]),
    [{}, ...forBoth((name) => ({ jar: jarOf(name) })), { headers: { cookie: 'id=ann' } }],
    [{}, ...['authorization', 'x-user'].flatMap((header) => forBoth((name) => ({ edit: [header, name] })))],
  ]
}

onBoth(
  'two calls that would put different identities on the wire never share an entry',
  async (t, { rp, transport }) => {
    const servers = await witnesses(t)
    const [parts, choose] = [partsOfCaller(servers), chooser(SEED)]
    const send = async (url, chosen, cache) => {
      const headers = Object.assign({}, ...chosen.map((part) => part.headers))
      const { edit, ...options } = Object.assign({ proxy: false }, ...chosen, { headers, cache })
      if (transport === 'native' && options.tunnel) options.transport = 'auto'
      const call = rp(url, { ...options, simple: false, resolveWithFullResponse: true })
      return edit ? call.on('request', (request) => request.setHeader(...edit)) : call
    }
    let [hits, differences] = [0, 0]
    for (let round = 0; round < 150; round++) {
      const url = `${servers.origin.url}/${choose(['open', 'open', 'locked'])}`
      const cache = { store: new MemoryCache(), shared: choose([false, true]) }
      // Callers that differ in one part only are the ones that a key could confuse.
      const first = parts.map((ways) => choose([ways[0], choose(ways)]))
      const changed = choose([...parts.keys()])
      const second = first.with(changed, choose(parts[changed]))
      const truths = [(await send(url, first)).body, (await send(url, second)).body]
      differences += truths[0] !== truths[1]
      for (const index of [0, 1, 0, 1]) {
        const { body, fromCache } = await send(url, [first, second][index], cache)
        assert.equal(body, truths[index], `round ${round} of seed ${SEED}`)
        hits += fromCache
      }
    }
    assert.ok(hits > 150 && differences > 40, `${hits} hits, ${differences} differences`)
  },
)

/** Calls as each caller in turn, and gives the bodies. Those from the cache are in brackets. */
async function answers(callers) {
  const seen = []
  for (const call of callers) {
    const { body, fromCache } = await call({ resolveWithFullResponse: true })
    seen.push(fromCache ? `[${body}]` : body)
  }
  return seen.join(' ')
}

const echo = (t, header) => serve(t, (req, res) => res.writeHead(200, FRESH).end(req.headers[header] ?? 'nobody'))

onBoth("the caller's own Authorization counts beside a login that waits for a challenge", async (t, { rp }) => {
  const [{ url }, cache] = [await echo(t, 'authorization'), new MemoryCache()]
  const auth = { user: 'same', pass: 'same', sendImmediately: false }
  const as = (authorization) => (options) => rp(url, { cache, auth, headers: { authorization }, ...options })
  assert.equal(await answers(['ann', 'bob', 'ann'].map(as)), 'ann bob [ann]')
})

onBoth('a header of any name counts when a redirect listener sets it', async (t, { rp }) => {
  const [end, cache] = [await echo(t, 'x-user'), new MemoryCache()]
  const { url } = await serve(t, (req, res) => redirect(res, 302, end.url))
  const as = (user) => (options) =>
    rp(url, { cache, ...options }).on('redirect', function () {
      this.setHeader('x-user', user)
    })
  assert.equal(await answers(['ann', 'bob', 'ann'].map(as)), 'ann bob [ann]')
})

onBoth('a proxy from the environment counts, unless the URL is exempt', async (t, { rp }) => {
  const [origin, proxy] = await Promise.all(
    ['origin', 'proxy'].map((name) => serve(t, (req, res) => res.writeHead(200, FRESH).end(name))),
  )
  const [cache, { env }] = [new MemoryCache(), process]
  t.after(() => (process.env = env))
  const under = (variables) => (options) => ((process.env = variables), rp(origin.url, { cache, ...options }))
  const callers = [{}, { HTTP_PROXY: proxy.url }, { HTTP_PROXY: proxy.url, NO_PROXY: '127.0.0.1' }]
  assert.equal(await answers(callers.map(under)), 'origin proxy [origin]')
})

onBoth('the address family counts', async (t, { rp }) => {
  const [{ url }, cache] = [await echo(t, 'authorization'), new MemoryCache()]
  const by = (family) => (options) => rp(url, { cache, family, ...options })
  assert.equal(await answers([undefined, 4, 4].map(by)), 'nobody nobody [nobody]')
})

onBoth('a response that begins a session is not shared between jars', async (t, { rp }) => {
  const { url } = await serve(t, (req, res, count) => {
    const cookie = req.headers.cookie?.match(/id=\d+/)?.[0] ?? `id=${count}`
    res.writeHead(200, { ...FRESH, 'set-cookie': `${cookie}; Path=/` }).end(cookie)
  })
  const cache = new MemoryCache()
  const [ann, bob, cyd] = [rp.jar(), rp.jar(), rp.jar()]
  for (const jar of [ann, bob]) jar.setCookie('consent=yes', url)
  const by = (jar) => (options) => rp(url, { cache, jar, ...options })
  assert.equal(await answers([ann, bob, ann, ann].map(by)), 'id=1 id=2 id=1 [id=1]')
  // Nor is a jar given what a caller without one left, as the cookie would be missing.
  assert.equal(await answers([false, false, cyd].map(by)), 'id=4 [id=4] id=5')
  assert.equal(cyd.getCookieString(url), 'id=5')
})

test('code that can change the request unseen turns the cache off for its call', async (t) => {
  const [{ url }, cache] = [await echo(t, 'authorization'), new MemoryCache()]
  const plain = (options) => promise(url, { cache, ...options })
  const onSocket = (options) => plain(options).on('socket', () => {})
  const onRequestsSocket = (options) => plain(options).on('request', (request) => request.on('socket', () => {}))
  const { request } = http
  const patchedAs = (user, transport) => async (options) => {
    http.request = (...args) => request(...args).setHeader('authorization', user)
    try {
      return await plain({ transport, ...options })
    } finally {
      http.request = request
    }
  }
  assert.equal(
    await answers([patchedAs('ann'), onSocket, onRequestsSocket, plain, patchedAs('bob'), onSocket, onRequestsSocket]),
    'ann nobody nobody nobody bob nobody nobody',
  )
  assert.equal(await answers([plain, patchedAs('ann', 'native')]), '[nobody] [nobody]')
  const withAgentRead = (options) => {
    const call = plain(options)
    return call.agent && call
  }
  assert.equal(await answers([withAgentRead]), 'nobody')
})

test('an agent that dials elsewhere counts, global or listed', async (t) => {
  const servers = await Promise.all(
    ['origin', 'ann', 'bob'].map((name) => serve(t, (req, res) => res.writeHead(200, FRESH).end(name))),
  )
  const [cache, usual] = [new MemoryCache(), http.globalAgent]
  t.after(() => (http.globalAgent = usual))
  const [ann, bob] = servers
    .slice(1)
    .map(({ port }) => Object.assign(new http.Agent(), { createConnection: () => net.connect(port, '127.0.0.1') }))
  const by = (agent) => (options) => ((http.globalAgent = agent), promise(servers[0].url, { cache, ...options }))
  assert.equal(await answers([ann, bob, usual, ann].map(by)), 'ann bob origin [ann]')
  http.globalAgent = usual
  const listing = (agent) => (options) =>
    promise(servers[0].url, { cache, agents: { http: agent }, transport: 'node', ...options })
  assert.equal(await answers([bob, ann, bob].map(listing)), 'bob ann [bob]')
})

test('SOCKS logins are kept apart', async (t) => {
  const logins = new WeakMap()
  const origin = await serve(t, (req, res) => res.writeHead(200, FRESH).end(logins.get(req.socket)))
  const steps = [[5, 2], [1, 0], [5, 0, 0, 1, 0, 0, 0, 0, 0, 0]] // prettier-ignore
  const greet = (socket, step = 0) =>
    socket.once('data', (bytes) => {
      if (step === 1) logins.set(socket, `${bytes.subarray(2, 2 + bytes[1])}`)
      socket.write(Buffer.from(steps[step]))
      return step < 2 ? greet(socket, step + 1) : origin.emit('connection', socket)
    })
  const [proxy, cache] = [await listen(t, net.createServer(greet)), new MemoryCache()]
  const as = (user) => (options) =>
    promise(origin.url, { cache, proxy: `socks5://${user}:p@127.0.0.1:${proxy.port}`, ...options })
  assert.equal(await answers(['ann', 'bob', 'ann'].map(as)), 'ann bob [ann]')
})

onBoth('a revalidation in the background gives its cookies to the jar', async (t, { rp }) => {
  const { url } = await serve(t, (req, res, count) => {
    if (count > 1) res.setHeader('set-cookie', 'renewed=yes')
    res.writeHead(count > 1 ? 304 : 200, { 'cache-control': 'max-age=0, stale-while-revalidate=600', etag: '"v"' })
    res.end('body')
  })
  const [cache, jar] = [new MemoryCache(), rp.jar()]
  const get = (options) => rp(url, { cache, jar, ...options })
  assert.equal(await answers([get, get]), 'body [body]')
  await until(() => jar.getCookieString(url) === 'renewed=yes')
})

test("only-if-cached does not reach another route's entry", async (t) => {
  const { url } = await serve(t, (req, res) => res.writeHead(200, FRESH).end('direct'))
  const store = new MemoryCache()
  await promise(url, { cache: store })
  const cache = { store, mode: 'only-if-cached' }
  assert.equal(await promise(url, { cache }), 'direct')
  await assert.rejects(promise(url, { cache, proxy: url }).promise(), { statusCode: 504 })
})
