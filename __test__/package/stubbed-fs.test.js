'use strict'
// A test that replaces `fs`, as mock-fs does, breaks `require`. So a call with request's own options loads nothing.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const { redirect, runNode, serve } = require('../support')
const { authority, certificate } = require('../support/certificates')

/** This function is the program under test. It runs in a process of its own, so it can use nothing from this file. */
async function callWithoutFiles(entry, url, secureUrl, ca) {
  const fs = require('fs')
  const Module = require('module')
  const { Readable } = require('stream')
  const request = require(entry)

  const loaded = []
  const { require: realRequire } = Module.prototype
  Module.prototype.require = function (name) {
    if (!Module.isBuiltin(name)) loaded.push(name)
    return realRequire.call(this, name)
  }
  for (const name of ['readFileSync', 'statSync', 'openSync', 'existsSync', 'realpathSync']) {
    fs[name] = () => {
      throw Object.assign(new Error('no such file'), { code: 'ENOENT' })
    }
  }

  const jar = request.jar()
  jar.setCookie(request.cookie('a=1'), url)
  const post = { method: 'POST' }
  const optionsOfCalls = () => [
    { qs: { a: [1] }, gzip: true, time: true, timeout: 60_000, encoding: 'latin1' },
    { qs: { a: [1] }, useQuerystring: true, forever: true, pool: { maxSockets: 2 } },
    { ...post, form: { a: { b: 1 } } },
    { ...post, json: { a: 1 } },
    { ...post, body: Readable.from(['a']) },
    { ...post, formData: { file: { value: Buffer.from('a'), options: 'a.png' } } },
    { ...post, multipart: [{ body: 'a' }] },
    { har: { url, method: 'POST', postData: { mimeType: 'application/json', text: '{}' } } },
    { url: `${url}/redirect`, jar },
    { url: `${url}/redirect`, jar: true },
    { url: `${url}/digest`, auth: { user: 'a', pass: 'b', sendImmediately: false } },
    { oauth: { consumer_key: 'a', consumer_secret: 'b' } },
    { hawk: { credentials: { id: 'a', key: 'b', algorithm: 'sha256' } } },
    { aws: { key: 'a', secret: 'b', sign_version: 4 } },
    { httpSignature: { keyId: 'a', key: 'b', algorithm: 'hmac-sha256' } },
    { proxy: url },
    { url: secureUrl, ca, family: 4 },
    { url: secureUrl, strictSSL: false, family: 4 },
  ]
  const failures = []
  for (const transport of ['native', 'node']) {
    for (const options of optionsOfCalls()) {
      const result = await new Promise((resolve) =>
        request({ url, transport, ...options }, (error, response) => resolve(error?.message ?? response.statusCode)),
      )
      if (result !== 200) failures.push(`${Object.keys(options)} by ${transport}: ${result}`)
    }
  }
  if (entry.endsWith('promise')) await request(url).then(String).catch(String).finally(String)
  console.log(JSON.stringify({ loaded, failures }))
}

function answer(req, res) {
  if (req.url === '/redirect') return redirect(res, 302, '/', { 'set-cookie': 'b=2' })
  if (req.url === '/digest' && !req.headers.authorization)
    return res.writeHead(401, { 'www-authenticate': 'Digest realm="a", nonce="b", qop="auth"' }).end()
  res.end('{}')
}

for (const entry of ['request-rs', 'request-rs/promise']) {
  test(`once ${entry} is loaded, a call with request's options needs no file`, async (t) => {
    const { url } = await serve(t, answer)
    const { port } = await serve(t, answer, { tls: certificate('server') })
    const values = [entry, url, `https://localhost:${port}`, String(authority())]
    const { stdout, stderr } = await runNode(`(${callWithoutFiles})(...${JSON.stringify(values)})`)
    assert.deepEqual(JSON.parse(stdout || 'null'), { loaded: [], failures: [] }, stdout + stderr)
  })
}
