'use strict'
// request-rs/register, in a project that has the real request and both of its forks installed.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { dirname, join } = require('node:path')
const { test } = require('node:test')
const { ROOT, serve, runProgram, temporaryDirectory } = require('../support')

const ORIGINALS = {
  request: 'request-original',
  '@cypress/request': 'cypress-request',
  'postman-request': 'postman-original',
}
const NAMES = JSON.stringify(Object.keys(ORIGINALS))
const PRELOAD = ['-r', 'request-rs/register']

/** Writes a project whose package `outer` depends on `inner`, which alone has request and its forks. */
function project(t, files) {
  const folder = temporaryDirectory(t)
  const inner = 'node_modules/outer/node_modules/inner'
  const all = {
    'node_modules/outer/index.js': "module.exports = require('inner')",
    'node_modules/outer/esm.mjs': "export { default } from 'inner/esm.mjs'",
    [`${inner}/index.js`]: 'module.exports = (name) => require(name)',
    [`${inner}/esm.mjs`]: 'export default (name) => import(name)',
    ...files,
  }
  for (const [name, content] of Object.entries(all)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true })
    fs.writeFileSync(join(folder, name), content)
  }
  fs.mkdirSync(join(folder, inner, 'node_modules', '@cypress'), { recursive: true })
  for (const [name, original] of Object.entries(ORIGINALS))
    fs.symlinkSync(dirname(require.resolve(original)), join(folder, inner, 'node_modules', name), 'junction')
  return folder
}

/** Source that calls through each of the three packages, and prints which transport each used. */
const askAll = (url, load) => `
  const ask = (request) => new Promise((resolve) => request('${url}', (error, response) => resolve(error ?? response.transport ?? 'original')))
  Promise.all(${NAMES}.map(async (name) => ask(${load}))).then((all) => console.log(String(all)))`

const WAYS = {
  '-r': [PRELOAD],
  '--import': [['--import', 'request-rs/register']],
  'NODE_OPTIONS=--require': [[], { NODE_OPTIONS: '--require request-rs/register' }],
  'NODE_OPTIONS=--import': [[], { NODE_OPTIONS: '--import request-rs/register' }],
  'no flag': [[], {}, 'original'],
}

for (const [way, [flags, env, transport = 'native']] of Object.entries(WAYS)) {
  test(`with ${way}, require and import two levels down give the ${transport} client, in workers too`, async (t) => {
    const { url } = await serve(t)
    const folder = project(t, {
      'app.js': askAll(url, "require('outer')(name)"),
      'app.mjs': `import load from 'outer/esm.mjs'; ${askAll(url, '(await load(name)).default')}`,
      'workers.js': `const { Worker } = require('worker_threads')
        new Worker(__dirname + '/app.js').on('exit', () => new Worker(__dirname + '/app.mjs'))`,
    })
    const line = `${Array(3).fill(transport)}\n`
    for (const [file, expected] of Object.entries({ 'app.js': line, 'app.mjs': line, 'workers.js': line + line })) {
      const { stdout, stderr } = await runProgram([...flags, join(folder, file)], { env })
      assert.equal(stdout, expected, `${file}: ${stderr}`)
    }
  })
}

test('a child process in another folder inherits the preload', async (t) => {
  const { url } = await serve(t)
  const folder = project(t, {
    'child.js': askAll(url, "require('outer')(name)"),
    'app.js': "require('child_process').fork(__dirname + '/child.js', { cwd: __dirname })",
  })
  const ways = [
    ...Object.values(WAYS),
    [['--import=request-rs/register.js']],
    [[], { NODE_OPTIONS: '--no-deprecation --require="request-rs/register" --trace-warnings' }],
  ]
  for (const [flags, env, transport = 'native'] of ways) {
    const { stdout, stderr } = await runProgram([...flags, join(folder, 'app.js')], { env })
    assert.equal(stdout, `${Array(3).fill(transport)}\n`, stderr)
  }
})

