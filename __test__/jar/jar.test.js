'use strict'
// The jar beside request's own, and over stores of every temper.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { test } = require('node:test')
const original = require('request-original')
const request = require('request-rs')
const old = require('tough-cookie2')
const { serve, onBoth, sendRanges, temporaryFile, until } = require('../support')

const ORIGINS = ['http://a.example.com', 'https://a.example.com', 'https://b.a.example.com:8443', 'http://intranet']
ORIGINS.push(
  'http://192.0.2.1',
  'https://[2001:db8::1]',
  'http://u:p@my_host.test',
  'https://bücher.example',
  'localhost',
)
// prettier-ignore
const PATHS = [
  '', '/', '/a/b', '/my%20app/x', '/my app/x', '/caf%C3%A9/x', '/café/x', '/a%2Fb/x', '/100%/x', '/a%25b/x', "/it's/x",
  '/a|b/x', '/a%7Cb/x', '/my%20app/caf%C3%A9/x', '/a/../b/x', '/my%20app/x?p=100%',
]
// prettier-ignore
const COOKIES = [
  'a=1', 'bare', '=x', 'q="x y"', 'a=1; Secure', '__Secure-a=1', '__Host-a=1; Domain=example.com', 'a=1; Domain=.EXAMPLE.com',
  'a=1; SameSite=Strict; HttpOnly', 'a=1; Max-Age=100', 'a=1; Expires=never', 'a=1; Domain=192.0.2.1', 'a=1; Path=/my%20app/café',
  ...PATHS.map((path) => `a=1; Path=${path.replace(/\/x.*/, '')}`),
]

test("every cookie that request's jar keeps and sends, ours keeps and sends", () => {
  let sent = 0
  for (const origin of ORIGINS) {
    for (const cookie of COOKIES) {
      for (const from of cookie.includes('Path') ? ['/'] : PATHS) {
        const [theirs, ours] = [original.jar(), request.jar()]
        for (const jar of [theirs, ours]) jar.setCookie(cookie, origin + from, { ignoreError: true })
        for (const to of [origin + from, ...PATHS.map((path) => origin.replace('http:', 'https:') + path)]) {
          const expected = theirs.getCookieString(to)
          if (!expected) continue
          sent++
          assert.equal(ours.getCookieString(to), expected, `${cookie} from ${origin + from} to ${to}`)
        }
      }
    }
  }
  assert.ok(sent > 1000)
})

