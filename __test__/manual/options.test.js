'use strict'
// Holds docs/options.md to the table of options that the code uses.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const { OPTIONS } = require('../../lib/options/table')
const { ROOT } = require('../support')

/** The `typeof` of the values that each word of the Type column stands for. */
const KINDS = {
  boolean: /\bboolean\b|`true`|`false`/,
  number: /\b(number|milliseconds|bytes)\b|`\d/,
  string: /\bstring\b|`'/,
  function: /\bfunction\b/,
}

/** The type of each option and of each nested key, such as `retry.attempts`. It is undefined where none is checked. */
const TYPES = new Map(
  [...OPTIONS].flatMap(([name, { type, keys = {} }]) => [
    [name, type],
    ...Object.entries(keys).map(([key, keyType]) => [`${name}.${key}`, keyType]),
  ]),
)

const page = fs.readFileSync(join(ROOT, 'docs', 'options.md'), 'utf8').replaceAll('\r', '')
const rows = [...page.matchAll(/^\| Option \| Type \| Default \| Meaning \|\n.*\n((?:\|.*\n)+)/gm)]
  .flatMap(([, table]) => table.trim().split('\n'))
  .flatMap((line) => {
    const [names, type, initial, meaning] = line.split('|').slice(1, -1)
    return [...names.matchAll(/`([\w.]+)`/g)].map(([, name]) => ({ name, type, initial, meaning }))
  })

/** The values that a cell spells out in code, such as `'auto'`, `true` or `10`. */
const literalsIn = (cell) =>
  [...cell.matchAll(/`('[^']*'|true|false|\d+)`/g)].map(([, literal]) => JSON.parse(literal.replaceAll("'", '"')))

test('the manual has one row for each option and each nested key, and no other row', () => {
  assert.deepEqual(rows.map(({ name }) => name).sort(), [...TYPES.keys()].sort())
})

test('every row gives a type, a default and a meaning', () => {
  const incomplete = rows.filter(
    ({ type, initial, meaning }) => ![type, initial, meaning].every((cell) => cell?.trim()),
  )
  assert.deepEqual(incomplete, [])
})

test('a row names only values that its option takes, and every word that the option takes', () => {
  for (const row of rows) {
    const type = TYPES.get(row.name)
    if (!type) continue
    const listed = literalsIn(row.type)
    // A falsy value counts as none for every option.
    for (const value of [...listed, ...literalsIn(row.initial)].filter(Boolean))
      assert.ok(type.is(value), `${row.name} does not take ${value}`)
    for (const [, word] of type.expected.matchAll(/"(\D[^"\s,]*)"/g))
      assert.ok(listed.includes(word), `${row.name} also takes '${word}'`)
    for (const [kind, words] of Object.entries(KINDS))
      if (words.test(row.type.replace(/\b(string|number)\[\]|`false`/g, '')))
        assert.ok(type.kinds.includes(kind), `${row.name} takes no ${kind}`)
  }
})