async function expectToPass(t, source, files) {
  const folder = project(t, {
    'app.js': `const assert = require('assert/strict'), load = require('outer'), ours = (path) => require(${JSON.stringify(ROOT)} + path)
      async function main() { ${source} }
      main().then(() => console.log('passed'))`,
    ...files,
  })
  const { stdout, stderr } = await runProgram([...PRELOAD, join(folder, 'app.js')])
  assert.deepEqual({ stdout, stderr }, { stdout: 'passed\n', stderr: '' })
}

test('the paths inside request and its forks give our modules', (t) =>
  expectToPass(
    t,
    `assert.equal(load('request'), ours(''))
    for (const name of ${NAMES}) {
      assert.equal(load(name + '/index.js'), load(name))
      assert.equal(load(name + '/request'), load(name).Request)
      assert.equal(load(name).DiskCache, ours('').DiskCache)
      assert.equal(load(name + '/lib/cookies'), ours('/legacy/cookies'))
    }
    for (const file of ${JSON.stringify(fs.readdirSync(join(dirname(require.resolve('request-original')), 'lib')))})
      assert.equal(load('request/lib/' + file), ours('/legacy/' + file))
    const { Auth } = await (await import('outer/esm.mjs')).default('request/lib/auth.js')
    assert.equal(Auth, ours('/legacy/auth').Auth)`,
  ))

test("a fork's calls carry its name, however they are made", async (t) => {
  const { url } = await serve(t)
  await expectToPass(
    t,
    `for (const name of ${NAMES}) {
      const request = load(name)
      for (const call of [request('${url}'), request.defaults({}).post('${url}'), new request.Request({ url: '${url}' })]) {
        assert.ok(call instanceof request.Request)
        assert.equal(call[Symbol.for('request-rs.replaces')], name === 'request' ? undefined : name)
        await require('events').once(call.resume(), 'complete')
      }
    }`,
  )
})

test("request-promise gets a copy of its own, and leaves the program's request as it was", async (t) => {
  const { url } = await serve(t)
  const source = `
    const Module = require('module'), resolve = Module._resolveFilename
    Module._resolveFilename = (name, ...rest) => resolve(name === 'request' ? 'request-original' : name, ...rest)
    const request = require('request')
    require('request-promise')('${url}', { resolveWithFullResponse: true })
      .then((response) => console.log(response.transport, typeof request.Request.prototype.then))`
  assert.equal((await runProgram([...PRELOAD, '-e', source])).stdout, 'native undefined\n')
})

test('other packages are left alone, and so is a project that is itself called request', (t) =>
  expectToPass(t, "assert.deepEqual([require('other'), require('other/request'), require('./own')], [1, 2, 3])", {
    'node_modules/other/package.json': '{"name":"other"}',
    'node_modules/other/index.js': 'module.exports = 1',
    'node_modules/other/request.js': 'module.exports = 2',
    'own/package.json': '{"name":"request"}',
    'own/index.js': 'module.exports = 3',
  }))

test("it works under a tool that compiles files itself, without calling Node's loader", (t) =>
  expectToPass(
    t,
    `require.extensions['.js'] = (module, file) => module._compile(require('fs').readFileSync(file, 'utf8'), file)
    assert.equal(load('request'), ours(''))`,
  ))

test('if the binary cannot load, there is one warning and the original stays', async (t) => {
  const { url } = await serve(t)
  const folder = project(t, {
    'calls.js': askAll(url, "require('outer')(name)"),
    'app.js': "require('./calls'); new (require('worker_threads').Worker)(__dirname + '/calls.js')",
  })
  const { status, stdout, stderr } = await runProgram(['--no-addons', ...PRELOAD, join(folder, 'app.js')])
  assert.deepEqual([status, stdout], [0, 'original,original,original\n'.repeat(2)])
  assert.equal(stderr.match(/RequestRsWarning: .*leaves the original request in place.*addons are disabled/g).length, 1)
})
