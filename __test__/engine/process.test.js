'use strict'

const assert = require('node:assert/strict')
const { AsyncLocalStorage } = require('node:async_hooks')
const { getEventListeners, once } = require('node:events')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const { Worker } = require('node:worker_threads')
const {
  ROOT,
  serve,
  onBoth,
  runNode,
  runProgram,
  redirect,
  pour,
  until,
  temporaryDirectory,
  sleep,
} = require('../support')

onBoth('the process stays for a call, and then exits by itself, with no warning', async (t, { transport }) => {
  const { url } = await serve(t, (req, res) => sleep(200).then(() => res.end('late')))
  const source = `require('request-rs')('${url}', { transport: '${transport}', forever: true, jar: true, qs: { a: 1 }, deadline: 9e6, timeout: 9e6 },
    (error, response, body) => console.log(body, response.request.uri.path))`
  assert.deepEqual(await runNode(source, { flags: ['--pending-deprecation', '--throw-deprecation'] }), {
    status: 0,
    stdout: 'late /?a=1\n',
    stderr: '',
  })
})

onBoth('an unread call holds neither the process nor, once unreachable, its socket', async (t, { transport }) => {
  for (const send of [(res) => pour(res), (res) => res.write('a stream that never ends')]) {
    const server = await serve(t, (req, res) => send(res))
    const start = `const request = require('request-rs').defaults({ transport: '${transport}' }); request('${server.url}');`
    assert.equal((await runNode(start)).status, 0)
    const watcher = await serve(t, (req, res) => res.end(server.seen[1]?.socket.destroyed ? 'closed' : ''))
    const poll = `const poll = () => { gc(); request('${watcher.url}', (error, response, body) => body ? console.log(body) : setTimeout(poll, 20)) }; poll()`
    assert.equal((await runNode(start + poll, { flags: ['--expose-gc'] })).stdout, 'closed\n')
  }
})

onBoth('a late reader keeps the process alive again', async (t, { transport }) => {
  const { url } = await serve(t, (req, res) => res.write('a', () => setTimeout(() => res.end('b'), 400)))
  const source = `const call = require('request-rs')('${url}', { transport: '${transport}' })
    call.on('response', () => setTimeout(() => (gc(), call.pipe(process.stdout)), 100))`
  assert.equal((await runNode(source, { flags: ['--expose-gc'] })).stdout, 'ab')
})

onBoth('AsyncLocalStorage holds in callbacks, events and hooks', async (t, { request }) => {
  const { url } = await serve(t, (req, res) => (req.url === '/' ? redirect(res, 302, '/next') : res.end('x')))
  const storage = new AsyncLocalStorage()
  const run = (name) =>
    new Promise((resolve) => {
      const seen = []
      const note = () => seen.push(storage.getStore()) > 0
      const call = request(url, { followRedirect: note, restrictions: { checkUri: note, checkAddress: note } }, note)
      for (const event of name % 2 ? ['request', 'redirect', 'response', 'data', 'end'] : []) call.on(event, note)
      call.on('close', () => resolve(seen))
    })
  const results = await Promise.all(Array.from({ length: 10 }, (_, name) => storage.run(name, run, name)))
  assert.deepEqual(
    results,
    results.map((_, name) => Array(name % 2 ? 12 : 6).fill(name)),
  )
})

test('a callback that throws does not lose the other calls of its batch', async (t) => {
  const { url } = await serve(t)
  const { stdout } = await runNode(`
    let thrown = 0
    process.on('uncaughtException', () => thrown++).on('exit', () => console.log(thrown))
    for (let count = 0; count < 100; count++) require('request-rs')('${url}', () => { throw new Error('mine') })`)
  assert.equal(stdout, '100\n')
})

