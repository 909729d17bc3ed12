'use strict'

const assert = require('node:assert/strict')
const { serve, onBoth, redirect } = require('../../support')

onBoth('a host that is still a placeholder is an invalid URI, and reaches no proxy', async (t, { ask }) => {
  const proxy = await serve(t, (req, res) => redirect(res, 302, 'http://{{host}}/'))
  for (const host of [
    '{{host}}',
    '${HOST}:8080',
    'api.{region}.test',
    '%7Bhost%7D',
    '"a.test"',
    "'a.test'",
    '`hostname`',
  ]) {
    for (const scheme of ['http', 'https']) {
      const { error } = await ask(`${scheme}://${host}/users`, { proxy: proxy.url })
      assert.deepEqual([error.code, error.message.startsWith('Invalid URI')], ['ERR_INVALID_URL', true], host)
    }
  }
  assert.equal(proxy.sockets.length, 0)
  assert.equal((await ask('http://a.test/{{path}}', { proxy: proxy.url })).error.code, 'ERR_INVALID_URL')
  assert.equal(proxy.seen.length, 1)
})
