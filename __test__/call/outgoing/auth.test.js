'use strict'

const assert = require('node:assert/strict')
const crypto = require('node:crypto')
const fs = require('node:fs')
const { Readable } = require('node:stream')
const original = require('request-original')
const { serve, onBoth, outcome, redirect, temporaryFile } = require('../../support')

const encoding = { type: 'pkcs1', format: 'pem' }
const { privateKey } = crypto.generateKeyPairSync('rsa', {
  modulusLength: 2048,
  privateKeyEncoding: encoding,
  publicKeyEncoding: encoding,
})

const serveChallenge = (t, challenge) =>
  serve(t, (req, res) =>
    req.headers.authorization
      ? res.end(req.headers.authorization)
      : res.writeHead(401, { 'www-authenticate': challenge }).end(),
  )

onBoth('basic and bearer are sent at once, or after a challenge', async (t, { ok }) => {
  const server = await serveChallenge(t, ['Bearer', 'Basic realm="x"'])
  for (const [auth, expected] of [
    [{ user: 'Aladdin', pass: 'open sesame' }, 'Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=='],
    [{ username: 'test', password: '123£' }, 'Basic dGVzdDoxMjPCow=='],
    [{ bearer: 'text' }, 'Bearer text'],
    [{ bearer: () => 'made' }, 'Bearer made'],
  ]) {
    for (const sendImmediately of [true, false]) {
      server.seen.length = 0
      assert.equal((await ok(server.url, { auth: { ...auth, sendImmediately } })).body, expected)
      assert.equal(server.seen.length, sendImmediately ? 1 : 2)
    }
  }
})

for (const algorithm of ['MD5', 'MD5-sess', 'SHA-256', 'SHA-256-sess']) {
  onBoth(`digest with ${algorithm}`, async (t, { ok }) => {
    const server = await serveChallenge(
      t,
      `Basic realm="r", Digest realm="r", nonce="n", opaque="o", qop="auth", algorithm=${algorithm}`,
    )
    const { body } = await ok(`${server.url}/p?q`, {
      method: 'PUT',
      body: 'data',
      auth: { user: 'u', pass: 'p', sendImmediately: false },
    })
    const fields = Object.fromEntries([...body.matchAll(/(\w+)="?([^",]+)/g)].map((match) => match.slice(1)))
    const hash = (...parts) =>
      crypto
        .createHash(algorithm.startsWith('MD5') ? 'md5' : 'sha256')
        .update(parts.join(':'))
        .digest('hex')
    const secret = algorithm.endsWith('sess') ? hash(hash('u:r:p'), 'n', fields.cnonce) : hash('u:r:p')
    assert.equal(fields.response, hash(secret, 'n', fields.nc, fields.cnonce, 'auth', hash('PUT:/p?q')))
    assert.deepEqual([fields.opaque, fields.uri, `${server.seen[1].body}`], ['o', '/p?q', 'data'])
  })
}

onBoth(
  'a challenge is answered once, by the first origin, with a body that can be sent again',
  async (t, { ok, ask }) => {
    const options = { method: 'PUT', auth: { user: 'u', sendImmediately: false }, followAllRedirects: true }
    const stubborn = await serve(t, (req, res) => res.writeHead(401, { 'www-authenticate': 'Basic' }).end())
    assert.deepEqual([(await ok(stubborn.url, options)).statusCode, stubborn.seen.length], [401, 2])
    const server = await serveChallenge(t, 'Basic')
    const elsewhere = await serve(t, (req, res) => redirect(res, 307, server.url))
    assert.equal((await ok(elsewhere.url, options)).statusCode, 401)
    await ok(server.url, { ...options, body: fs.createReadStream(temporaryFile(t, 'a', 'from a file')) })
    assert.equal(`${server.seen.at(-1).body}`, 'from a file')
    await ok(server.url, { ...options, formData: { part: Readable.from(['from a stream']) } })
    assert.match(`${server.seen.at(-1).body}`, /from a stream/)
    assert.equal(
      (await ask(server.url, { ...options, body: Readable.from(['x']) })).error.code,
      'ERR_BODY_NOT_REPLAYABLE',
    )
  },
)

const oauth = {
  consumer_key: 'k',
  consumer_secret: 's&',
  token: 't',
  token_secret: 'é',
  nonce: 'n',
  timestamp: '1',
  realm: 'r',
}
const hawk = { credentials: { id: 'i', key: 'k', algorithm: 'sha256' }, nonce: 'n', timestamp: 1 }
const headers = {
  date: 'Sun, 05 Jan 2014 21:31:40 GMT',
  'x-amz-date': '20140105T213140Z',
  'content-type': 'text/plain',
}
const form = { a: 'x y', b: '!' }

