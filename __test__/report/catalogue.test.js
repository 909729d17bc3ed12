'use strict'
// Holds the catalogue of differences, their page in the manual and the code that notices them together.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const { DIFFERENCES, MANUAL } = require('../../report/catalogue')
const { CAUSES_LINK, IGNORED_LINK } = require('../../report/summary')
const { ROOT } = require('../support')

const MARKS = { always: '*Every native call meets this.*', never: '*The report cannot see this.*' }

const differences = [...DIFFERENCES.values()]

/** The text under each entry's heading, on one line. */
function sectionsOfPage() {
  const page = fs.readFileSync(join(ROOT, MANUAL.replace('request-rs/', '')), 'utf8')
  const sections = page.matchAll(/^### (\S+)$([^]*?)(?=^#|(?![^]))/gm)
  return [...sections].map(([, name, text]) => [name, text.replace(/\s+/g, ' ')])
}

function sourcesIn(folder) {
  const files = fs.readdirSync(join(ROOT, folder), { recursive: true }).filter((name) => /\.(js|rs)$/.test(name))
  return files.map((name) => fs.readFileSync(join(ROOT, folder, name), 'utf8'))
}

test('the manual has an anchor for each difference, in the same order', () => {
  assert.deepEqual(
    sectionsOfPage().map(([name]) => name),
    differences.map(({ name }) => name),
  )
})

test("each entry of the manual has the catalogue's sentences and marks", () => {
  for (const [name, text] of sectionsOfPage()) {
    const { original, ours, remedy, seen, sameIn } = DIFFERENCES.get(name)
    for (const sentence of [original, ours, `Remedy: ${remedy}`])
      assert.ok(text.includes(sentence), `${name} lacks: ${sentence}`)
    for (const [kind, mark] of Object.entries(MARKS))
      assert.equal(text.includes(mark), seen === kind, `${name}: ${mark}`)
    const [, alike] = /(\S+(?: and \S+)?) behaves? as request-rs does/.exec(text) ?? []
    assert.deepEqual(alike?.split(' and ') ?? [], sameIn, name)
  }
})

test("the summary's other links lead to headings of the manual", () => {
  for (const link of [CAUSES_LINK, IGNORED_LINK]) {
    const [page, anchor] = link.replace('request-rs/', '').split('#')
    assert.match(fs.readFileSync(join(ROOT, page), 'utf8'), new RegExp(`^#+ ${anchor.replaceAll('-', ' ')}$`, 'im'))
  }
})

test('the code notices each difference that is counted, and no other', () => {
  const noted = ['src', 'lib', 'legacy']
    .flatMap(sourcesIn)
    .flatMap((source) => [...source.matchAll(/\.note\(['"](.+?)['"]\)/g)])
  const checked = fs
    .readdirSync(join(ROOT, 'report', 'detect'))
    .flatMap((file) => Object.entries(require(`../../report/detect/${file}`)))
    .flatMap(([name, checks]) => (name.startsWith('AT_') ? Object.keys(checks) : []))
  assert.deepEqual(
    [...new Set([...noted.map(([, name]) => name), ...checked])].sort(),
    differences
      .filter(({ seen }) => seen === 'counted')
      .map(({ name }) => name)
      .sort(),
  )
})
