'use strict'
// request-rs --report, over the files that real processes wrote.

const assert = require('node:assert/strict')
const { join } = require('node:path')
const { test } = require('node:test')
const { ROOT, serve, runNode, runProgram, temporaryDirectory } = require('../support')

const cli = (...args) => runProgram([join(ROOT, 'bin', 'request-rs.js'), ...args])

test('it merges the files of a folder, as text or as JSON', async (t) => {
  const [{ url }, folder] = [await serve(t), temporaryDirectory(t)]
  const record = () => runNode(`require('request-rs')('${url}', () => {})`, { env: { REQUEST_RS_REPORT: folder } })
  await Promise.all([record(), record()])
  assert.match((await cli('--report', folder)).stdout, /^2 calls in 2 processes\./)
  for (const args of [
    ['--report', folder, '--json'],
    ['--json', `--report=${folder}`],
  ]) {
    const { processes, packages } = JSON.parse((await cli(...args)).stdout)
    assert.deepEqual([processes, packages[0].calls], [2, 2])
  }
})

test('a folder that cannot be read, or a flag of a call beside it, is an error', async (t) => {
  const [server, folder] = [await serve(t), temporaryDirectory(t)]
  for (const [args, status, message] of [
    [['--report', join(folder, 'none')], 26, /folder cannot be read: ENOENT/],
    [['--report'], 2, /--report takes DIR/],
    [['--report', folder, server.url], 2, /--report takes one folder/],
    [['--json', '{}', '--report', folder, server.url], 2, /--report takes one folder/],
  ]) {
    const result = await cli(...args)
    assert.deepEqual([result.status, result.stdout, message.test(result.stderr)], [status, '', true], result.stderr)
  }
  assert.equal(server.seen.length, 0)
})
