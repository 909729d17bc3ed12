'use strict'

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const { DiskCache, promise } = require('request-rs')
const { serve, runNode, temporaryDirectory, until } = require('../support')

const origin = (t) =>
  serve(t, (req, res) => res.setHeader('cache-control', 'max-age=600').end(Buffer.alloc(req.url.split('?')[1] | 0)))
const isStored = async (url, store) =>
  promise(url, { cache: { store, mode: 'only-if-cached' } }).then(
    () => true,
    () => false,
  )

/** As `du` counts: folders too, and in blocks. */
function spaceOf(directory) {
  const sizeOf = (name) => {
    const { blocks, size } = fs.statSync(join(directory, name))
    return Math.max(blocks * 512 || 0, size)
  }
  return fs.readdirSync(directory, { recursive: true }).reduce((sum, name) => sum + sizeOf(name), 0)
}

/** A process has finished its writes when it exits. */
async function writeElsewhere(directory, maxSize, urls) {
  const { status, stderr } = await runNode(`(async () => {
    const { promise, DiskCache } = require('request-rs')
    const cache = new DiskCache(${JSON.stringify(directory)}, { maxSize: ${maxSize} })
    for (const url of ${JSON.stringify(urls)}) await promise(url, { cache })
  })()`)
  assert.equal(status, 0, stderr)
}

const numbered = (count, make) => Array.from({ length: count }, (_, number) => make(number))

test('a DiskCache stays near its size on disk, with entries small and large', async (t) => {
  const { url } = await origin(t)
  for (const lengthOf of [() => 2, (number) => (number % 10 ? 100 : 150_000)]) {
    const directory = temporaryDirectory(t)
    const urls = numbered(200, (number) => `${url}/${number}?${lengthOf(number)}`)
    await writeElsewhere(directory, 1e6, urls)
    assert.ok(spaceOf(directory) > 0.4e6 && spaceOf(directory) <= 1e6, `${spaceOf(directory)} bytes`)
    assert.ok(await isStored(urls.at(-1), new DiskCache(directory)))
    await writeElsewhere(directory, 0.3e6, [url])
    assert.ok(spaceOf(directory) <= 0.3e6, `${spaceOf(directory)} bytes after shrinking`)
  }
})

test('several processes, and many that each write once, keep to one size', async (t) => {
  const [{ url }, directory] = [await origin(t), temporaryDirectory(t)]
  const writer = (name) => numbered(80, (number) => `${url}/${name}/${number}`)
  await Promise.all(['a', 'b', 'c'].map((name) => writeElsewhere(directory, 1e6, writer(name))))
  assert.ok(spaceOf(directory) <= 1.2e6, `${spaceOf(directory)} bytes`)
  for (let number = 0; number < 8; number++) await writeElsewhere(directory, 1e6, [`${url}/${number}?90000`])
  assert.ok(spaceOf(directory) <= 1.1e6, `${spaceOf(directory)} bytes`)
})

test('a first write does not walk the directory, and a later sweep counts what it held', async (t) => {
  const [{ url }, directory] = [await origin(t), temporaryDirectory(t)]
  const content = join(directory, 'request-rs', 'content-v2')
  fs.mkdirSync(content, { recursive: true })
  // Twice the size, which any walk would notice and put right.
  for (let number = 0; number < 1000; number++) fs.writeFileSync(join(content, `old-${number}`), 'x')
  const oldFiles = () => fs.readdirSync(content).filter((name) => name.startsWith('old-')).length
  for (const path of ['/a', '/b']) await writeElsewhere(directory, 2e6, [url + path])
  assert.equal(oldFiles(), 1000)
  await writeElsewhere(directory, 2e6, [`${url}/c?200000`])
  assert.ok(spaceOf(directory) <= 2.1e6, `${spaceOf(directory)} bytes`)
})

test('clear() works during writes, from this process and from others', async (t) => {
  const [server, directory] = [await origin(t), temporaryDirectory(t)]
  const cache = new DiskCache(directory)
  let isOver = false
  const others = numbered(300, (number) => `${server.url}/elsewhere/${number}`)
  const elsewhere = writeElsewhere(directory, 1e9, others).finally(() => (isOver = true))
  const writers = numbered(3, async (writer) => {
    for (let number = 0; !isOver; number++) await promise(`${server.url}/${writer}/${number}`, { cache })
  })
  await until(() => server.seen.some((req) => req.url.startsWith('/elsewhere')))
  do {
    await promise(server.url, { cache })
    await Promise.all([cache.clear(), new DiskCache(directory).clear()])
    assert.equal(await isStored(server.url, cache), false)
  } while (!isOver)
  await Promise.all([elsewhere, ...writers])
  await promise(server.url, { cache })
  assert.ok(await isStored(server.url, cache))
  await cache.clear()
  assert.deepEqual(fs.readdirSync(directory), [])
})
