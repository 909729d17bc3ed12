'use strict'
// Runs every JavaScript and TypeScript sample of the manual as a program of its own. Only its addresses are replaced,
// by those of servers on loopback. A sample must print exactly what its `// =>` comments say, in any order.

const assert = require('node:assert/strict')
const { execFile } = require('node:child_process')
const fs = require('node:fs')
const { join } = require('node:path')
const { describe, test } = require('node:test')
const { PATIENCE, ROOT, temporaryDirectory } = require('../support')
const { needs, redis } = require('../support/programs')
const { blocksOf, pagesIn } = require('./pages')
const { serveSite } = require('./site')

/** What a reader would have installed beside request-rs, and its folder here. nock 15 does not run on Node 20. */
const PACKAGES = { nock: 'nock14', redis: 'redis', 'cache-manager': 'cache-manager', '@types/node': '@types/node' }
/** A block in any other language could be a sample that nothing runs. */
const OTHER_LANGUAGES = ['', 'text', 'sh', 'json', 'yaml', 'diff', 'rust', 'toml']

/** Makes a project that has request-rs installed. */
function project(t) {
  const folder = temporaryDirectory(t)
  fs.mkdirSync(join(folder, 'node_modules', '@types'), { recursive: true })
  fs.symlinkSync(ROOT, join(folder, 'node_modules', 'request-rs'), 'junction')
  for (const [name, ours] of Object.entries(PACKAGES))
    fs.symlinkSync(fs.realpathSync(join(ROOT, 'node_modules', ours)), join(folder, 'node_modules', name), 'junction')
  return folder
}

/** Points every URL, and every host name that stands alone in a string, at loopback. A sample's own server stays. */
async function onLoopback(t, code) {
  const site = await serveSite(t)
  const store = code.includes('redis://') && (await redis(t))
  return code
    .replace(/https?:\/\/(?!127\.0\.0\.1:\$)[\w.:-]+/g, site.url)
    .replace(/redis:\/\/[\w.:-]+/g, store.url)
    .replace(/'(\w+\.)*example\.com'/g, "'127.0.0.1'")
}

function node(cwd, ...args) {
  const inherited = Object.entries(process.env).filter(([name]) => !/_proxy$|^NODE_TEST_CONTEXT$/i.test(name))
  const options = { cwd, env: Object.fromEntries(inherited), timeout: 120_000 * PATIENCE }
  return new Promise((resolve, reject) =>
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve({ stdout, stderr }),
    ),
  )
}

async function runSample(t, { language, code }) {
  const cwd = project(t)
  const isModule = /^import /m.test(code)
  const file = `sample.${isModule ? 'm' : 'c'}`
  fs.writeFileSync(join(cwd, file + language), await onLoopback(t, code))
  if (language === 'ts') {
    const flags = ['--strict', '--skipLibCheck', '--target', 'es2022', '--module', 'node16', '--types', 'node']
    await node(cwd, require.resolve('typescript/bin/tsc'), ...flags, `${file}ts`)
  }
  const { stdout, stderr } = await node(cwd, `${file}js`)
  // A sample that is a test makes its own assertions.
  if (code.includes("'node:test'")) return assert.match(stdout, /\bpass [1-9]/)

  const expected = [...code.matchAll(/\/\/ => (.*)/g)].map(([, line]) => line)
  assert.notEqual(expected.length, 0, 'the sample does not say what it prints')
  assert.deepEqual(stdout.trim().split(/\r?\n/).sort(), expected.sort())
  assert.doesNotMatch(stderr, /RequestRsWarning/)
}

describe("the manual's samples", { concurrency: 3 }, () => {
  for (const { name, text } of pagesIn(ROOT)) {
    for (const block of blocksOf(text).filter(({ language }) => !OTHER_LANGUAGES.includes(language))) {
      test(`${name}:${block.line}`, block.code.includes('redis://') ? needs('redis-server') : {}, (t) => {
        assert.match(block.language, /^(js|ts)$/)
        return runSample(t, block)
      })
    }
  }
})
