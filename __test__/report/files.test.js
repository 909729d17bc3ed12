'use strict'
// The report of whole programs: its files, and the summary that the command makes of them.

const assert = require('node:assert/strict')
const { spawn } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const { dirname, join } = require('node:path')
const { test } = require('node:test')
const { DIFFERENCES } = require('../../report/catalogue')
const { printable, summarize } = require('../../report/summary')
const { Tally } = require('../../report/tally')
const { ROOT, redirect, runNode, runProgram, serve, temporaryDirectory, temporaryFile, until } = require('../support')

const AS_REQUEST = join(ROOT, '__test__', 'support', 'as-request.js')
const PRELOAD = join(ROOT, 'register.js')
const OURS = JSON.stringify(ROOT)

/** Everything that a terminal acts on, but the newline. */
const CONTROLS = /[^\P{C}\n]|[\u2028\u2029]/u

function project(t, files) {
  const root = temporaryDirectory(t)
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(root, name)), { recursive: true })
    fs.writeFileSync(join(root, name), typeof content === 'string' ? content : JSON.stringify(content))
  }
  return root
}

const command = (...args) => runProgram([join(ROOT, 'bin', 'request-rs.js'), '--report', ...args])

const filesIn = (folder) => fs.readdirSync(folder).map((name) => fs.readFileSync(join(folder, name), 'utf8'))

const callsIn = (folder) => summarize(folder).packages.reduce((sum, { calls }) => sum + calls, 0)

test('calls go to the package that made them, through wrappers, defaults, workers and child processes', async (t) => {
  const { url } = await serve(t, (req, res) => (req.url === '/moved' ? redirect(res, 308, '/') : res.end()))
  const root = project(t, {
    'package.json': { name: 'app', version: '1.0.0' },
    'main.js': `
      const { fork } = require('child_process')
      const { Worker, isMainThread } = require('worker_threads')
      require('@old/client')(${JSON.stringify(url)})
      if (isMainThread && !process.send) {
        new Worker(__filename)
        fork(__filename, { cwd: __dirname + '/node_modules' })
        import('./esm/side.mjs?query')
      }`,
    'esm/package.json': { type: 'module' },
    'esm/side.mjs': `import { createRequire } from 'module'
createRequire(import.meta.url)('request')({ url: ${JSON.stringify(url)}, transport: 'node', maxRedirects: {} })`,
    'node_modules/@old/client/package.json': { name: '@old/client', version: '2.3.4' },
    'node_modules/@old/client/lib/send.js': `const rp = require(${JSON.stringify(require.resolve('request-promise'))})
const client = rp.defaults({ followAllRedirects: true }).defaults({ body: 'data' })
module.exports = (url) => client.post(url + '/moved')`,
    'node_modules/@old/client/index.js': `module.exports = require('./lib/send')`,
  })
  // A relative folder must be the same for a child that starts elsewhere.
  const start = `process.chdir(${JSON.stringify(root)}); require('child_process').spawnSync(process.execPath,
    ['--no-warnings', '-r', ${JSON.stringify(AS_REQUEST)}, 'main.js'], { stdio: 'inherit' })`
  assert.equal((await runNode(start, { env: { REQUEST_RS_REPORT: 'out/report' } })).stderr, '')

  const folder = join(root, 'out', 'report')
  const [json, text] = await Promise.all([command(folder, '--json'), command(folder)])
  const { processes, packages, everyNativeCall, cannotSee } = JSON.parse(json.stdout)
  const { name, original, ours, remedy, link } = DIFFERENCES.get('redirect-308-keeps-method')
  const side = { count: 1, place: 'esm/side.mjs:2:42' }
  assert.equal(processes, 2)
  assert.deepEqual(packages, [
    {
      ...{
        name: '@old/client',
        version: '2.3.4',
        comparedWith: 'request',
        calls: 3,
        byNode: 0,
        causes: [],
        ignored: [],
      },
      differences: [{ name, count: 3, place: 'lib/send.js:3:34', original, ours, remedy, link }],
    },
    {
      ...{ name: 'app', version: '1.0.0', comparedWith: 'request', calls: 1, byNode: 1, differences: [] },
      causes: [{ cause: 'options.transport', ...side }],
      ignored: [{ name: 'options.maxRedirects', ...side }],
    },
  ])
  const stated = [
    '@old/client 2.3.4: 3 calls',
    'app 1.0.0: 1 call, 1 by Node',
    'lib/send.js:3:34',
    original,
    remedy,
    link,
  ]
  const once = ['options.transport', 'options.maxRedirects', ...everyNativeCall.map(({ name }) => name)]
  assert.ok(everyNativeCall.some(({ name }) => name === 'accept-header-added'))
  assert.ok(cannotSee.some(({ name }) => name === 'method-field-upper-case'))
  for (const part of [...stated, ...once]) assert.equal(text.stdout.split(part).length, 2, part)
  assert.match(text.stdout, /cannot see[^\n]*\n$/)
  assert.ok(!text.stdout.includes(root))
})

