'use strict'
// A store that fails costs no call, and says so once.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const { DiskCache } = require('request-rs')
const { serve, onBoth, temporaryDirectory, temporaryFile, until } = require('../support')

const serveFresh = (t) => serve(t, (req, res) => res.setHeader('cache-control', 'max-age=600').end('ok'))

function warningsDuring(t) {
  const messages = []
  const listener = ({ message }) => messages.push(message)
  process.on('warning', listener)
  t.after(() => process.off('warning', listener))
  return messages
}

onBoth('each store that fails gives one warning, with the cause and no secret', async (t, { ok }) => {
  const [{ url }, warnings] = [await serveFresh(t), warningsDuring(t)]
  const notAFolder = temporaryFile(t, 'file', '')
  const refuse = () => Promise.reject(new Error('no route to redis://me:secret@a.test'))
  const [unreadable, unwritable] = [
    { get: refuse, set() {} },
    { get() {}, set: refuse },
  ]
  for (const [create, pattern] of [
    [() => new DiskCache(notAFolder), /^The cache in .*file.* failed to \w+: E[A-Z]+: /],
    [() => unreadable, /failed to read: no route to redis:\/\/\*\*\*@a\.test/],
    [() => unwritable, /failed to write/],
  ]) {
    warnings.length = 0
    for (const path of ['/a', '/b', '/c']) assert.equal((await ok(url + path, { cache: create() })).body, 'ok')
    await until(() => warnings.length > 0)
    assert.equal(warnings.length, 1)
    assert.match(warnings[0], pattern)
  }
})

onBoth('a damaged entry is only a miss', async (t, { ok }) => {
  const [{ url }, warnings, directory] = [await serveFresh(t), warningsDuring(t), temporaryDirectory(t)]
  await ok(url, { cache: new DiskCache(directory) })
  const content = join(directory, 'request-rs', 'content-v2')
  const files = () =>
    fs
      .readdirSync(content, { recursive: true })
      .map((name) => join(content, name))
      .filter((path) => fs.statSync(path).isFile())
  await until(() => fs.existsSync(content) && files().length > 0)
  fs.writeFileSync(files()[0], 'damaged')
  await until(async () => !(await ok(url, { cache: new DiskCache(directory) })).fromCache)
  assert.deepEqual(
    warnings.filter((message) => !message.includes('in time')),
    [],
  )
})

test("clear() fails with the code that Node's fs gives", async (t) => {
  const directory = temporaryDirectory(t)
  fs.writeFileSync(join(directory, 'request-rs'), '')
  const { code } = await fs.promises.readdir(join(directory, 'request-rs', 'inner')).catch((error) => error)
  await assert.rejects(new DiskCache(directory).clear(), { code })
})
