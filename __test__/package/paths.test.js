'use strict'
// The public paths, for tools that ignore `exports` and for those that read `browser`.

const assert = require('node:assert/strict')
const { join } = require('node:path')
const { test } = require('node:test')
const { build } = require('esbuild')
const manifest = require('../../package.json')
const { ROOT } = require('../support')

const PATHS = Object.keys(manifest.exports).filter((path) => !path.startsWith('./register'))

test('without exports, each public path gives the same module, from a file that is packed', () => {
  for (const path of PATHS) {
    const file = require.resolve(join(ROOT, path))
    assert.equal(require(file), require(`request-rs${path.slice(1)}`), path)
    const [top] = file.slice(ROOT.length + 1).split(/[\\/]/)
    assert.ok([...manifest.files, 'package.json'].includes(top), top)
  }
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
