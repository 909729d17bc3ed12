'use strict'
// Runs the collection with two installations of newman, and expects the same results from both.

const assert = require('node:assert/strict')
const { execFile } = require('node:child_process')
const fs = require('node:fs')
const { join } = require('node:path')
const { RUN_ENVIRONMENT, writeFiles } = require('../support/project')
const { COLLECTION, FILES, MUST_FAIL } = require('./collection')
const { startServer } = require('./server')

/**
 * Takes out what differs between any two runs: a form's boundary, Postman's token and the nonces of Digest.
 * @param {unknown} value
 */
const withoutRandomParts = (value) =>
  JSON.parse(JSON.stringify(value).replace(/-{26}\w{24}|\w{8}(-\w{4}){3}-\w{12}|(cnonce|response)=\\"\w+/g, '*'))

/** @param {{ key: string, value: string }[]} headers Their order may differ. */
const linesOf = (headers) => headers.map(({ key, value }) => `${key}: ${value}`).sort()

/**
 * @param {string} folder A project in which newman is installed.
 * @param {Awaited<ReturnType<typeof startServer>>} server
 */
async function runNewman(folder, server) {
  writeFiles(folder, { ...FILES, 'collection.json': JSON.stringify(COLLECTION), 'run.json': '', 'cookies.json': '' })
  const args = ['node_modules/newman/bin/newman.js', 'run', 'collection.json', '--env-var', `base=${server.url}`]
  args.push('--verbose', '--color=off', '-r', 'cli,json', '--reporter-json-export=run.json')
  args.push('--export-cookie-jar=cookies.json')
  const options = { cwd: folder, env: RUN_ENVIRONMENT, timeout: 120_000 }
  const { status, stdout, stderr } = await new Promise((resolve) =>
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    ),
  )
  assert.equal(status, 1, `newman must exit with 1, as one test fails\n${stdout}${stderr}`)
  const read = (/** @type {string} */ name) => JSON.parse(fs.readFileSync(join(folder, name), 'utf8'))
  /** @type {{ run: Record<string, any>, cookies: Record<string, any>[] }} */
  const { run, cookies } = { ...read('run.json'), ...read('cookies.json') }
  assert.ok(run.timings.firstByteAverage > 0, 'The timings of the hops are missing')
  return withoutRandomParts({
    failures: run.failures.map((/** @type {any} */ { error }) => error.test ?? error.message),
    warnings: stderr.match(/.*options\..*|.*request-rs.*/gi),
    stats: run.stats,
    received: server.received.splice(0),
    cookies: cookies.map(({ key, value, domain, path }) => ({ key, value, domain, path })),
    executions: run.executions.map((/** @type {any} */ { item, request, response }) => ({
      name: item.name,
      // postman-request records the sent headers when a file has ended, and the response may come before that.
      sent: JSON.stringify(request).includes('upload.txt') || linesOf(request.header),
      status: `${response.code} ${response.status}`,
      headers: linesOf(response.header).filter((line) => !/^(date|content-length):/i.test(line)),
      size: response.responseSize,
    })),
  })
}

/**
 * @param {string} original A project with newman as it is published.
 * @param {string} overridden One in which request-rs takes the place of postman-request.
 */
async function compareNewmans(original, overridden) {
  const server = await startServer()
  try {
    const expected = await runNewman(original, server)
    assert.deepEqual(expected.failures, [MUST_FAIL])
    assert.deepEqual(await runNewman(overridden, server), expected)
  } finally {
    server.close()
  }
}

module.exports = { compareNewmans }
