'use strict'
// The type declarations, as a compiler and an editor see them.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const ts = require('typescript')
const { OPTIONS: TABLE } = require('../../lib/options/table')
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

/** The members of an object type, or of the objects in a union. */
function membersOf(checker, type) {
  const objects = (type.isUnion() ? type.types : [type]).filter(({ flags }) => flags & ts.TypeFlags.Object)
  return new Map(
    objects.flatMap((object) => checker.getPropertiesOfType(object)).map((member) => [member.name, member]),
  )
}

/** Each option of the table beside its declaration, and each key of a nested option beside its own. */
function declaredOptions() {
  const checker = compile().getTypeChecker()
  const file = compile().getSourceFile(compile().getRootFileNames()[0])
  const typeNamed = (name) => checker.getTypeAtLocation(file.statements.find((node) => node.name?.text === name))
  const declared = membersOf(checker, typeNamed('EveryOption'))
  const rows = [...TABLE].filter(([, row]) => row.postman !== 'ignored')
  const options = rows.flatMap(([name, { type, keys = {} }]) => {
    const member = declared.get(name)
    const nested = member && membersOf(checker, checker.getTypeOfSymbol(member))
    const inner = Object.entries(keys).map(([key, type]) => ({
      name: `${name}.${key}`,
      type,
      member: nested?.get(key),
    }))
    return [{ name, type, member }, ...inner]
  })
  const samples = checker.getTypeArguments(typeNamed('Samples'))
  return { checker, declared, options, samples }
}

/** The values of `Samples` in typed-client.mts, in their order. */
// prettier-ignore
const SAMPLES = [
  true, 4, 'utf8', 'auto', 'system', 'reload', '127.0.0.1', ['a'], [443], () => true, {}, Buffer.alloc(1),
  AbortSignal.abort(), { secret: 'a', credentials: 'a', keyId: 'a', key: 'a' }, { parse() {}, resolve() {} },
]

test('every option of the table compiles with a value that the table accepts', OPTIONS, () => {
  const { checker, options, samples } = declaredOptions()
  assert.equal(samples.length, SAMPLES.length)
  const compiles = ({ type, member }) =>
    member &&
    (!type ||
      SAMPLES.some(
        (value, at) => type.is(value) && checker.isTypeAssignableTo(samples[at], checker.getTypeOfSymbol(member)),
      ))
  assert.deepEqual(
    options.filter((option) => !compiles(option)).map(({ name }) => name),
    [],
  )
})

test('the types declare no other option, apart from four that are fields of the call', OPTIONS, () => {
  const others = [...declaredOptions().declared.keys()].filter((name) => !TABLE.has(name))
  assert.deepEqual(
    others.filter((name) => !/^(host|port|setHost|withCredentials)$/.test(name)),
    [],
  )
})

test("each option's comment gives its default", OPTIONS, () => {
  const { checker, options } = declaredOptions()
  const commentOf = (member) => ts.displayPartsToString(member.getDocumentationComment(checker))
  const silent = options.filter(({ member }) => !/Default:/.test(commentOf(member))).map(({ name }) => name)
  assert.deepEqual(silent, ['uri', 'url', 'dns.servers'])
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
