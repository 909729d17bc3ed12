'use strict'
// The folders of lib/ are layers, as docs/architecture.md draws them.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { dirname, join, relative, sep } = require('node:path')
const { test } = require('node:test')
const { ROOT } = require('../support')

const LIB = join(ROOT, 'lib')
/** From the top down. Folders of one layer do not import each other. */
const LAYERS = [
  ['cli'],
  ['adapters'],
  ['api'],
  ['call'],
  ['stores', 'node-transport', 'jar'],
  ['options'],
  ['engine'],
  ['util'],
]

const folderOf = (file) => relative(LIB, file).split(sep)[0]
const depthOf = (folder) => LAYERS.findIndex((layer) => layer.includes(folder))

/** The files at the top of lib/ are request's own inner paths, which only re-export. */
const modules = fs
  .readdirSync(LIB, { recursive: true })
  .filter((name) => name.endsWith('.js') && name.includes(sep))
  .map((name) => ({ file: join(LIB, name), source: fs.readFileSync(join(LIB, name), 'utf8') }))

test('the folders of lib/ import downwards only', () => {
  const upward = []
  for (const { file, source } of modules) {
    assert.notEqual(depthOf(folderOf(file)), -1, `${file} is in no layer`)
    for (const [, name] of source.matchAll(/\brequire\('(\.[^']*)'\)/g)) {
      const [from, to] = [folderOf(file), folderOf(join(dirname(file), name))]
      if (to !== from && to !== '..' && depthOf(to) <= depthOf(from)) upward.push(`${relative(LIB, file)}: ${name}`)
    }
  }
  assert.deepEqual(upward, [])
})

test('each module of lib/ opens by saying what it is for', () => {
  const silent = modules.filter(({ source }) => !source.includes("'use strict'\n// "))
  assert.deepEqual(
    silent.map(({ file }) => relative(LIB, file)),
    [],
  )
})

test('every file and folder that docs/architecture.md names exists', () => {
  const page = fs.readFileSync(join(ROOT, 'docs', 'architecture.md'), 'utf8')
  const paths = [...page.matchAll(/`((?:lib|src|report|legacy|types|__test__)\/[\w./-]*)`/g)].map(([, path]) => path)
  assert.ok(paths.length > 40)
  assert.deepEqual(
    paths.filter((path) => !fs.existsSync(join(ROOT, path))),
    [],
  )
})