test("under the preload, a fork's callers are compared with that fork", async (t) => {
  const { url } = await serve(t, (req, res) => (req.url === '/moved' ? redirect(res, 308, '/') : res.end()))
  const installedAs = { a: 'request-original', b: 'cypress-request', c: 'postman-original' }
  const files = { 'main.js': "require('a'), require('b'), require('c')" }
  for (const [name, client] of Object.entries(installedAs)) {
    files[`node_modules/${name}/package.json`] = { name, version: '1.0.0' }
    files[`node_modules/${name}/index.js`] = `const request = require(${JSON.stringify(require.resolve(client))})
request.defaults({ followAllRedirects: true }).post('${url}/moved', { body: 'data', maxRedirects: {} })`
  }
  const root = project(t, files)
  const folder = join(root, 'report')
  await runProgram(['-r', PRELOAD, join(root, 'main.js')], { env: { REQUEST_RS_REPORT: folder } })
  const names = (list) => list.map(({ name }) => name)
  assert.deepEqual(
    summarize(folder).packages.map((each) => [
      each.name,
      each.comparedWith,
      names(each.ignored),
      names(each.differences),
    ]),
    [
      ['a', 'request', ['options.maxRedirects'], ['redirect-308-keeps-method']],
      ['b', '@cypress/request', ['options.maxRedirects'], ['redirect-308-keeps-method']],
      ['c', 'postman-request', ['options.maxRedirects'], []],
    ],
  )
  assert.match(printable(folder), /^ +@cypress\/request would have followed a 308/m)
})

test('the workers of a process add to its one file, and no count is lost', async (t) => {
  const { url } = await serve(t)
  const folder = temporaryDirectory(t)
  // Each value is new to its worker, and so is written at once. The workers start together, to contend for the file.
  const inWorker = `const request = require(${OURS}), { workerData: started } = require('worker_threads')
    Atomics.add(started, 0, 1)
    while (Atomics.load(started, 0) < 3) Atomics.wait(started, 0, Atomics.load(started, 0), 1)
    for (let count = 0; count < 26; count++) request('${url}', { ['deadline' + (count + 10).toString(36)]: 1 })`
  const source = `const workerData = new Int32Array(new SharedArrayBuffer(4))
    for (let count = 0; count < 3; count++)
      new (require('worker_threads').Worker)(${JSON.stringify(inWorker)}, { eval: true, workerData })`
  await runNode(source, { env: { REQUEST_RS_REPORT: folder } })
  const [{ calls, ignored }] = summarize(folder).packages
  assert.deepEqual([filesIn(folder).length, calls], [1, 78])
  assert.deepEqual(
    ignored.map(({ count }) => count),
    Array(26).fill(3),
  )
})

test('a draft that a terminated worker has left holds up the file only for a while', async (t) => {
  const { url } = await serve(t)
  const folder = temporaryDirectory(t)
  const source = `const fs = require('fs'), request = require('request-rs'), folder = ${JSON.stringify(folder)}
    request('${url}')
    fs.writeFileSync(require('path').join(folder, fs.readdirSync(folder)[0] + '.draft'), '{')
    request('${url}')`
  await runNode(source, { env: { REQUEST_RS_REPORT: folder } })
  assert.deepEqual([filesIn(folder).length, callsIn(folder)], [1, 2])
})

