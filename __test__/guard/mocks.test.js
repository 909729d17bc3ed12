'use strict'
// `trustProxy` lets guarded code be tested under nock. Each release of nock patches a process of its own.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const { runNode, serve } = require('../support')
const { serveDns } = require('../support/network')

async function underNock(t, name, calls) {
  const { port, seen } = await serve(t, (req, res) => res.end('real'))
  const { dns } = await serveDns(t, (host) => ({ 'known.test': ['127.0.0.1'], 'inner.test': ['127.0.0.2'] })[host])
  const { stdout, stderr } = await runNode(`
    const nock = require('${name}')
    const request = require('request-rs')
    async function main() {
      for (const [host, path, trustProxy] of ${JSON.stringify(calls)}) {
        const origin = 'http://' + host + ':${port}'
        if (path === '/mocked') nock(origin).get(path).reply(200, 'mocked')
        const options = { dns: ${JSON.stringify(dns)}, restrictions: { allow: ['127.0.0.1'], trustProxy } }
        console.log(await new Promise((done) => request(origin + path, options, (error, _, body) => done(error?.code ?? body))))
      }
    }
    main()`)
  return { outcomes: stdout.trim().split('\n'), served: seen.length, stderr }
}

for (const name of ['nock13', 'nock14']) {
  test(`with trustProxy, ${name} answers for an allowed host, and for one that has no address`, async (t) => {
    const calls = ['127.0.0.1', 'known.test', 'unknown.test'].map((host) => [host, '/mocked', true])
    assert.deepEqual(await underNock(t, name, calls), { outcomes: Array(3).fill('mocked'), served: 0, stderr: '' })
  })

  test(`the guard still judges the addresses of a call under ${name}`, async (t) => {
    const calls = ['known.test', 'unknown.test', 'inner.test'].map((host) => [host, '/real', true])
    const outcomes = ['real', 'ENOTFOUND', 'BadAddress']
    assert.deepEqual(await underNock(t, name, calls), { outcomes, served: 1, stderr: '' })
  })
}

test('without trustProxy, nock 14 may not take the call', async (t) => {
  assert.deepEqual((await underNock(t, 'nock14', [['known.test', '/mocked']])).outcomes, ['BadAddress'])
})
