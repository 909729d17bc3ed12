'use strict'
// The type declarations, as a compiler and an editor see them.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const ts = require('typescript')
const { ROOT } = require('../support')

const DECLARATIONS = ['index.d.ts', ...fs.readdirSync(join(ROOT, 'types')).map((name) => join('types', name))]
const SETTINGS = {
  strict: true,
  skipLibCheck: true,
  module: ts.ModuleKind.Node16,
  target: ts.ScriptTarget.ES2022,
  types: ['node'],
}
const OPTIONS = { skip: process.env.EMULATOR === 'qemu' && 'the TypeScript compiler takes many minutes under qemu' }

let compiled
const compile = () => (compiled ??= ts.createProgram([join(__dirname, 'typed-client.mts')], SETTINGS))

test('a type argument gives the value of every promise client its type', OPTIONS, () => {
  const host = { getCanonicalFileName: String, getCurrentDirectory: () => ROOT, getNewLine: () => '\n' }
  assert.equal(ts.formatDiagnostics(ts.getPreEmitDiagnostics(compile()), host), '')
})

test('every option and member has a comment for the editor to show', () => {
  const bare = DECLARATIONS.flatMap((path) => {
    const file = ts.createSourceFile(path, fs.readFileSync(join(ROOT, path), 'utf8'), SETTINGS.target, true)
    const types = file.statements.flatMap((node) => node.body?.statements ?? node).filter(({ members }) => members)
    return types.flatMap(({ name: type, members }) => {
      // Overloads share one comment.
      const names = (list) => list.flatMap(({ name }) => name?.getText() ?? [])
      const described = [...names(members.filter(({ jsDoc }) => jsDoc)), 'name', 'prototype']
      return names(members).flatMap((name) => (described.includes(name) ? [] : `${path}: ${type.text}.${name}`))
    })
  })
  assert.deepEqual(bare, [])
})