test('the calls of a suite under Jest are all counted', async (t) => {
  const { url } = await serve(t)
  const suite = `test('calls', () => Promise.all([1, 2, 3].map(() => new Promise((done) => require(${OURS})('${url}', done)))))`
  const root = project(t, {
    'package.json': { name: 'app', jest: { transform: {} } },
    'a.test.js': suite,
    'b.test.js': suite,
  })
  const folder = join(root, 'report')
  const flags = ['--rootDir', root, '--config', join(root, 'package.json'), '--cacheDirectory', join(root, 'cache')]
  const args = [require.resolve('jest/bin/jest'), ...flags, '--runInBand', '--no-watchman']
  const { status, stderr } = await runProgram(args, { env: { REQUEST_RS_REPORT: folder } })
  assert.equal(status, 0, stderr)
  assert.deepEqual(
    summarize(folder).packages.map(({ name, calls }) => [name, calls]),
    [['app', 6]],
  )
})

test("neither the files nor the summary hold a call's text, or anything that controls a terminal", async (t) => {
  const server = await serve(t, (req, res, count) =>
    count % 2
      ? redirect(res, 308, '/SECRET?SECRET=SECRET', { 'set-cookie': 'SECRET=SECRET; Secure' })
      : res.end('SECRET'),
  )
  const root = project(t, {
    'package.json': { name: 'a\x1b[2J\x9b\u202e\nb', version: '1\x07\r\u2028' },
    'main.js': `require(${OURS}).post({
      url: '${server.url.replace('//', '//SECRET:SECRET@')}/SECRET?SECRET=SECRET', body: 'SECRET', followAllRedirects: true,
      headers: { xSECRET: 'SECRET', cookie: 'SECRET=1' }, jar: true, retry: { '/SECRET?SECRET': 1 }, 'dead\\nline': 1,
    })
    require(${OURS})({ url: '${server.url}', agentOptions: { '/SECRET?SECRET': 1 } })
    import('data:text/javascript,/* SECRET */ globalThis.call("${server.url}")')
    globalThis.call = require(${OURS})`,
  })
  const folder = join(root, 'report')
  assert.equal((await runProgram([join(root, 'main.js')], { env: { REQUEST_RS_REPORT: folder } })).status, 0)
  assert.equal(callsIn(folder), 3)
  for (const text of [...filesIn(folder), printable(folder), printable(folder, { json: true })]) {
    assert.doesNotMatch(text, /SECRET/i)
    assert.doesNotMatch(text, CONTROLS)
    assert.doesNotMatch(text, /\\[nru]/)
  }
})

test('a process that is killed has left its calls behind', async (t) => {
  const { url } = await serve(t)
  const folder = temporaryDirectory(t)
  const source = `for (let count = 0; count < 5; count++) require(${OURS})('${url}'); setInterval(() => {}, 1000)`
  const child = spawn(process.execPath, ['-e', source], { env: { ...process.env, REQUEST_RS_REPORT: folder } })
  t.after(() => child.kill('SIGKILL'))
  await until(() => callsIn(folder) === 5)
  child.kill('SIGKILL')
  await once(child, 'exit')
  assert.equal(callsIn(folder), 5)
  assert.equal(filesIn(folder).length, 1)
})

test('a process that is killed in the middle of a call has left what the call met', async (t) => {
  const { url } = await serve(t, (req, res, count) => (count === 1 ? redirect(res, 308, '/') : res.end()))
  const folder = temporaryDirectory(t)
  const source = `require('request-rs').post('${url}', { followAllRedirects: true })
    .on('response', () => process.kill(process.pid, 'SIGKILL'))`
  await runNode(source, { env: { REQUEST_RS_REPORT: folder } })
  assert.equal(summarize(folder).packages[0].differences[0].name, 'redirect-308-keeps-method')
})

