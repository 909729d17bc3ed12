'use strict'

const assert = require('node:assert/strict')
const { spawnSync, execFile } = require('node:child_process')
const { randomBytes } = require('node:crypto')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const { promisify } = require('node:util')
const { gzipSync } = require('node:zlib')
const {
  ROOT,
  serve,
  runProgram,
  redirect,
  sendRanges,
  freePort,
  temporaryDirectory,
  temporaryFile,
} = require('../support')
const { certificate } = require('../support/certificates')
const { serveProxy } = require('../support/network')

const COMMAND = join(ROOT, 'bin', 'request-rs.js')
const cli = (args, options) => runProgram([COMMAND, ...args], options)

test('it prints the body, byte for byte, and nothing else', async (t) => {
  const content = randomBytes(3_000_000)
  const { port } = await serve(t, (req, res) => res.end(content))
  const { status, stdout, stderr } = await cli([`127.0.0.1:${port}`], { encoding: 'buffer' })
  assert.deepEqual([status, stdout.equals(content), stderr.length], [0, true, 0])
})

test('flags shape the request as in curl, and are never evaluated', async (t) => {
  const server = await serve(t)
  const file = temporaryFile(t, 'a.txt', 'one\ntwo')
  const code = '${process.exit(9)}'
  for (const [args, expected, input] of [
    [['-X', 'delete', '--url-query', 'a=x &y'], /^DELETE \/\?a=x%20%26y /],
    [['-d', 'a=1', '--data-urlencode', 'b=é&', '-d', `@${file}`], /^POST \/ .*urlencoded.* a=1&b=%C3%A9%26&onetwo$/],
    [['--data-binary', '@-'], / in\nput$/, 'in\nput'],
    [['--json', code], /application\/json.* \$\{process.exit\(9\)\}$/],
    [
      ['-F', 'a=1', '-F', `f=@${file};type=a/b`],
      /name="a"\r\n\r\n1[^]*filename="a.txt"\r\nContent-Type: a\/b\r\n\r\none\ntwo/,
    ],
    [['-T', file], /^PUT .*content-length,7.* one\ntwo$/],
    [['-T', '-'], /^PUT .*chunked.* piped$/, 'piped'],
    [['-u', 'me:a:b', '-H', 'x-a: b: c', '-A', 'mine'], new RegExp(`mine.*x-a,b: c.*Basic ${btoa('me:a:b')}`)],
  ]) {
    assert.equal((await cli([...args, server.url], { input })).stdout, 'ok')
    const { method, url, rawHeaders, body } = server.seen.at(-1)
    assert.match(`${method} ${url} ${rawHeaders} ${body}`, expected)
  }
})

test('headers, timings, redirects, compression, proxies and files', async (t) => {
  const server = await serve(t, (req, res) =>
    req.url === '/'
      ? redirect(res, 302, '/end')
      : res.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync('text')),
  )
  assert.match((await cli(['-I', server.url])).stdout, /^HTTP\/1.1 302 Found\r\nlocation: \/end\r\n/)
  const output = join(temporaryDirectory(t), 'out')
  const { stdout, stderr } = await cli(['-iL', '--compressed', '--timings', '-o', output, server.url])
  assert.match(fs.readFileSync(output, 'utf8'), /^HTTP\/1.1 200 OK[^]*\r\n\r\ntext$/)
  assert.deepEqual([stdout, /firstByte +[\d.]+ ms/.test(stderr)], ['', true])
  assert.equal((await cli(['-x', (await serveProxy(t, server.port)).url, server.url])).stdout, 'proxied')
})

test('--retry, --cache, --pad and --safe reach the engine', async (t) => {
  const content = Buffer.alloc(30_000, 'a')
  const server = await serve(t, (req, res, count) =>
    count === 1
      ? res.writeHead(503).end()
      : sendRanges(req, res, content, { etag: '"v"', 'cache-control': 'max-age=600' }),
  )
  const args = ['--retry', '1', '--cache', temporaryDirectory(t), '--pad', '--safe', '--allow', '127.0.0.1', server.url]
  for (let count = 0; count < 2; count++)
    assert.deepEqual([(await cli(args)).stdout, server.seen.length], [`${content}`, 5])
})

test('each kind of failure has its exit code and one clear line', async (t) => {
  const { url } = await serve(t, (req, res) => req.url !== '/silent' && res.writeHead(404).end('missing'))
  const secure = await serve(t, undefined, { tls: certificate('server') })
  const existing = temporaryFile(t, 'kept', 'old')
  for (const [args, status, message] of [
    [[], 2, /one URL is needed/],
    [['--nope', url], 2, /--nope/],
    [['-m', 'soon', url], 2, /takes a number/],
    [['ftp://127.0.0.1/'], 3, /Invalid protocol/],
    [[`127.0.0.1:${await freePort()}`], 7, /ECONNREFUSED/],
    [['-f', '-o', existing, url], 22, /404/],
    [['-o', join(existing, 'below'), url], 23, /ENOTDIR|ENOENT/],
    [['-d', '@/no/such/file', url], 26, /cannot read/],
    [['-m', '0.2', `${url}/silent`], 28, /deadline/],
    [[secure.url], 60, /certificate/],
    [['--max-filesize', '3', url], 63, /PayloadTooBig/],
    [['--safe', url], 77, /BadUri/],
    [[url], 0, /^$/],
    [['-k', secure.url], 0, /^$/],
    [['--cacert', certificate('authority').certPath, secure.url], 0, /^$/],
  ]) {
    const result = await cli(args)
    assert.deepEqual(
      [result.status, message.test(result.stderr), /\n +at /.test(result.stderr)],
      [status, true, false],
      `${args}: ${result.stderr}`,
    )
  }
  assert.equal(fs.readFileSync(existing, 'utf8'), 'old')
  assert.match((await cli(['--help'])).stdout, /--cache DIR/)
})

const hasTerminal = process.platform === 'linux' && !spawnSync('script', ['--version']).error

test('a terminal gets a progress bar', { skip: !hasTerminal && 'needs script, of util-linux' }, async (t) => {
  const { url } = await serve(t, (req, res) => res.end(Buffer.alloc(2 ** 21)))
  const line = `'${process.execPath}' '${COMMAND}' -o '${join(temporaryDirectory(t), 'out')}' ${url}`
  assert.match(
    (await promisify(execFile)('script', ['-qec', line, '/dev/null'])).stdout,
    /\[#+\] 100% 2.0 MiB received/,
  )
})

test('every flag of the help is known, and takes a value only if the help shows one', async () => {
  const rows = [...(await cli(['--help'])).stdout.matchAll(/^ +(?:-\w, )?(--[\w-]+)( ?)(\S?)/gm)]
  assert.ok(rows.length >= 40)
  const { parseFlags } = require('../../lib/cli/flags')
  for (const [, flag, , value] of rows) {
    const { given } = parseFlags(value ? [flag, 'a'] : [flag])
    assert.deepEqual(given, [[flag.slice(2), value ? 'a' : '']])
  }
})
