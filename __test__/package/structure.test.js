'use strict'
// The shape that docs/architecture.md describes.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { dirname, join, relative, sep } = require('node:path')
const { test } = require('node:test')
const ts = require('typescript')
const { native } = require('../../lib/engine/native')
const { ROOT } = require('../support')

const filesIn = (folder, ending) =>
  fs
    .readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(ROOT, folder, name))

test('the engine imports downwards', () => {
  const forbidden = []
  for (const file of filesIn('src', '.rs')) {
    const [folder, module] = relative(join(ROOT, 'src'), file).replace(/\.rs$/, '').split(sep)
    const source = fs.readFileSync(file, 'utf8').split('#[cfg(test)]\nmod tests')[0]
    for (const [path, top, inner] of source.matchAll(/\bcrate::(\w+|\{)(?:::(\w+|\{))?|\bnapi(?:_derive)?::/g)) {
      const isAllowed = !top
        ? folder === 'binding'
        : folder === 'message'
          ? top === 'message' || top === 'error'
          : top !== 'stages' || (folder === 'stages' ? inner === module : folder !== 'transport')
      if (!isAllowed) forbidden.push(`${relative(ROOT, file)}: ${path}`)
    }
  }
  assert.deepEqual(forbidden, [])
})

test('no module of lib/ is required in a circle, not even lazily', () => {
  const requiredBy = (file) =>
    [...fs.readFileSync(file, 'utf8').matchAll(/\brequire\('(\.[^']*)'\)/g)].map(([, name]) =>
      require.resolve(join(dirname(file), name)),
    )
  const cleared = new Set()
  const visit = (file, trail) => {
    assert.ok(!trail.includes(file), [...trail, file].map((step) => relative(ROOT, step)).join(' > '))
    if (cleared.has(file)) return
    for (const next of requiredBy(file)) visit(next, [...trail, file])
    cleared.add(file)
  }
  for (const file of filesIn('lib', '.js')) visit(file, [])
  assert.ok(cleared.size > 50)
})

/** Gives the engine a plan that ends in an unknown field, so that it is never sent. Resolves with the complaint. */
function complainer(t) {
  let answer
  const bridge = new native.Bridge(
    () => {
      const [frames] = bridge.take()
      if (frames.length > 0) answer(JSON.parse(frames.subarray(16)).message)
    },
    { hasRef: () => false },
  )
  bridge.hold(true)
  t.after(() => bridge.hold(false))
  let id = 0
  return (plan) =>
    new Promise((resolve) => {
      answer = resolve
      bridge.start(++id, 0, JSON.stringify({ ...plan, theEnd: true }))
      bridge.flush()
    })
}

test("the plan's type agrees with the engine's, field by field", async (t) => {
  const file = join(ROOT, 'lib', 'options', 'plan', 'index.js')
  const program = ts.createProgram([file], {
    allowJs: true,
    checkJs: true,
    strict: true,
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.Node16,
    types: [],
    skipLibCheck: true,
    maxNodeModuleJsDepth: 0,
  })
  const checker = program.getTypeChecker()
  const declared = checker.getExportsOfModule(program.getSourceFile(file).symbol).find(({ name }) => name === 'Plan')
  const complaintAbout = complainer(t)
  const problems = []
  let checked = 0

  const formsOf = (type) =>
    (type.isUnion() ? type.types : [type]).filter(
      ({ flags }) => !(flags & (ts.TypeFlags.Undefined | ts.TypeFlags.Null)),
    )
  const isObject = (type) =>
    type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection) && !checker.isArrayLikeType(type)
  const fieldsOf = (type) =>
    type
      .getProperties()
      .map((field) => [field.name, checker.getTypeOfSymbol(field), field.flags & ts.SymbolFlags.Optional])
  const sampleOf = (type, name) => {
    if (type.isLiteral()) return type.value
    if (type.flags & ts.TypeFlags.BooleanLiteral) return true
    if (type.flags & ts.TypeFlags.Number) return 4
    // An address is text too.
    if (type.flags & ts.TypeFlags.String) return '127.0.0.1'
    const inner = (item, itsName) => sampleOf(formsOf(item)[0], itsName)
    if (checker.isTupleType(type)) return checker.getTypeArguments(type).map((item) => inner(item))
    if (checker.isArrayType(type))
      return Array(name === 'nonce' ? 16 : 1).fill(inner(checker.getTypeArguments(type)[0]))
    assert.ok(isObject(type), `${name} is ${checker.typeToString(type)}`)
    const required = fieldsOf(type).filter(([, item, isOptional]) => !isOptional && formsOf(item).length > 0)
    return Object.fromEntries(required.map(([field, item]) => [field, inner(item, field)]))
  }

  const check = async (union, path, planWith) => {
    for (const type of formsOf(union)) {
      const sample = sampleOf(type, path.split('.').at(-1))
      const complaint = await complaintAbout(planWith(sample))
      checked++
      if (!complaint.includes('unknown field `theEnd`')) problems.push(`${path}: ${complaint}`)
      if (checker.isArrayType(type))
        await check(checker.getTypeArguments(type)[0], `${path}[]`, (item) => planWith(sample.map(() => item)))
      if (!isObject(type) || type.getStringIndexType()) continue
      const fields = fieldsOf(type)
      const names = fields.map(([name]) => name).filter((name) => name !== 'scheme')
      const listing = await complaintAbout(planWith({ stranger: true, ...sample }))
      const known = [...listing.matchAll(/`(\w+)`/g)].map(([, name]) => name).slice(1)
      // An enum lists its variants, of which this is one.
      const agrees =
        listing.includes('unknown variant `stranger`') ||
        (listing.includes('unknown field `stranger`') && `${known.sort()}` === `${names.sort()}`)
      if (!agrees) problems.push(`${path} has ${names}: ${listing}`)
      for (const [name, item] of fields)
        await check(item, `${path}.${name}`, (value) => planWith({ ...sample, [name]: value }))
    }
  }
  await check(checker.getDeclaredTypeOfSymbol(declared), 'plan', (plan) => plan)
  assert.deepEqual(problems, [])
  assert.ok(checked > 100)
})