test('a folder that cannot be written gives one warning, and fails no call', async (t) => {
  const { url } = await serve(t)
  const call = `require(${OURS})('${url}', (error, response) => console.log(error ?? response.statusCode));`
  const source = `${call}${call} new (require('worker_threads').Worker)(${JSON.stringify(call)}, { eval: true })`
  const file = temporaryFile(t, 'file', '')
  // Linux refuses a new folder under /proc with ENOENT, as if its parent were missing.
  for (const folder of [file, join(file, 'report'), ...(process.platform === 'linux' ? ['/proc/none/report'] : [])]) {
    const { status, stdout, stderr } = await runNode(source, { env: { REQUEST_RS_REPORT: folder } })
    assert.equal(status, 0)
    assert.deepEqual(stdout.match(/200/g), ['200', '200', '200'])
    assert.equal(stderr.match(/RequestRsWarning: .*REQUEST_RS_REPORT.*/g).length, 1)
  }
})

test('without the variable nothing of the report is loaded', async (t) => {
  const { url } = await serve(t)
  const source = `require('request-rs')('${url}', () => console.log(Object.keys(require.cache).join('\\n')))`
  const loaded = (await runNode(source, { env: { REQUEST_RS_REPORT: '' } })).stdout.split('\n')
  assert.ok(loaded.includes(join(ROOT, 'index.js')))
  assert.deepEqual(
    loaded.filter((file) => file.startsWith(join(ROOT, 'report'))),
    [],
  )
})

test('files that are damaged, foreign or unfinished do not spoil the summary', (t) => {
  const record = {
    name: 'a\x1b[31m',
    version: '1',
    comparedWith: 'postman-request',
    calls: 2,
    byNode: 0,
    causes: [],
    ignored: [],
  }
  const differences = ['from-a-later-release\x1b', 'destroy-aborts'].map((name) => ({ name, count: 1, place: '\x9b' }))
  const withRecord = (changes) => ({
    format: 'request-rs report 1',
    packages: [{ ...record, differences, ...changes }],
  })
  const folder = project(t, {
    'good.json': withRecord({ extra: '\x1b' }),
    'good.json.draft': withRecord(),
    'cut.json': JSON.stringify(withRecord()).slice(0, 80),
    'empty.json': '',
    'null.json': 'null',
    'foreign.json': { name: 'something' },
    'negative.json': withRecord({ calls: -1 }),
    'text-count.json': withRecord({ differences: [{ name: 'a', count: '1', place: '' }] }),
    'no-list.json': withRecord({ causes: null }),
    'folder/inner.json': withRecord(),
  })
  const { processes, skippedFiles, packages } = summarize(folder)
  assert.deepEqual([processes, skippedFiles, packages.length, packages[0].calls], [1, 8, 1, 2])
  assert.match(printable(folder), /postman-request would have left the request running/)
  for (const json of [false, true]) assert.doesNotMatch(printable(folder, { json }), /[^\P{C}\n]|\\u/u)
})

test('an empty folder says that it holds no calls, and a missing one is an error', (t) => {
  const folder = temporaryDirectory(t)
  assert.match(printable(folder), /^No calls are recorded/)
  assert.throws(() => printable(join(folder, 'missing')), { code: 'ENOENT', message: /folder cannot be read/ })
})

test('a tally stops growing, and loses no count', () => {
  const tally = new Tally()
  const sizeAfter = (start) => {
    for (let each = start; each < start + 2000; each++) {
      tally.of({ name: `package-${each}`, version: '1', comparedWith: 'request' }).calls++
      tally
        .of({ name: 'package-0', version: '1', comparedWith: 'request' })
        .add('ignored', `option-${each}`, 'x'.repeat(each))
    }
    return JSON.stringify(tally).length
  }
  assert.equal(sizeAfter(0), sizeAfter(2000))
  const sum = (items, field) => items.reduce((total, item) => total + item[field], 0)
  assert.equal(sum(tally.toJSON(), 'calls'), 4000)
  assert.equal(sum(tally.toJSON()[0].ignored, 'count'), 4000)
})
