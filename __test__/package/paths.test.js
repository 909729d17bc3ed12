'use strict'
// The public paths, for old loaders and for tools that read `browser`.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const { build } = require('esbuild')
const manifest = require('../../package.json')
const { ROOT, runNode } = require('../support')

const PATHS = Object.keys(manifest.exports).filter((path) => !path.startsWith('./register'))

test('without exports, each public path gives the same module, from a file that is packed', () => {
  for (const path of PATHS) {
    const file = require.resolve(join(ROOT, path))
    assert.equal(require(file), require(`request-rs${path.slice(1)}`), path)
    const [top] = file.slice(ROOT.length + 1).split(/[\\/]/)
    assert.ok([...manifest.files, 'package.json'].includes(top), top)
  }
})

test('no packed file uses the node: prefix, which old loaders do not know', () => {
  const files = manifest.files
    .map((name) => join(ROOT, name))
    .flatMap((path) =>
      fs.statSync(path).isDirectory()
        ? fs.readdirSync(path, { recursive: true }).map((name) => join(path, name))
        : path,
    )
    .filter((file) => file.endsWith('.js'))
  assert.ok(files.length > 100)
  assert.deepEqual(
    files.filter((file) => /\brequire\(['"`]node:/.test(fs.readFileSync(file, 'utf8'))),
    [],
  )
})

test("every public path loads without the globals that Jest's sandboxes lack", async () => {
  const absent =
    'Blob fetch FormData Headers performance ReadableStream Request Response setImmediate structuredClone TextDecoder TextEncoder'
  const source = `
    for (const name of '${absent}'.split(' ')) delete globalThis[name]
    for (const path of ${JSON.stringify(PATHS)}) require('request-rs' + path.slice(1))`
  const { status, stderr } = await runNode(source)
  assert.equal(status, 0, stderr)
})

test('a build of any entry point for browsers stops with one error, which says that Node is needed', async () => {
  for (const path of PATHS.filter((path) => manifest.exports[path].types)) {
    const stdin = { contents: `import '${manifest.exports[path].import}'`, resolveDir: ROOT }
    await assert.rejects(
      build({ stdin, bundle: true, platform: 'browser', write: false, logLevel: 'silent' }),
      ({ errors }) => {
        assert.deepEqual(
          errors.map(({ text }) => /request-rs needs Node\.js/.test(text)),
          [true],
          path,
        )
        return true
      },
    )
  }
})