const SIGNED = {
  'OAuth HMAC-SHA1': { oauth, form },
  'OAuth HMAC-SHA256': { oauth: { ...oauth, signature_method: 'HMAC-SHA256', callback: 'http://a.test/?b' } },
  'OAuth RSA-SHA1': {
    oauth: { ...oauth, signature_method: 'RSA-SHA1', consumer_secret: undefined, private_key: privateKey },
  },
  'OAuth PLAINTEXT': { oauth: { ...oauth, signature_method: 'PLAINTEXT' } },
  'OAuth in the query': { oauth: { ...oauth, transport_method: 'query' }, form },
  'OAuth body_hash': { oauth: { ...oauth, body_hash: true }, json: { a: 1 } },
  Hawk: { hawk: { ...hawk, ext: 'e"', app: 'a', dlg: 'd' } },
  'Hawk with a payload': { hawk: { ...hawk, payload: 'p', contentType: 'Text/Plain; charset=x' }, body: 'p' },
  'AWS v4': { aws: { key: 'k', secret: 's', sign_version: 4, service: 'sqs', session: 'token' }, headers, body: 'b' },
  'AWS v4 for S3': { aws: { key: 'k', secret: 's', sign_version: 4, service: 's3' }, headers, body: 'b' },
  'an RSA httpSignature': {
    httpSignature: { keyId: 'i', key: privateKey, headers: ['(request-target)', 'host', 'date'] },
    headers,
  },
  'an HMAC httpSignature': {
    httpSignature: { keyId: 'i', key: 'k', algorithm: 'hmac-sha512', headers: ['request-line'] },
    headers,
  },
}

for (const [name, options] of Object.entries(SIGNED)) {
  onBoth(`${name} signs as request does`, async (t, { ok }) => {
    const server = await serve(t)
    const url = `${server.url}/a%20b/c?z=1&y=%2B`
    await ok(url, { method: 'POST', ...structuredClone(options) })
    await outcome(original, url, { method: 'POST', ...structuredClone(options) })
    const [ours, theirs] = server.seen.map((req) => `${req.url} ${req.headers.authorization} ${req.body}`)
    assert.match(ours, /signature|mac=/i)
    assert.equal(ours, theirs)
  })
}

onBoth('AWS v2 signs the bucket, the subresource and the x-amz headers', async (t, { ok }) => {
  const server = await serve(t)
  await ok(`${server.url}/key?acl&other=1`, {
    aws: { key: 'k', secret: 's', bucket: 'b' },
    headers: { 'X-Amz-Meta': 'm', 'content-type': 'a/b' },
  })
  const { date, authorization } = server.seen[0].headers
  assert.equal(
    authorization,
    `AWS k:${crypto.createHmac('sha1', 's').update(`GET\n\na/b\n${date}\nx-amz-meta:m\n/b/key?acl`).digest('base64')}`,
  )
})

onBoth('the signature that is shown is the one sent, and later hops get their own', async (t, { request }) => {
  const server = await serve(t, (req, res, count) => (count % 2 ? redirect(res, 307, '/next') : res.end()))
  for (const transport_method of ['header', 'body']) {
    let shown
    await new Promise((resolve) => {
      const call = request.post(
        server.url,
        { form, followAllRedirects: true, oauth: { consumer_key: 'k', transport_method } },
        resolve,
      )
      shown = call.headers.Authorization ?? call.body
    })
    const [first, second] = server.seen.slice(-2).map((req) => req.headers.authorization ?? `${req.body}`)
    assert.equal(first, shown)
    assert.notEqual(second, shown)
    assert.equal(second.match(/oauth_signature=/g).length, 1)
  }
})

onBoth('unusable credentials are named', async (t, { ask }) => {
  for (const [options, expected] of [
    [{ auth: {} }, /no auth mechanism/],
    [{ auth: { user: 5 } }, /invalid user or password/],
    [{ oauth: { signature_method: 'ROT13' } }, /ROT13/],
    [{ oauth: { signature_method: 'RSA-SHA1', private_key: 'x' } }, /options.oauth has no usable private key/],
    [{ aws: { key: 'k' } }, /options.aws needs/],
    [{ httpSignature: { keyId: 'i', key: privateKey, headers: ['digest'] } }, /cannot sign digest/],
  ]) {
    assert.match((await ask('http://127.0.0.1:1/', options)).error.message, expected)
  }
})
