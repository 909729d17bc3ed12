'use strict'

const assert = require('node:assert/strict')
const { serve, onBoth } = require('../support')

onBoth('a value that the engine cannot read is named, without a position in its JSON', async (t, { ask }) => {
  const server = await serve(t)
  const signer = { keyId: 'a', key: 'b', algorithm: 'hmac-sha256' }
  for (const [options, pattern] of [
    [{ headers: { 'x-a': '{"secret":"\ud800' } }, /^Invalid option headers: .*lone surrogate$/],
    [{ oauth: { consumer_key: 'é\udc00' } }, /consumer_key: .*lone surrogate$/],
    [{ agentOptions: { localAddress: 'here' } }, /localAddress/],
    [{ restrictions: { allow: new Array(1) } }, /allow/],
    [{ httpSignature: { ...signer, headers: 'date' } }, /options\.httpSignature\.headers must be an array/],
    [{ httpSignature: { ...signer, algorithm: 5 } }, /options\.httpSignature/],
  ]) {
    const { error } = await ask(server.url, options)
    assert.match(error.message, pattern)
    assert.doesNotMatch(error.message, /column \d/)
  }
  assert.equal(server.seen.length, 0)
})
