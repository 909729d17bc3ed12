'use strict'
// What differs between operating systems. `npm run test:platforms` runs it on the others.

const assert = require('node:assert/strict')
const { randomUUID } = require('node:crypto')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const { getSystemErrorName } = require('node:util')
const request = require('request-rs')
const rp = require('request-rs/promise')
const original = require('request-original')
const { platformName } = require('../../lib/engine/platform')
const {
  ROOT,
  serve,
  serveRaw,
  freePort,
  onBoth,
  outcome,
  redirect,
  runNode,
  temporaryDirectory,
} = require('../support')
const { serveDns } = require('../support/network')

const isWindows = process.platform === 'win32'
const socketPathIn = (t) => (isWindows ? `\\\\.\\pipe\\request-rs-${randomUUID()}` : join(temporaryDirectory(t), 's'))
const cacheable = (req, res) => res.writeHead(200, { 'cache-control': 'max-age=600' }).end(req.url.repeat(2000))

test('this platform has a package, which npm would choose', () => {
  const { name, os, cpu, libc } = require(`../../npm/${platformName()}/package.json`)
  assert.deepEqual([name, os, cpu], [`request-rs-${platformName()}`, [process.platform], [process.arch]])
  if (libc) assert.deepEqual(libc, [process.report.getReport().header.glibcVersionRuntime ? 'glibc' : 'musl'])
})

test('the process outlives a worker that alone loaded the addon', async (t) => {
  const { url } = await serve(t)
  const load = `const request = require(${JSON.stringify(ROOT)})`
  for (const inWorker of [load, `${load}; request('${url}', { forever: true }, () => {})`]) {
    // The server closes the pooled connection after six seconds, which wakes the engine's thread.
    const source = `
      new (require('node:worker_threads').Worker)(${JSON.stringify(inWorker)}, { eval: true }).on('exit', async () => {
        await require('node:timers/promises').setTimeout(${inWorker === load ? 0 : 7000})
        console.log(await require('request-rs/promise')('${url}'))
      })`
    assert.deepEqual(await runNode(source), { status: 0, stdout: 'ok\n', stderr: '' })
  }
})

const SYSTEM_ERRORS = {
  'a refused connection': async () => ({ url: `http://127.0.0.1:${await freePort()}` }),
  'a reset connection': async (t) => ({ url: (await serveRaw(t, (socket) => socket.resetAndDestroy())).url }),
  'a missing socket': async (t) => ({ url: (await serve(t)).url, socketPath: socketPathIn(t) }),
}

for (const [name, prepare] of Object.entries(SYSTEM_ERRORS)) {
  test(`${name} has Node's code and errno`, async (t) => {
    const options = await prepare(t)
    const describe = ({ error: { code, errno, syscall } }) => ({ code, errno, syscall })
    const ours = describe(await outcome(request, options))
    assert.deepEqual(ours, describe(await outcome(original, options)))
    assert.equal(getSystemErrorName(ours.errno), ours.code)
  })
}

test('a Unix socket or a named pipe is reached by socketPath and by URL, and not by a redirect', async (t) => {
  const path = socketPathIn(t)
  await serve(t, (req, res) => res.end(`${req.url} ${req.body}`), { path })
  const inUrl = `http://unix:${path.replaceAll('\\', '/')}:/a`
  for (const options of [{ url: 'http://localhost/a', socketPath: path }, { url: inUrl }]) {
    for (const client of [original, request]) {
      const { error, body } = await outcome(client, { ...options, method: 'POST', body: 'sent' })
      assert.deepEqual([error, body], [null, '/a sent'])
    }
  }
  const { url } = await serve(t, (req, res) => redirect(res, 302, inUrl))
  assert.equal((await outcome(request, url)).error.code, 'ERR_UNSAFE_REDIRECT')
})

test('a DiskCache works at a long path, and with any characters in its path and its keys', async (t) => {
  const { url } = await serve(t, cacheable)
  for (const folder of ['with spaces é 日本', `${'long'.repeat(20)}/`.repeat(4), 'up/../and/./down/']) {
    const directory = `${temporaryDirectory(t)}/${folder}`
    const isStored = async (path) =>
      (await rp(url + path, { cache: { store: new request.DiskCache(directory) }, resolveWithFullResponse: true }))
        .fromCache
    for (const path of ['/a', '/A', '/con', '/a:b*c?d|e']) {
      assert.deepEqual([await isStored(path), await isStored(path)], [false, true], `${folder} ${path}`)
    }
    await new request.DiskCache(directory).clear()
    assert.equal(await isStored('/a'), false)
  }
})

test('a DiskCache replaces an entry whose files are open', async (t) => {
  const { url } = await serve(t, (req, res, count) =>
    res.writeHead(200, { 'cache-control': 'max-age=600' }).end(`${count}`),
  )
  const directory = temporaryDirectory(t)
  const cache = { store: new request.DiskCache(directory) }
  assert.deepEqual([await rp(url, { cache }), await rp(url, { cache })], ['1', '1'])
  const paths = fs.readdirSync(directory, { recursive: true }).map((name) => join(directory, name))
  const open = paths.filter((path) => fs.statSync(path).isFile()).map((path) => fs.openSync(path))
  try {
    assert.notEqual(open.length, 0)
    assert.equal(await rp(url, { cache, headers: { 'cache-control': 'no-cache' } }), '2')
    assert.equal(await rp(url, { cache }), '2')
  } finally {
    open.forEach((descriptor) => fs.closeSync(descriptor))
  }
})

onBoth("the hosts file's names for loopback are found, and judged by the guard", async (t, { ask }) => {
  const path = isWindows ? join(process.env.SystemRoot, 'System32', 'drivers', 'etc', 'hosts') : '/etc/hosts'
  const listed = fs.readFileSync(path, 'latin1').matchAll(/^127\.0\.0\.1[ \t]+([^#\r\n]+)/gm)
  const names = new Set(['localhost', ...[...listed].flatMap(([, line]) => line.trim().split(/\s+/))])
  const { port } = await serve(t)
  const knowsNothing = await serveDns(t, () => undefined)
  for (const name of [...names].slice(0, 3)) {
    for (const dns of ['system', knowsNothing.dns]) {
      const options = { url: `http://${name}:${port}`, dns, family: 4 }
      const { error, body } = await ask(options)
      assert.deepEqual([error, body], [null, 'ok'], name)
      assert.match((await ask({ ...options, restrictions: true })).error.code, /^Bad(Uri|Address)$/)
    }
  }
})
