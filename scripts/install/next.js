'use strict'
// Builds a Next.js application as standalone output, which holds only the files that Next.js has traced. The output is
// moved away from the project, and each of its two routers makes a call. The App Router bundles request-rs, while the
// Pages Router leaves it in node_modules.

const assert = require('node:assert/strict')
const { spawn } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const net = require('node:net')
const { join } = require('node:path')
const { packAll } = require('../package')
const { output } = require('../run')
const { RUN_ENVIRONMENT, install, writeFiles } = require('./support/project')

/** The release is exact, because a later one may contact its makers in a way that is not turned off below. */
const FRAMEWORK = { next: '16.5.3', react: '19', 'react-dom': '19' }
const ENVIRONMENT = { ...RUN_ENVIRONMENT, NEXT_TELEMETRY_DISABLED: '1', NEXT_IGNORE_INCORRECT_LOCKFILE: '1' }
const SETTINGS = {
  output: 'standalone',
  // `agentUpgrade` looks for security advisories on the internet.
  experimental: { agentUpgrade: false, cpus: 1 },
}

const ASK = `
import request from 'request-rs'
const ask = () =>
  new Promise((resolve) =>
    request('http://127.0.0.1:' + process.env.PORT + '/api/echo', { qs: { a: 1 }, jar: true }, (error, response, body) =>
      resolve(error?.message ?? response.transport + ' ' + body),
    ),
  )
`
const FILES = {
  'next.config.js': `module.exports = ${JSON.stringify(SETTINGS)}`,
  'pages/api/echo.js': 'export default (req, res) => res.send(req.url)',
  'pages/api/call.js': `${ASK} export default async (req, res) => res.send(await ask())`,
  'app/call/route.js': `${ASK} export const GET = async () => new Response(await ask())`,
}

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = /** @type {net.AddressInfo} */ (server.address())
  await once(server.close(), 'close')
  return port
}

/** @param {string} parent */
module.exports = async function checkNext(parent) {
  const dependencies = { ...FRAMEWORK, 'request-rs': `file:${packAll({ destination: parent }).main}` }
  const project = install(parent, { dependencies })
  writeFiles(project, FILES)
  output(process.execPath, ['node_modules/next/dist/bin/next', 'build'], { cwd: project, env: ENVIRONMENT })
  const out = join(parent, 'standalone')
  fs.renameSync(join(project, '.next', 'standalone'), out)
  fs.rmSync(project, { recursive: true })

  const port = await freePort()
  const server = spawn(process.execPath, ['server.js'], {
    cwd: out,
    env: { ...ENVIRONMENT, HOSTNAME: '127.0.0.1', PORT: String(port) },
    stdio: ['ignore', 'pipe', 'inherit'],
    timeout: 120_000,
  })
  const exited = once(server, 'exit')
  try {
    // Next.js prints its address once it is listening.
    await Promise.race([once(server.stdout, 'data'), exited])
    for (const path of ['/api/call', '/call']) {
      const response = await fetch(`http://127.0.0.1:${port}${path}`)
      assert.equal(await response.text(), 'native /api/echo?a=1', path)
    }
  } finally {
    server.kill('SIGKILL')
    await exited
  }
}