test('workers can load the addon, and be terminated mid-call', async (t) => {
  const server = await serve(t, (req, res) => (req.url === '/endless' ? pour(res) : res.end('ok')))
  const inWorker = `
    const request = require(${JSON.stringify(ROOT)})
    for (const transport of ['native', 'node']) request('${server.url}/endless', { transport }).resume()
    request('${server.url}', { cache: true }, (error, response, body) => require('node:worker_threads').parentPort.postMessage(body))`
  const rounds = async (Worker, once, source) => {
    const bodies = []
    for (let round = 0; round < 3; round++) {
      const workers = Array.from({ length: 4 }, () => new Worker(source, { eval: true }))
      bodies.push(
        ...(await Promise.all(workers.map((worker) => once(worker, 'message').finally(() => worker.terminate())))),
      )
    }
    return bodies.join('')
  }
  require('request-rs')
  assert.equal(await rounds(Worker, once, inWorker), 'ok'.repeat(12))
  await until(() => server.seen.every((req) => req.url !== '/endless' || req.socket.destroyed))
  const onlyInWorkers = await runNode(
    `(${rounds})(require('node:worker_threads').Worker, require('node:events').once, ${JSON.stringify(inWorker)}).then(console.log)`,
  )
  assert.deepEqual([onlyInWorkers.status, onlyInWorkers.stdout], [0, `${'ok'.repeat(12)}\n`])
})

test('process.exit mid-call exits with its code', async (t) => {
  const { url } = await serve(t, (req, res) => pour(res))
  const { status, stderr } = await runNode(
    `for (let n = 0; n < 20; n++) require('request-rs')('${url}').on('data', () => process.exit(7))`,
  )
  assert.deepEqual([status, stderr], [7, ''])
})

test('Jest runs and exits cleanly', async (t) => {
  const { url } = await serve(t)
  const directory = temporaryDirectory(t)
  const source = `test('calls', async () => {
    jest.useFakeTimers()
    const rp = require(${JSON.stringify(ROOT)}).promise.defaults({ headers: { a: '1' } })
    expect(await rp.post('${url}', { body: new Uint8Array(2), resolveWithFullResponse: true })).toMatchObject({ body: 'ok', transport: 'native' })
  })`
  for (const name of ['a', 'b']) fs.writeFileSync(join(directory, `${name}.test.js`), source)
  const config = JSON.stringify({ rootDir: directory, transform: {}, cacheDirectory: directory })
  const { status, stderr } = await runProgram([
    require.resolve('jest/bin/jest'),
    '--config',
    config,
    '--runInBand',
    '--detectOpenHandles',
  ])
  assert.deepEqual([status, /2 passed/.test(stderr), /open handle|did not exit/.test(stderr)], [0, true, false], stderr)
})

test('one signal shared by 5,000 calls has one listener, and then none', async (t) => {
  const { url } = await serve(t)
  const { signal } = new AbortController()
  const pool = { maxSockets: 50 }
  const calls = Array.from({ length: 5000 }, () => require('request-rs/promise')(url, { signal, pool }))
  assert.equal(getEventListeners(signal, 'abort').length, 1)
  await Promise.all(calls)
  assert.equal(getEventListeners(signal, 'abort').length, 0)
})

onBoth("a Buffer exposes no other call's bytes", async (t, { ok, request }) => {
  const { url } = await serve(t, (req, res) => res.end('x'.repeat(Number(req.url.slice(1)))))
  const sizes = [0, 1, 100, 5000, 100_000]
  const responses = await Promise.all(sizes.map((size) => ok(`${url}/${size}`, { encoding: null })))
  const chunks = await Promise.all(
    [...sizes.map((size) => request(`${url}/${size}`)), await ok(`${url}/9`)].map(
      (stream) =>
        new Promise((resolve) => {
          const seen = []
          stream.on('data', (chunk) => seen.push(chunk)).on('end', () => resolve(seen))
        }),
    ),
  )
  for (const bytes of [...responses.map(({ body }) => body), ...chunks.flat()])
    assert.equal(bytes.buffer.byteLength, bytes.length)
})
