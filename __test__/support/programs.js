'use strict'
// nginx, tinyproxy and redis-server, started on loopback for one test or benchmark.

const { spawn } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const net = require('node:net')
const { delimiter, join } = require('node:path')
const { certificate } = require('./certificates')
const { freePort, temporaryDirectory, until } = require('.')

function locate(program) {
  // The configurations here are for Unix, and Wine would find Linux's programs.
  if (process.platform === 'win32') return undefined
  return [...process.env.PATH.split(delimiter), '/usr/sbin'].map((folder) => join(folder, program)).find(fs.existsSync)
}

/** Options for a test that needs a program. With REQUIRE_SERVERS set, as in CI, it fails instead of being skipped. */
function needs(program) {
  return { skip: !process.env.REQUIRE_SERVERS && !locate(program) && `${program} is not installed` }
}

function isListening(port) {
  return new Promise((resolve) => {
    const socket = net
      .connect(port, '127.0.0.1', () => resolve(Boolean(socket.destroy())))
      .on('error', () => resolve(false))
  })
}

async function start(t, program, args, port) {
  if (!locate(program)) throw new Error(`${program} is not installed; on Debian, apt-get install ${program}`)
  const child = spawn(locate(program), args, { stdio: ['ignore', 'ignore', 'pipe'] })
  let complaints = ''
  child.stderr.on('data', (text) => (complaints = (complaints + text).slice(-2000)))
  const exited = once(child, 'exit')
  const stop = () => (child.kill(), exited)
  process.once('exit', stop)
  t.after(() => (process.off('exit', stop), stop()))
  await until(() => {
    if (child.exitCode !== null) throw new Error(`${program} stopped: ${complaints}`)
    return isListening(port)
  })
  return { stop }
}

/** Serves `root` by HTTP, by TLS with HTTP/2, and by TLS that demands a client certificate. */
async function nginx(t, { files = {}, locations = '' } = {}) {
  const directory = temporaryDirectory(t)
  const root = join(directory, 'root')
  fs.mkdirSync(root)
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(join(root, name), content)
  const [plain, secure, mutual] = await Promise.all([freePort(), freePort(), freePort()])
  const { keyPath, certPath } = certificate('server')
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`)
  const configuration = `
    daemon off; master_process off; pid nginx.pid; error_log stderr; worker_rlimit_nofile 20000;
    events { worker_connections 19000; }
    http {
      ${temporary.join(' ')}
      access_log off; sendfile on; keepalive_requests 100000000; client_max_body_size 0; root ${root};
      open_file_cache max=16; types { application/json json; }
      ssl_certificate ${certPath}; ssl_certificate_key ${keyPath}; ssl_protocols TLSv1.2 TLSv1.3;
      server {
        listen 127.0.0.1:${plain} backlog=8192; listen 127.0.0.1:${secure} ssl http2 backlog=8192;
        location = /protocol { return 200 $server_protocol; }
        ${locations}
      }
      server {
        listen 127.0.0.1:${mutual} ssl;
        ssl_client_certificate ${certificate('authority').certPath}; ssl_verify_client on;
        location / { return 200 $ssl_client_s_dn; }
      }
    }`
  fs.writeFileSync(join(directory, 'nginx.conf'), configuration)
  await start(t, 'nginx', ['-p', directory, '-e', 'stderr', '-c', 'nginx.conf'], mutual)
  return {
    root,
    url: `http://127.0.0.1:${plain}`,
    secureUrl: `https://127.0.0.1:${secure}`,
    mutualUrl: `https://127.0.0.1:${mutual}`,
    securePort: secure,
  }
}

async function tinyproxy(t) {
  const port = await freePort()
  const path = join(temporaryDirectory(t), 'tinyproxy.conf')
  fs.writeFileSync(path, `Port ${port}\nListen 127.0.0.1\nTimeout 30\nMaxClients 20\nBasicAuth user secret\n`)
  await start(t, 'tinyproxy', ['-d', '-c', path], port)
  return { port }
}

async function redis(t) {
  const port = await freePort()
  const { stop } = await start(
    t,
    'redis-server',
    ['--port', port, '--bind', '127.0.0.1', '--save', '', '--dir', temporaryDirectory(t)],
    port,
  )
  return { port, stop, url: `redis://127.0.0.1:${port}` }
}

module.exports = { needs, nginx, tinyproxy, redis }
