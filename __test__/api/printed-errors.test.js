'use strict'
// What a printed error shows of each kind of value in its options.

const assert = require('node:assert/strict')
const { PassThrough } = require('node:stream')
const { test } = require('node:test')
const { inspect } = require('node:util')
const { RequestError } = require('request-rs/errors')

const shown = (options) => JSON.parse(JSON.stringify(new RequestError(new Error('failed'), options))).options
const nested = (depth, inner) => (depth === 0 ? inner : { a: nested(depth - 1, inner) })

test('secrets and queries are hidden, and empty ones are shown to be empty', () => {
  assert.deepEqual(
    shown({ password: 'HIDDEN', passphrase: '', qs: { a: 'HIDDEN' }, query: 'HIDDEN', inner: { qs: null, query: 0 } }),
    { password: '[redacted]', passphrase: '', qs: { a: '…' }, query: '…', inner: { qs: null, query: 0 } },
  )
})

test('a secret is hidden whatever its type, and so is one in the stack', () => {
  assert.deepEqual(shown({ password: 1234, key: { pem: 'HIDDEN' } }), { password: '[redacted]', key: '[redacted]' })
  const printed = inspect(new RequestError(new Error('at http://a.test/?a=HIDDEN'), {}))
  assert.match(printed, /^RequestError: Error: at http:\/\/a.test\/\?a=…\n +at /)
})

test('objects that may hold secrets are reduced to their names', () => {
  const stream = Object.assign(new PassThrough(), { href: 'http://a.test/' })
  const account = new (class Account {
    secret = 'HIDDEN'
  })()
  const bare = Object.assign(Object.create(null), { a: 1, password: 'HIDDEN' })
  assert.deepEqual(shown({ a: () => {}, b: Buffer.from('HIDDEN'), c: stream, d: account, e: bare, f: null, g: 1 }), {
    a: '[Function]',
    b: '[6 bytes]',
    c: '[PassThrough]',
    d: '[Account]',
    e: { a: 1, password: '[redacted]' },
    f: null,
    g: 1,
  })
})

test('URL objects, errors and what toJSON gives are redacted like text and fields', () => {
  const error = Object.assign(new TypeError('at http://a.test/?a=HIDDEN'), { password: 'HIDDEN' })
  const options = {
    a: new URL('http://a.test/?a=HIDDEN'),
    b: { href: 'to?HIDDEN' },
    proxy: { href: 'ann:1/HIDDEN@a.test:8080' },
    c: { toJSON: () => ({ password: 'HIDDEN' }) },
    d: error,
    e: { message: 'no error', stack: 1 },
  }
  assert.doesNotMatch(JSON.stringify(shown(options)), /HIDDEN/)
  assert.deepEqual(shown({ ...options, proxy: undefined }), {
    a: 'http://a.test/?a=…',
    b: 'to?…',
    c: { password: '[redacted]' },
    d: { message: 'at http://a.test/?a=…', password: '[redacted]' },
    e: { message: 'no error', stack: 1 },
  })
})

test('long, deep and circular values are cut short', () => {
  const [list, self] = [[], { toJSON: () => self }]
  list.push(list)
  const long = { whole: 'a'.repeat(2000), cut: 'a'.repeat(2001), items: Array(101).fill(1) }
  assert.deepEqual(shown(long), { ...long, cut: `${long.whole}…`, items: Array(100).fill(1) })
  assert.deepEqual(shown(nested(9, 1)), nested(5, '[…]'))
  assert.deepEqual(shown({ list, self }), { list: [[[['[…]']]]], self: '[…]' })
  // The login ends beyond the part that is shown.
  assert.doesNotMatch(shown({ uri: `http://HIDDEN:${'a'.repeat(3000)}@a.test/` }).uri, /HIDDEN/)
})
