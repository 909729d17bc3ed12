'use strict'
// Every link to a file or to a heading must hold, in the checkout and in the package that users install.

const assert = require('node:assert/strict')
const { execFileSync } = require('node:child_process')
const fs = require('node:fs')
const { join, posix } = require('node:path')
const { test } = require('node:test')
const { files: SHIPPED } = require('../../package.json')
const { packAll } = require('../../scripts/package')
const { ROOT, temporaryDirectory } = require('../support')
const { needs } = require('../support/programs')
const { anchorsOf, linksOf, pagesIn } = require('./pages')

/** `target` is a path from the root, with or without an anchor. */
function exists(root, target) {
  const [path, anchor] = target.split('#')
  if (path.startsWith('..') || !fs.existsSync(join(root, path))) return false
  return anchor === undefined || anchorsOf(fs.readFileSync(join(root, path), 'utf8').replaceAll('\r', '')).has(anchor)
}

const targetsOf = ({ name, text }) =>
  linksOf(text).map((link) => (link.startsWith('#') ? name + link : posix.join(posix.dirname(name), link)))

const deadLinksIn = (root) =>
  pagesIn(root).flatMap((page) =>
    targetsOf(page).flatMap((target) => (exists(root, target) ? [] : `${page.name} links to ${target}`)),
  )

test('a missing file and a missing heading are both found', (t) => {
  const root = temporaryDirectory(t)
  fs.mkdirSync(join(root, 'docs'))
  fs.writeFileSync(join(root, 'README.md'), '[1](docs/a.md#whats-new) [2](docs/a.md#code) [`3`](docs/b.md)')
  fs.writeFileSync(join(root, 'docs', 'a.md'), "# What's `new`\n[4](#old) [5](../README.md)\n```sh\n# code\n```\n")
  assert.deepEqual(deadLinksIn(root), [
    'README.md links to docs/a.md#code',
    'README.md links to docs/b.md',
    'docs/a.md links to docs/a.md#old',
  ])
})

test('every link of the manual holds in the checkout', () => assert.deepEqual(deadLinksIn(ROOT), []))

test('every link of the manual holds in the packed tarball', needs('tar'), (t) => {
  const destination = temporaryDirectory(t)
  execFileSync('tar', ['-xzf', packAll({ destination, release: true }).main], { cwd: destination })
  const root = join(destination, 'package')
  assert.equal(pagesIn(root).length, pagesIn(ROOT).length)
  assert.deepEqual(deadLinksIn(root), [])
})

test('the README links to every page', () => {
  const [readme, ...pages] = pagesIn(ROOT)
  const linked = targetsOf(readme)
  assert.deepEqual(
    pages.map(({ name }) => name).filter((name) => !linked.includes(name)),
    [],
  )
})

test('every page that the code or the types name exists, with its heading', () => {
  const sources = [...SHIPPED, 'src', 'scripts', 'bench', 'examples']
    .flatMap((path) =>
      posix.extname(path)
        ? path
        : fs.readdirSync(join(ROOT, path), { recursive: true }).map((file) => join(path, file)),
    )
    .filter((path) => /\.(js|mjs|ts|rs)$/.test(path))
  const mentions = sources.flatMap((path) =>
    (fs.readFileSync(join(ROOT, path), 'utf8').match(/\bdocs\/[\w-]+\.md(#[\w-]+)?/g) ?? []).map((target) => ({
      path,
      target,
    })),
  )
  assert.notEqual(mentions.length, 0)
  assert.deepEqual(
    mentions.filter(({ target }) => !exists(ROOT, target)),
    [],
  )
})