test('a cookie still goes to no other site, path or protocol', () => {
  const jar = request.jar()
  assert.throws(() => jar.setCookie('a=1; Domain=com', 'http://example.com/'), /public suffix/)
  assert.throws(() => jar.setCookie('a=1; Domain=example.org', 'http://example.com/'), /not in this host's domain/)
  jar.setCookie('a=1; Secure; Path=/my%20app', 'http://example.com/')
  for (const url of ['http://example.com/my%20app', 'https://example.com/my%20apple', 'https://a.example.com/my%20app'])
    assert.equal(jar.getCookieString(url), '')
  jar.setCookie('polluted=1; Domain=__proto__; Path=/polluted', 'https://__proto__/', { ignoreError: true })
  assert.equal({}['/polluted'], undefined)
})

test("the jar's methods take what request's took", () => {
  for (const jar of [original.jar(), request.jar()]) {
    const url = 'http://example.com/a/b'
    const heard = []
    jar.setCookie('a=1', url, (error, cookie) => heard.push(error, cookie.key))
    jar.setCookie('b=2', require('node:url').parse(url), null)
    jar.setCookie('c=3', { protocol: 'http:', hostname: 'example.com', pathname: '/a/b' })
    jar.setCookie('nowhere=1', 'localhost')
    assert.deepEqual([heard, jar.getCookies(), jar.getCookieString('')], [[null, 'a'], [], ''])
    assert.equal(jar.getCookieString(url), 'a=1; b=2; c=3')
    assert.equal(jar._jar.getCookiesSync(url)[0].path, '/a')
  }
})

test('a cookie of an older tough-cookie keeps its host and its value', () => {
  const jar = request.jar()
  const cookie = new old.Cookie({ key: 'n', value: 5, domain: 'example.com', hostOnly: true, path: '/', secure: true })
  jar.setCookie(cookie, 'https://www.example.com/')
  const sent = ['https://example.com', 'http://example.com', 'https://www.example.com'].map((url) =>
    jar.getCookieString(url),
  )
  assert.deepEqual(sent, ['n=5', '', ''])
})

/** A store of request's time, with some of its methods changed. */
function storeWith(change, names, fields) {
  const store = Object.assign(new old.MemoryCookieStore(), fields)
  for (const name of names) store[name] = change(store[name].bind(store))
  return store
}
const answersLate =
  (method) =>
  (...args) => {
    const done = args.findLast((arg) => typeof arg === 'function')
    method(...args.filter((arg) => arg !== done), (...result) => setImmediate(done, ...result))
  }
const startsLate =
  (method) =>
  (...args) =>
    void setImmediate(method, ...args)
const ALL = ['putCookie', 'findCookie', 'findCookies']

const STORES = {
  'confirms a write late': () => storeWith(answersLate, ['putCookie']),
  'does everything late': () => storeWith(startsLate, ALL),
  'says that it is asynchronous': () => storeWith(startsLate, ALL, { synchronous: false }),
  'never confirms a write': () => storeWith((put) => (cookie) => put(cookie, () => {}), ['putCookie']),
  'cannot update': () => storeWith(answersLate, ['putCookie'], { updateCookie: undefined }),
}

for (const [name, create] of Object.entries(STORES)) {
  onBoth(`a store that ${name} works in calls and in the jar's methods`, async (t, { ok }) => {
    const { url } = await serve(t, (req, res) => res.setHeader('set-cookie', 'a=new').end(req.headers.cookie))
    const jar = request.jar(create())
    jar.setCookie('a=old', url)
    assert.equal((await ok(url, { jar })).body, 'a=old')
    assert.equal(await jar.getCookieString(url), 'a=new')
  })
}

onBoth("a store's late failure fails the call, and not the process", async (t, { ask }) => {
  const { url } = await serve(t, (req, res) => res.setHeader('set-cookie', 'a=1').end())
  const jar = request.jar(storeWith(() => (cookie, done) => setImmediate(done, new Error('disk full')), ['putCookie']))
  jar.setCookie('b=2', url)
  assert.equal((await ask(url, { jar })).error.message, 'disk full')
})

onBoth("the store that request's README shows keeps a session in its file", async (t, { ok }) => {
  const FileStore = require('tough-cookie-filestore')
  const { url } = await serve(
    t,
    (req, res) => (req.url === '/in' && res.setHeader('set-cookie', 'a=1'), res.end(req.headers.cookie)),
  )
  const file = temporaryFile(t, 'cookies.json', '')
  await ok(`${url}/in`, { jar: request.jar(new FileStore(file)) })
  await until(() => fs.readFileSync(file, 'utf8').endsWith('}'))
  assert.equal((await ok(url, { jar: request.jar(new FileStore(file)) })).body, 'a=1')
})

onBoth('a cookie that comes with a challenge goes back with the answer, once', async (t, { ok }) => {
  const { url } = await serve(t, (req, res) =>
    req.headers.authorization
      ? res.end(req.headers.cookie)
      : res.writeHead(401, { 'www-authenticate': 'Digest nonce="n"', 'set-cookie': 'session=1' }).end(),
  )
  const jar = request.jar()
  jar.setCookie('before=1', url)
  const response = await ok(url, { jar, headers: { cookie: 'own=1' }, auth: { user: 'u', sendImmediately: false } })
  assert.deepEqual([response.body, response.request.headers.cookie], Array(2).fill('own=1; before=1; session=1'))
})

onBoth('the jar sees each range of a padded download', async (t, { ok }) => {
  const server = await serve(t, (req, res, count) =>
    sendRanges(req, res.setHeader('set-cookie', `n${count}=1`), Buffer.alloc(300_000)),
  )
  const jar = request.jar()
  await ok(server.url, { jar, padding: true })
  assert.ok(server.seen.length > 1)
  assert.equal(jar.getCookies(server.url).length, server.seen.length)
})
