'use strict'
// Where the binary is looked for, and what the error says when none loads. scripts/install tries the real bundlers.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const { buildSync } = require('esbuild')
const { PLATFORMS, platformName } = require('../../lib/engine/platform')
const { ROOT, runNode, runProgram, temporaryDirectory } = require('../support')

const BINARY = 'request-rs.node'
const LOADER = join('lib', 'engine', 'load.js')
const SHOW = 'try { console.log(typeof load().Bridge) } catch (error) { console.log(error.code, error.message) }'
const PROGRAM = { contents: `const { load } = require('./lib/engine/load'); ${SHOW}`, resolveDir: ROOT }

/** Installs the loader alone, with no binary, and returns its package's folder. */
function installLoader(t) {
  const folder = join(fs.realpathSync(temporaryDirectory(t)), 'node_modules', 'request-rs')
  for (const file of [LOADER, 'lib/engine/platform.js', 'package.json']) fs.cpSync(join(ROOT, file), join(folder, file))
  return folder
}

/** Resolves with "function" if the addon loads, and otherwise with the error's cause and remedy. */
async function outcomeIn(folder, { flags, before = '' } = {}) {
  const source = `${before}; const { load } = require(${JSON.stringify(join(folder, LOADER))}); ${SHOW}`
  return (await runNode(source, { flags })).stdout.split('\n  ')[0].trim()
}

test('the loader and the list for file tracers name every platform of npm/', () => {
  const platforms = fs.readdirSync(join(ROOT, 'npm')).sort()
  assert.deepEqual([...PLATFORMS].sort(), platforms)
  const listed = fs.readFileSync(join(ROOT, 'lib', 'engine', 'binaries.js'), 'utf8').match(/(?<='request-rs-)[^']+/g)
  assert.deepEqual(listed.sort(), platforms)
})

test("a binary for another platform gives way to the platform's package", async (t) => {
  const folder = installLoader(t)
  assert.match(await outcomeIn(folder), /^ERR_REQUEST_RS_NO_BINARY request-rs has no binary for [\w-]+\.\nRun .*$/)
  fs.writeFileSync(join(folder, BINARY), 'for another platform')
  assert.match(await outcomeIn(folder), /the one that it found does not load here\.\nRun .*$/)
  fs.cpSync(join(ROOT, BINARY), join(`${folder}-${platformName()}`, BINARY))
  assert.equal(await outcomeIn(folder), 'function')
})

test('a platform without a package is told to build from source', async (t) => {
  const before = "Object.defineProperty(process, 'arch', { value: 'riscv64' })"
  assert.match(await outcomeIn(installLoader(t), { before }), /no binary for \w+-riscv64.*\nInstall .* with Rust\.$/)
})

test('disabled addons are named as the cause', async () => {
  assert.match(
    await outcomeIn(ROOT, { flags: ['--no-addons'] }),
    /addons are disabled.*\nStart Node without --no-addons\.$/,
  )
})

test('a glibc that is too old is named as the cause', { skip: !platformName().includes('-gnu') }, async (t) => {
  const folder = installLoader(t)
  const library = fs.readFileSync(join(ROOT, BINARY), 'latin1')
  fs.writeFileSync(join(folder, BINARY), library.replace(/\0GLIBC_2\.\d\d\0/, '\0GLIBC_2.99\0'), 'latin1')
  assert.match(await outcomeIn(folder), /glibc is too old: the binary needs 2\.99\.\n.*package:portable.*$/)
})

for (const name of ['request-rs', 'request', `request-rs-${platformName()}`]) {
  test(`a bundle that runs in its project finds the binary in node_modules/${name}`, async (t) => {
    const project = temporaryDirectory(t)
    const outfile = join(project, 'dist', 'server', 'app.js')
    buildSync({ stdin: PROGRAM, bundle: true, platform: 'node', outfile })
    fs.cpSync(join(ROOT, BINARY), join(project, 'node_modules', name, BINARY))
    assert.equal((await runProgram([outfile])).stdout, 'function\n')
  })
}

const BUNDLES = {
  CommonJS: { file: 'app.js' },
  'CommonJS with a made-up __filename': { file: 'app.js', define: { __filename: '"/index.js"' } },
  'CommonJS with frozen intrinsics': { file: 'app.js', flags: ['--frozen-intrinsics'] },
  'an ES module': {
    file: 'app.mjs',
    format: 'esm',
    banner: { js: "import * as m from 'module'; const require = m.createRequire(process.execPath)" },
  },
  'a chunk below its entry point': { file: 'app.js', chunk: 'chunks/1.js' },
}

for (const [name, { file, chunk, flags = [], ...settings }] of Object.entries(BUNDLES)) {
  test(`a bundle finds the binary beside it, and not above it: ${name}`, async (t) => {
    const top = fs.realpathSync(temporaryDirectory(t))
    const out = join(top, 'a b', 'é#')
    buildSync({ stdin: PROGRAM, bundle: true, platform: 'node', outfile: join(out, chunk ?? file), ...settings })
    if (chunk) fs.writeFileSync(join(out, file), `require('./${chunk}')`)
    const run = async () => (await runProgram([...flags, join(out, file)])).stdout

    fs.copyFileSync(join(ROOT, BINARY), join(top, BINARY))
    const [cause, remedy] = (await run()).split('\n')
    assert.match(cause, /its binary is not beside the bundle/)
    assert.ok(remedy.includes(`into ${out}`), remedy)
    fs.renameSync(join(top, BINARY), join(out, BINARY))
    assert.equal(await run(), 'function\n')
  })
}
