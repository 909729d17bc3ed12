'use strict'
// Challenges and signatures, beside request's.

const assert = require('node:assert/strict')
const { createHash, createHmac } = require('node:crypto')
const original = require('request-original')
const { serve, onBoth, outcome, redirect } = require('../../support')

const md5 = (...parts) => createHash('md5').update(parts.join(':')).digest('hex')
const password = { user: 'u', pass: 'p', sendImmediately: false }

const serveChallenge = (t, challenge, onAnswer = (req, res) => res.end(req.headers.authorization)) =>
  serve(t, (req, res) =>
    req.headers.authorization ? onAnswer(req, res) : res.writeHead(401, { 'www-authenticate': challenge }).end(),
  )

function isValidDigest(header, realm) {
  const fields = Object.fromEntries(
    [...header.matchAll(/(\w+)=(?:"([^"]*)"|([\w-]+))/g)].map(([, name, a, b]) => [name, a ?? b]),
  )
  const protection = fields.qop ? [fields.nc, fields.cnonce, fields.qop] : []
  return fields.realm === realm && fields.response === md5(md5('u', realm, 'p'), 'n', ...protection, md5('GET:/'))
}

onBoth('a sloppy Digest challenge gets a valid answer wherever request gave one', async (t, { ask }) => {
  for (const [challenge, realm = 'r'] of [
    ['realm="r", qop=auth,auth-int, nonce="n"'],
    ['realm="r", qop=auth,auth-int nonce="n"'],
    ['realm="r", nonce="n", qop=""'],
    ['realm="r", nonce="n", qop="Auth"'],
    ['realm="r", nonce="n", qop="auth-conf"'],
    ['realm="r", nonce="n", algorithm=""'],
    ['realm="r", nonce="n", algorithm=MD5-128'],
    ['realm="r"; nonce="n"; qop=auth'],
    ['realm="r"nonce="n"'],
    ['realm="r", stale, nonce=n'],
    ['realm=r and more, nonce=n'],
    ['realm="DOMAIN\\users", nonce="n"', 'DOMAIN\\users'],
  ]) {
    const { url } = await serveChallenge(t, `Digest ${challenge}`)
    for (const { body } of [await outcome(original, url, { auth: password }), await ask(url, { auth: password })])
      assert.ok(isValidDigest(body, realm), `${challenge}: ${body}`)
  }
})

onBoth('Basic is preferred to a Digest that cannot be met', async (t, { ok }) => {
  const { url } = await serveChallenge(t, 'Digest nonce="n", algorithm=ROT13, Basic realm="r"')
  assert.equal((await ok(url, { auth: password })).body, 'Basic dTpw')
})

onBoth('a challenge for another kind of credentials is met as request meets it', async (t, { ask }) => {
  const bearer = { bearer: 'token', sendImmediately: false }
  for (const [challenge, auth] of [
    ['Bearer realm="r"', password],
    ['Digest realm="r", nonce="n"', bearer],
    ['Basic realm="r"', bearer],
    ['NTLM', password],
  ]) {
    const { url } = await serveChallenge(t, challenge)
    const summary = ({ error, response, body }) => [error?.message, response?.statusCode, body]
    assert.deepEqual(summary(await ask(url, { auth })), summary(await outcome(original, url, { auth })))
  }
})

onBoth('an accepted answer goes along to the next hop, but not to another origin', async (t, { ok }) => {
  const elsewhere = await serveChallenge(t, 'Basic')
  const server = await serveChallenge(t, 'Basic', (req, res) =>
    redirect(res, 302, req.url === '/' ? '/next' : elsewhere.url),
  )
  assert.equal((await ok(server.url, { auth: password })).statusCode, 401)
  assert.deepEqual(
    [...server.seen, ...elsewhere.seen].map((req) => req.headers.authorization),
    [undefined, 'Basic dTpw', 'Basic dTpw', undefined],
  )
})

onBoth('AWS version 4 signs no header that is not sent', async (t, { ok }) => {
  const server = await serve(t)
  const aws = { key: 'k', secret: 's', sign_version: 4 }
  await ok(server.url, { method: 'PUT', body: 'a', headers: { 'transfer-encoding': 'chunked' }, aws })
  const { headers } = server.seen[0]
  const signed = /SignedHeaders=([^,]+)/.exec(headers.authorization)[1].split(';')
  assert.deepEqual(
    signed.filter((name) => !(name in headers)),
    [],
  )
})

onBoth('AWS version 2 signs the inner spaces of a header', async (t, { ok }) => {
  const server = await serve(t)
  await ok(`${server.url}/key`, { aws: { key: 'k', secret: 's' }, headers: { 'x-amz-meta-title': 'one  two' } })
  const { date, authorization } = server.seen[0].headers
  const text = `GET\n\n\n${date}\nx-amz-meta-title:one  two\n/key`
  assert.equal(authorization, `AWS k:${createHmac('sha1', 's').update(text).digest('base64')}`)
})
