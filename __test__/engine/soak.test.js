'use strict'
// A short run of bench/soak.js, and the proof that it would notice a fault.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const { bytesOf } = require('../../bench/soak/content')
const { judge } = require('../../bench/soak/perform')
const { runProgram } = require('../support')

test('seeded combinations of the features give one right outcome each, and every byte', async () => {
  const { status, stdout, stderr } = await runProgram(['bench/soak.js', '2000', '13'])
  assert.equal(status, 0, stderr)
  const features = ['guarded', 'from the cache', 'retried', 'resumed', 'padded', 'HTTP/2', 'answered early', 'aborted']
  features.push(...['jar', 'certificate', 'login', 'proxy'].map((sign) => `with a user's ${sign}`))
  features.push('from the cache for a user')
  for (const feature of features) assert.match(stdout, new RegExp(`^\\| ${feature} \\| [1-9]`, 'm'))
})

test('the soak objects to a wrong byte, a short body and an error that retry should have prevented', () => {
  const drawn = { download: { offset: 5, size: 100 }, style: 'callback', fault: 'cut', retry: 'plain' }
  const [response, body] = [{ statusCode: 200 }, bytesOf(drawn.download)]
  const flipped = body.map((byte, at) => (at === 50 ? byte ^ 1 : byte))
  assert.equal(judge(drawn, { response, body }), undefined)
  assert.match(judge(drawn, { response, body: flipped }), /wrong bytes/)
  assert.match(judge(drawn, { response, body: body.subarray(0, 99) }), /wrong bytes/)
  assert.match(judge(drawn, { error: { code: 'ECONNRESET' } }), /gave ECONNRESET/)
})

test("the soak objects to another user's answer, and to one that lacks a sign of its user", () => {
  const drawn = { download: { offset: 5, size: 100 }, style: 'callback', user: 1, signs: ['jar', 'proxy'] }
  const judgeAnswerFor = (caller) =>
    judge(drawn, { response: { statusCode: 200, headers: { 'x-caller': caller } }, body: bytesOf(drawn.download) })
  assert.equal(judgeAnswerFor('jar=1 proxy=1'), undefined)
  for (const caller of ['jar=1 proxy=2', 'jar=1', 'jar=1 login=1 proxy=1', ''])
    assert.match(judgeAnswerFor(caller), /is for/)
})
