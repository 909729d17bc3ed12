'use strict'

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const manifest = require('../../package.json')
const { ROOT, serve, runNode, runProgram, temporaryDirectory } = require('../support')

for (const entry of Object.keys(manifest.exports).filter((path) => !path.endsWith('.json'))) {
  const name = `request-rs${entry.slice(1)}`
  test(`${name} loads by require and by import, with named exports`, async () => {
    const [required, imported] = [require(name), await import(name)]
    assert.equal(imported.default, required)
    const members = Object.keys(required).filter((member) => member !== 'debug')
    assert.deepEqual(
      members.filter((member) => imported[member] !== required[member]),
      [],
    )
  })
}

test('the types accept old and new code, and reject mistakes', async () => {
  const flags = ['--noEmit', '--strict', '--target', 'es2022', '--module', 'node16', '--types', 'node']
  const files = ['old-code.ts', 'new-code.mts'].map((name) => join(__dirname, '..', 'types', name))
  const { status, stdout } = await runProgram([require.resolve('typescript/bin/tsc'), ...flags, ...files])
  assert.equal(status, 0, stdout)
})

test("the README's examples run", async (t) => {
  const server = await serve(t, (req, res) => res.end('{"name":"ok"}'))
  const directory = temporaryDirectory(t)
  const blocks = [...fs.readFileSync(join(ROOT, 'README.md'), 'utf8').matchAll(/```js\r?\n([^]*?)```/g)]
  const printed = []
  for (const [, code] of blocks) {
    const local = code
      .replace(/https:\/\/[\w.]+/g, server.url)
      .replace(/'([\w.]+\.(json|cache))'/g, (_, file) => JSON.stringify(join(directory, file)))
    const { status, stdout, stderr } = await runNode(`(async () => { ${local} })()`)
    assert.equal(status, 0, stderr)
    printed.push(...stdout.trim().split('\n').sort())
  }
  assert.deepEqual(printed, ['200 {"name":"ok"}', 'ok', 'BadUri', '{"name":"ok"}'])
  assert.equal(fs.readFileSync(join(directory, 'user.json'), 'utf8'), '{"name":"ok"}')
})
