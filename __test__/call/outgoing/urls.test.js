'use strict'
// Seeded properties of the URL reading that JavaScript does. No call here is ever sent.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const { inspect } = require('node:util')
const request = require('request-rs')

const CASES = Number(process.env.PROPTEST_CASES ?? 3000)
let seed = (Number(process.env.PROPTEST_RNG_SEED ?? 9111) % 2147483646) + 1
const next = (limit) => (seed = (seed * 48271) % 2147483647) % limit
const some = (pieces, most) => Array.from({ length: next(most + 1) }, () => pieces[next(pieces.length)]).join('')

const HOST = [
  'a',
  'B',
  '.',
  '-',
  '_',
  '0',
  '1',
  '256',
  '0x',
  '127.0.0.1',
  'xn--',
  'é',
  ':80',
  ':443',
  ':8080',
  ':65536',
  '[::1]',
]
const PATH = ['/', 'a', '?', '#', '%', '%zz', '%2e', '..', '\\', ' ', "'", '@', ':', '=', '&', 'é', '\n']

function prepared(url) {
  let error
  const call = request(url, (failure) => (error = failure))
  call.abort()
  return error ? undefined : call
}

test('the host is the one that the URL standard finds, and reading a URL twice changes nothing', () => {
  for (let count = 0; count < CASES; count++) {
    const url = `${next(2) ? 'http' : 'https'}://${HOST[next(HOST.length)]}${some(HOST, 3)}/${some(PATH, 5)}`
    const call = prepared(url)
    // The standard refuses a container's name such as db.1, which request accepts.
    const isNumbered = !URL.canParse(url) && /[^\d.].*\.(\d+|0x[\da-f]*)\.?(:\d+)?$/.test(call?.headers.host)
    // Releases of Node differ on which punycode labels are valid.
    if (!url.includes('xn--') && !url.includes('é') && !isNumbered)
      assert.equal(call?.headers.host, URL.canParse(url) ? new URL(url).host : undefined, url)
    if (!call) continue
    for (const again of [call.href, call.uri]) assert.equal(prepared(again)?.href, call.href, url)
  }
})

test('a password in a URL is sent as it was typed, and never printed', () => {
  for (let count = 0; count < CASES; count++) {
    const password = `hunter2${some(['%', '%41', ':', '@', '/', 'é', ' ', '#', '"'], 4)}`
    const call = prepared(`http://me:${encodeURIComponent(password)}@a.test/${some(PATH, 3)}`)
    const expected = `Basic ${Buffer.from(`me:${password}`).toString('base64')}`
    assert.deepEqual(
      [call.headers.authorization, prepared(call.uri).headers.authorization],
      [expected, expected],
      password,
    )
    assert.doesNotMatch(inspect(call), /hunter2/)
  }
})
