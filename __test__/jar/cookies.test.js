'use strict'

const assert = require('node:assert/strict')
const { test } = require('node:test')
const request = require('request-rs')
const current = require('tough-cookie')
const old = require('tough-cookie2')
const { serve, onBoth, redirect } = require('../support')

const serveLogin = (t) =>
  serve(t, (req, res) =>
    req.url === '/login'
      ? redirect(res, 302, '/', { 'set-cookie': ['session=1', 'elsewhere=2; Path=/other'] })
      : res.end(req.headers.cookie),
  )

class SlowStore extends current.MemoryCookieStore {
  synchronous = false
}

const JARS = {
  'the global jar': () => true,
  'request.jar()': () => request.jar(),
  'a jar over an old store': () => request.jar(new old.MemoryCookieStore()),
  'a jar over an asynchronous store': () => request.jar(new SlowStore()),
  'a bare jar of the current tough-cookie': () => new current.CookieJar(),
  'a bare jar of tough-cookie 2': () => new old.CookieJar(),
  'a jar whose inside was replaced': () => Object.assign(request.jar(), { _jar: new old.CookieJar() }),
  "request's own jar": () => require('request-original').jar(),
}

for (const [name, create] of Object.entries(JARS)) {
  onBoth(`${name} is consulted on every hop`, async (t, { ok }) => {
    const { url } = await serveLogin(t)
    const jar = create()
    assert.equal((await ok(`${url}/login`, { jar })).body, 'session=1')
    const response = await ok(url, { jar, headers: { Cookie: 'own=0' } })
    assert.deepEqual([response.body, response.request.headers.Cookie], Array(2).fill('own=0; session=1'))
    assert.equal((await ok(url)).body, '')
  })
}

test('a jar takes text, and cookies of any tough-cookie', () => {
  const jar = request.jar()
  for (const cookie of [request.cookie('a=1'), 'b=2', old.Cookie.parse('c=3; Path=/')])
    jar.setCookie(cookie, 'http://127.0.0.1/')
  assert.deepEqual(
    jar
      .getCookies('http://127.0.0.1/')
      .map(String)
      .map((line) => line.slice(0, 3)),
    ['a=1', 'b=2', 'c=3'],
  )
  const call = request('http://127.0.0.1:1/', { jar })
  call.abort()
  assert.equal(call.headers.cookie, 'a=1; b=2; c=3')
  assert.throws(() => request.cookie(5), /only accepts STRING/)
})
