'use strict'
// Whatever mocks or watches Node's HTTP sees our calls.

const assert = require('node:assert/strict')
const diagnostics = require('node:diagnostics_channel')
const dns = require('node:dns')
const http = require('node:http')
const net = require('node:net')
const { test } = require('node:test')
const request = require('request-rs')
const { serve, outcome, runNode } = require('../support')

const transportOf = async (url) => (await outcome(request, url, { pool: false })).response.transport

const PLACES = [
  ['http', http, ['request']],
  ['net.Socket', net.Socket.prototype, ['connect']],
  ['http.Agent', http.Agent.prototype, ['addRequest']],
  [
    'http.ClientRequest',
    http.ClientRequest.prototype,
    ['onSocket', '_implicitHeader', '_storeHeader', 'setHeader', 'end', 'emit'],
  ],
  ['http.OutgoingMessage', http.OutgoingMessage.prototype, ['_storeHeader', '_send', 'end']],
  ['dns', dns, ['lookup']],
]

for (const [title, owner, names] of PLACES) {
  test(`a patch of ${title} sees calls, for as long as it is there`, async (t) => {
    const url = `http://localhost:${(await serve(t)).port}`
    for (const name of names) {
      const [real, wasOwn] = [owner[name], Object.hasOwn(owner, name)]
      let seen = 0
      owner[name] = function (...args) {
        seen++
        return real.apply(this, args)
      }
      const during = await transportOf(url).finally(() => (wasOwn ? (owner[name] = real) : delete owner[name]))
      assert.deepEqual([during, seen > 0, await transportOf(url)], ['node', true, 'native'], name)
    }
  })
}

test("a subscriber to Node's http channels sees calls, until it leaves", async (t) => {
  const { url } = await serve(t)
  for (const name of ['http.client.request.start', 'http.client.response.finish']) {
    const seen = []
    const onMessage = ({ request: { path } }) => seen.push(path)
    diagnostics.subscribe(name, onMessage)
    await transportOf(`${url}/watched`)
    diagnostics.unsubscribe(name, onMessage)
    assert.deepEqual([seen, await transportOf(url)], [['/watched'], 'native'])
  }
})

const DISGUISES = {
  'a function': 'function () { return toString.call(shown(this)) }',
  'a function that hides itself too':
    'function () { return toString.call(this === Function.prototype.toString ? toString : shown(this)) }',
  'a proxy':
    'new Proxy(toString, { apply: (target, self) => target.call(self === Function.prototype.toString ? target : shown(self)) })',
}

for (const [name, disguise] of Object.entries(DISGUISES)) {
  test(`a patch that is older than us, and hidden by ${name} as toString, sees calls`, async (t) => {
    const { url } = await serve(t)
    const { stdout, stderr } = await runNode(`
      const http = require('node:http'), real = http.request, { toString } = Function.prototype
      const wrapper = (http.request = (...args) => (console.log('seen'), real(...args)))
      const shown = (candidate) => (candidate === wrapper ? real : candidate)
      Function.prototype.toString = ${disguise}
      const request = require('request-rs')
      request('${url}', () => {
        http.request = real
        request('${url}', (error, response) => console.log(response.transport))
      })`)
    assert.equal(stdout, 'seen\nnative\n', stderr)
  })
}
