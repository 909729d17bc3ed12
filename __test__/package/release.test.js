'use strict'
// The release's own checks. scripts/install rehearses the rest.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const { platformName } = require('../../lib/engine/platform')
const { version } = require('../../package.json')
const { NOTICES, faultsOf } = require('../../scripts/notices')
const { assertPortable } = require('../../scripts/portable')
const { ROOT, runNode, runProgram, temporaryDirectory, temporaryFile } = require('../support')

test('a tag must be that of the version', async () => {
  assert.deepEqual(await runProgram(['scripts/check-tag.js', `v${version}`]), { status: 0, stdout: '', stderr: '' })
  const { status, stderr } = await runProgram(['scripts/check-tag.js', `v${version}1`])
  assert.equal(status, 1)
  assert.deepEqual(stderr.match(/\S+(?= has version)/g), [
    'package.json',
    'package-lock.json',
    'Cargo.toml',
    'Cargo.lock',
  ])
})

test('a portable binary may need glibc 2.28, and no later one', (t) => {
  const needing = (...versions) => temporaryFile(t, 'library', versions.map((one) => `\0GLIBC_${one}`).join(''))
  assert.doesNotThrow(() => assertPortable(needing('2.3.4', '2.28', '2.9')))
  assert.throws(() => assertPortable(needing('2.4', '2.34', '2.17')), /needs glibc 2\.34/)
})

test('the licence notices are out of date once a crate is added, updated or removed', () => {
  const text = fs.readFileSync(join(ROOT, NOTICES), 'utf8')
  const lock = fs.readFileSync(join(ROOT, 'Cargo.lock'), 'utf8')
  const locked = Array.from(
    lock.matchAll(/name = "(.*)"\nversion = "(.*)"/g),
    ([, name, number]) => `${name} ${number}`,
  )
  const listed = locked.filter((crate) => text.includes(`  crate ${crate}\n`) || text.includes(`  crate ${crate} by `))
  const reqwest = listed.find((crate) => crate.startsWith('reqwest '))
  assert.deepEqual(faultsOf(listed, text), [])
  assert.deepEqual(faultsOf([...listed.filter((crate) => crate !== reqwest), 'reqwest 9.0.0'], text), [
    'reqwest 9.0.0 is missing',
    `${reqwest} is no longer in the binary`,
  ])
})

test('without a binary, only a release recommends a package of the registry', async (t) => {
  const name = `request-rs-${platformName()}`
  const complaintOf = async (manifest) => {
    const copy = temporaryDirectory(t)
    for (const file of ['lib/engine/load.js', 'lib/engine/platform.js']) fs.cpSync(join(ROOT, file), join(copy, file))
    fs.writeFileSync(join(copy, 'package.json'), JSON.stringify({ version, ...manifest }))
    const { stderr } = await runNode(`require(${JSON.stringify(join(copy, 'lib', 'engine', 'load.js'))}).load()`)
    assert.match(stderr, /ERR_REQUEST_RS_NO_BINARY/)
    return stderr
  }
  assert.doesNotMatch(await complaintOf({}), /npm install/)
  assert.ok(
    (await complaintOf({ optionalDependencies: { [name]: version } })).includes(`npm install ${name}@${version}`),
  )
})
