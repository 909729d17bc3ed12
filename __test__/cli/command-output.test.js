'use strict'
// What the command prints about an exchange.

const assert = require('node:assert/strict')
const { join } = require('node:path')
const { test } = require('node:test')
const { ROOT, serve, serveRaw, runProgram, redirect } = require('../support')

const cli = (args, options) => runProgram([join(ROOT, 'bin', 'request-rs.js'), ...args], options)

test('no query value, login or proxy password is printed', async (t) => {
  const { url, port } = await serve(t, (req, res) => redirect(res, 302, '/again?code=hush'))
  const login = `me:hush@127.0.0.1:${port}`
  for (const args of [
    ['-L', `${login}/?q=hush`, '--url-query', 'r=hush'],
    ['-x', login, `${url}/?q=hush`, '-u', 'me:hush'],
    ['-x', `gopher://${login}`, url],
    ['-x', `me:hush#hush@127.0.0.1:${port}:`, url],
    [`ftp://${login}/?q=hush`],
    [`http://me:hush@[/?q=hush`],
    ['--safe', `${login}/?q=hush`],
    ['-m', `http://${login}/?q=hush`, url],
    ['-T', `http://${login}/?q=hush`, url],
    ['-H', 'Authorization hush', url],
    [`--proxi=${login}`, url],
  ]) {
    const { stdout, stderr } = await cli(['-v', ...args])
    assert.match(stderr, /\S/)
    assert.doesNotMatch(stdout + stderr, new RegExp(`hush|${btoa('me:hush')}`), args.join(' '))
  }
})

test("a server's control characters are escaped, and its other text is kept", async (t) => {
  const inUtf8 = (text) => Buffer.from(text).toString('latin1')
  const head = `HTTP/1.1 404 Lo\tst\r\nb: \x9b2J\r\na: ${inUtf8('Û\t\x9b2J\u202e')}\r\ncontent-length: 0\r\n\r\n`
  const { url } = await serveRaw(t, head)
  for (const flag of ['-i', '-I', '-f', '-v']) {
    const { stdout, stderr } = await cli([flag, url])
    assert.doesNotMatch(stdout + stderr, /[\x9b\u202e]/, flag)
    if (flag === '-f') assert.match(stderr, /404 Lo\\\w+st/)
    if (flag === '-i') assert.match(stdout, /\r\nb: \\x9b2J\r\na: Û\t\\x9b2J\\/)
  }
})
