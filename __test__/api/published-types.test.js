'use strict'
// Our types beside the published ones, member by member. The members are read from the published packages.

const assert = require('node:assert/strict')
const { join } = require('node:path')
const { test } = require('node:test')
const ts = require('typescript')
const { ROOT } = require('../support')

const place = (...parts) => [join(ROOT, ...parts)]
const FILE = join(ROOT, '__test__', 'in-memory.ts').replaceAll('\\', '/')
const SETTINGS = {
  strict: true,
  exactOptionalPropertyTypes: true,
  skipLibCheck: true,
  module: ts.ModuleKind.Node16,
  target: ts.ScriptTarget.ES2022,
  lib: ['lib.es2022.d.ts'],
  types: ['node'],
}

const host = ts.createCompilerHost(SETTINGS)
const parsed = new Map()

function compile(lines, settings) {
  const getSourceFile = (name, ...rest) => {
    if (name === FILE) return ts.createSourceFile(name, lines.join('\n'), SETTINGS.target)
    if (!parsed.has(name)) parsed.set(name, host.getSourceFile(name, ...rest))
    return parsed.get(name)
  }
  const program = ts.createProgram([FILE], { ...SETTINGS, ...settings }, { ...host, getSourceFile })
  return { program, file: program.getSourceFile(FILE) }
}

function refusedOf(lines, settings) {
  const { program, file } = compile(lines, settings)
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
    ({ start, messageText }) =>
      `${lines[file.getLineAndCharacterOfPosition(start).line]}: ${ts.flattenDiagnosticMessageText(messageText, ' ').slice(0, 400)}`,
  )
}

/** Each type that a module exports, with the names of its members. */
function typesOf(module) {
  const { program, file } = compile([`import published = require('${module}')`])
  const checker = program.getTypeChecker()
  const exported = checker.getExportsOfModule(
    checker.getAliasedSymbol(checker.getSymbolAtLocation(file.statements[0].name)),
  )
  return exported
    .filter(({ flags }) => flags & ts.SymbolFlags.Type)
    .map((symbol) => {
      const type = checker.getDeclaredTypeOfSymbol(symbol)
      const members = type.isUnion() ? [] : checker.getPropertiesOfType(type).map(({ name }) => name)
      return [symbol.name, members.filter((name) => !name.startsWith('__@'))]
    })
}

/** What the caller is given. Everything else is something that the caller gives. */
const RESULTS =
  /^(Request|Response|RequestResponse|ResponseRequest|RequestPromise|FullResponse|\w+(API|Api|Error|AsJSON))$/

/**
 * `forever` gives a client, where the published types say a call. The others hand back options, of which ours allow
 * more, or a client with all of these. What is done with them is tried below.
 */
const INCOMPARABLE = ['forever', 'defaults', 'initParams', 'options']

const PACKAGES = {
  request: 'request-rs',
  'request-promise': 'request-rs/promise',
  'request-promise-native': 'request-rs/promise',
  'request-promise/errors': 'request-rs/errors',
  'request-promise-native/errors': 'request-rs/errors',
}

for (const [published, ours] of Object.entries(PACKAGES)) {
  test(`${ours} stands in for each type of @types/${published}`, () => {
    const lines = [`import theirs = require('${published}')`, `import ours = require('${ours}')`]
    const assignable = (from, to) => lines.push(`void ((value: ${from}): ${to} => value)`)
    for (const [name, members] of typesOf(published)) {
      const parameters = (side) =>
        /^(RequestAPI|DefaultUriUrlRequestApi)$/.test(name)
          ? `<${side}.Request, ${side}.CoreOptions, ${side}.RequiredUriUrl>`
          : ''
      const [mine, other] = ['ours', 'theirs'].map((side) => `${side}.${name}${parameters(side)}`)
      if (name.endsWith('Constructor')) assignable(`ConstructorParameters<${other}>`, `ConstructorParameters<${mine}>`)
      else if (!RESULTS.test(name)) {
        assignable(other, mine)
        for (const member of members) assignable(`${other}['${member}']`, `${mine}['${member}']`)
      } else {
        for (const member of members.filter((member) => !INCOMPARABLE.includes(member)))
          assignable(`${mine}['${member}']`, `${other}['${member}']`)
      }
    }
    assert.ok(lines.length > 15)
    assert.deepEqual(refusedOf(lines), [])
  })
}

const USES = [
  `import Bluebird = require('bluebird')`,
  `import url = require('node:url')`,
  `const api: typeof request = request.defaults({ url: 'x' }), promises: typeof rp = rp.defaults({ url: 'x' })`,
  `const pathOf = ({ uri }: request.OptionsWithUri) => (typeof uri === 'string' ? uri : uri.path ?? url.format(uri))`,
  `const options: request.CoreOptions = { withCredentials: true, timeout: undefined, pool: { maxSockets: undefined } }`,
  `const jar: request.CookieJar = { setCookie() {}, getCookieString: () => '', getCookies: () => [] }`,
  `interface Retried extends request.CoreOptions { maxAttempts?: number }`,
  `interface Api extends request.RequestAPI<request.Request, Retried, request.RequiredUriUrl> { attempts: number }`,
  `const params: request.Options = request.initParams('x', {}), nested: request.Request = request.defaults({}).defaults({ url: 'x' }).get()`,
  `const sent = (response: request.Response): request.ResponseRequest => response.request`,
  `const load = (): Promise<string> => native('x'), all: Promise<any>[] = [native.get('x'), native('x').catch(() => 1)]`,
  `const chained: Bluebird<number[]> = rp('x').promise().timeout(5).then((body: string) => [body]).map((text) => text.length)`,
  `async function awaited() { const { statusCode }: native.FullResponse = await native('x'); return statusCode }`,
]

const SETUPS = {
  'the published types': {},
  ours: {
    request: place('index.d.ts'),
    'request-promise': place('types', 'promise.d.ts'),
    'request-promise-native': place('types', 'promise.d.ts'),
  },
  'the published promise types on top of ours': { request: place('index.d.ts') },
}

for (const [name, paths] of Object.entries(SETUPS)) {
  test(`old code compiles with ${name}`, () => {
    const imports = { request: 'request', rp: 'request-promise', native: 'request-promise-native' }
    const lines = Object.entries(imports).map(([local, module]) => `import ${local} = require('${module}')`)
    assert.deepEqual(refusedOf([...lines, ...USES], { paths }), [])
  })
}
