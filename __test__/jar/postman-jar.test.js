'use strict'
// Every jar has the methods of postman-request's jar too.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const { promisify } = require('node:util')
const postman = require('postman-original')
const original = require('request-original')
const request = require('request-rs')
const tough2 = require('tough-cookie2')
const { onBoth, outcome, redirect, serve } = require('../support')

const SITE = 'http://example.test/shop/cart'
const byCallback = (target, name, ...args) => promisify(target[name].bind(target))(...args)
const bySync = (target, name, ...args) => target[`${name}Sync`](...args)
const pairs = (cookies) => cookies.map(({ key, value }) => `${key}=${value}`)

async function exercise(jar, run) {
  const stored = await run(jar, 'setCookie', 'a=1; Path=/', SITE)
  await run(jar, 'setCookie', 'b=2; HttpOnly', SITE, { http: true })
  const seen = {
    stored: stored.key,
    refused: await (async () => run(jar, 'setCookie', 'c=3; Domain=other.test', SITE))().catch(() => 'error'),
    ignored: (await run(jar, 'setCookie', 'c=3; Domain=other.test', SITE, { ignoreError: true })) ?? 'nothing',
    cookies: pairs(await run(jar, 'getCookies', SITE)).sort(),
    forScripts: pairs(await run(jar, 'getCookies', SITE, { http: false })),
    header: await run(jar, 'getCookieString', SITE),
    headerForScripts: await run(jar, 'getCookieString', SITE, { http: false }),
    elsewhere: await run(jar, 'getCookieString', 'http://other.test/'),
    lines: (await run(jar, 'getSetCookieStrings', SITE)).sort(),
    serialized: pairs((await run(jar, 'serialize')).cookies),
    json: [pairs(jar.toJSON().cookies), pairs(JSON.parse(JSON.stringify(jar)).cookies)],
    inStore: pairs(await byCallback(jar.store, 'getAllCookies')),
  }
  const clone = await run(jar, 'clone')
  await run(jar, 'removeAllCookies')
  return { ...seen, left: jar.getCookieStringSync(SITE), cloned: clone.getCookieStringSync(SITE) }
}

for (const run of [byCallback, bySync]) {
  test(`a jar answers as postman-request's does (${run.name})`, async () => {
    const expected = await exercise(postman.jar(), run)
    assert.equal(expected.cloned, 'b=2; a=1')
    assert.deepEqual(await exercise(request.jar(), run), expected)
  })
}

test("a jar whose _jar is one of tough-cookie 2 answers as postman-request's does", async () => {
  const replaced = Object.assign(request.jar(), { _jar: new tough2.CookieJar() })
  assert.deepEqual(await exercise(replaced, byCallback), await exercise(postman.jar(), byCallback))
})

test("a jar has every public method of postman-request's", () => {
  const theirs = postman.jar()
  const names = [...Object.keys(theirs), ...Object.getOwnPropertyNames(Object.getPrototypeOf(theirs))]
  const methods = names.filter((name) => typeof theirs[name] === 'function' && name[0] !== '_')
  assert.deepEqual(
    methods.filter((name) => typeof request.jar()[name] !== 'function'),
    [],
  )
})

test("a jar still looks to request's callers as request's does", () => {
  const summary = (jar) => {
    jar.setCookie('a=1; HttpOnly', SITE)
    jar.store = 'a note of the caller'
    const fields = []
    for (const name in jar) if (typeof jar[name] !== 'function') fields.push(name)
    const saved = pairs(JSON.parse(JSON.stringify({ jar })).jar._jar.cookies)
    return [fields, saved, [SITE].map(jar.getCookieString, jar), jar.getCookieString(SITE, { http: false })]
  }
  assert.deepEqual(summary(request.jar()), summary(original.jar()))
})

onBoth("calls share a jar with postman-request, and send what is put in the jar's store", async (t, { ok }) => {
  const { url } = await serve(t, (req, res) =>
    req.url === '/end' ? res.end(req.headers.cookie) : redirect(res, 302, '/end', { 'set-cookie': req.url.slice(1) }),
  )
  for (const jar of [request.jar(), postman.jar()]) {
    await outcome(postman, `${url}/a=1`, { jar })
    const cookie = Object.assign(postman.cookie('b=2; Path=/'), { domain: '127.0.0.1', hostOnly: true })
    await byCallback(jar.store, 'putCookie', cookie)
    assert.deepEqual((await ok(`${url}/c=3`, { jar })).body.split('; ').sort(), ['a=1', 'b=2', 'c=3'])
  }
})
