'use strict'
// A function in the place of dns.lookup, as DNS caches and test doubles install, gives the guard its addresses.

const assert = require('node:assert/strict')
const dns = require('node:dns')
const { serve, onBoth } = require('../support')
const { serveDns } = require('../support/network')

const restrictions = { allow: ['127.0.0.1'] }

function replaceLookup(t, answer) {
  const { lookup } = dns
  const asked = []
  dns.lookup = (host, options, done) =>
    /\.test$|^db\.1$/.test(host) ? answer(done, asked.push([host, options.family])) : lookup(host, options, done)
  t.after(() => (dns.lookup = lookup))
  return asked
}

onBoth('its answer is checked, and is then the one that is dialled', async (t, { ask }) => {
  const server = await serve(t)
  const url = `http://pinned.test:${server.port}`
  const asked = replaceLookup(t, (done, count) => done(null, [{ address: `127.0.0.${count}`, family: 4 }]))
  assert.equal((await ask(url, { restrictions, family: 4 })).body, 'ok')
  assert.equal((await ask(url, { restrictions })).error.code, 'BadAddress')
  assert.deepEqual([asked.join(' '), server.seen.length], ['pinned.test,4 pinned.test,0', 1])
})

onBoth('its failures and its nonsense fail the call', async (t, { ask }) => {
  const { port } = await serve(t)
  const failure = Object.assign(new Error('no such name'), { code: 'ENOTFOUND' })
  const answers = [[null, '127.0.0.1', 4], [failure], [null, []], [null, 'localhost', 4]]
  replaceLookup(t, (done, count) => done(...answers[count - 1]))
  const outcomes = []
  while (outcomes.length < answers.length) {
    const { error, body } = await ask(`http://a.test:${port}`, { restrictions })
    outcomes.push(error?.code ?? body)
  }
  assert.deepEqual(outcomes, ['ok', 'ENOTFOUND', 'ENOTFOUND', 'ERR_INVALID_IP_ADDRESS'])
})

onBoth('it serves unguarded calls too, and the dns option goes before it', async (t, { ask }) => {
  const { port } = await serve(t)
  const asked = replaceLookup(t, (done) => done(null, [{ address: '127.0.0.1', family: 4 }]))
  const chosen = await serveDns(t, () => ['127.0.0.1'])
  assert.equal((await ask(`http://db.1:${port}`)).body, 'ok')
  assert.equal((await ask(`http://b.test:${port}`, { dns: chosen.dns, restrictions })).body, 'ok')
  assert.deepEqual([asked.map(([host]) => host), chosen.queries], [['db.1'], ['b.test']])
})
