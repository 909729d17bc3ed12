'use strict'
// Calls with options in seeded combinations are made by request or a fork, and by request-rs. The report must name a
// difference exactly when the servers or the caller saw one.

const assert = require('node:assert/strict')
const { createHash } = require('node:crypto')
const fs = require('node:fs')
const { test } = require('node:test')
const { brotliCompressSync, deflateSync, gzipSync } = require('node:zlib')
const { INSTALLED_AS, asFork, differencesMetIn } = require('./recording')
const { outcome } = require('./scenarios/tools')
const { redirect, serve, temporaryFile } = require('../support')
const request = require('request-rs')

/** Set DRAWS for a longer search. */
const DRAWS = Number(process.env.DRAWS ?? 80)

/** Every native call differs in `accept` and in how its connection is kept. */
const NOT_COMPARED = ['accept', 'connection']

const TEXT = '{"a":"é"}'
const ANSWERS = {
  plain: [{}, TEXT],
  empty: [{}, ''],
  gzip: [{ 'content-encoding': 'gzip' }, gzipSync(TEXT)],
  deflate: [{ 'content-encoding': 'deflate' }, deflateSync(TEXT)],
  brotli: [{ 'content-encoding': 'br' }, brotliCompressSync(TEXT)],
  latin1: [{ 'content-type': 'application/json; charset=latin1' }, Buffer.from(TEXT, 'latin1')],
  marked: [{}, `\ufeff${TEXT}`],
}

/** `/start/<status>?to=<url>` redirects or challenges, and `/<name>/` gives one of the answers. */
function answer(req, res) {
  const [, status, target] = /^\/start\/(\d+)\?to=([^&]*)/.exec(req.url) ?? []
  const [headers, body] = ANSWERS[req.url.split('/')[1]] ?? ANSWERS.plain
  if (status === '401' && !req.headers.authorization) res.writeHead(401, { 'www-authenticate': 'Basic' }).end()
  else if (status >= 300 && status < 400) redirect(res, Number(status), decodeURIComponent(target))
  else res.writeHead(200, headers).end(body)
}

function drawRedirect(pick, [first, second]) {
  const status = pick(200, 301, 302, 303, 307, 308, 401)
  const target = pick('/end', `${second.url}/end`, `http://localhost:${second.port}/end`)
  const method = pick('GET', 'GET', 'POST', 'PUT', 'DELETE', 'OPTIONS', 'HEAD')
  const body = pick({}, {}, { body: 'data' }, { json: { a: 'é' } }, { form: { a: 'b c' } }, { isFile: true })
  return {
    url: `${first.url}/start/${status}?to=${encodeURIComponent(target)}`,
    method,
    family: 4,
    ...(method === 'HEAD' ? {} : body),
    ...pick({}, { followAllRedirects: true }, { followAllRedirects: true, followOriginalHttpMethod: true }),
    ...pick({}, {}, { auth: { user: 'me', pass: 'word', sendImmediately: status !== 401 } }),
    ...pick({}, {}, { removeRefererHeader: true }, { qs: { b: [1, 2] } }),
    headers: pick({}, { cookie: 'c=1' }, { host: 'custom.test' }, { 'x-a': '1' }, { 'content-type': 'text/plain' }),
  }
}

function drawEncodings(pick, [{ url }]) {
  const login = pick('', '', '', 'me:p%40ss@', 'me:%2541@')
  const path = pick('', '', 'a b', 'a%20b', 'é', '../plain/', '%zz', "'")
  const query = pick('', '', '?a=1', '?x=1&x=2', '?a[5]=x', '?flag', '?a=(*)', '?a=b+c', '?a=%E9', '?a=é', '#é')
  return {
    url: `${url.replace('//', `//${login}`)}/${pick('plain', ...Object.keys(ANSWERS))}/${path}${query}`,
    method: 'POST',
    ...pick({}, { body: 'é' }, { body: Buffer.from('é') }, { form: { a: ['é', "'"] } }, { json: { a: 1 } }),
    ...pick({}, {}, { qs: { b: 'é' } }, { qs: { b: [1, 2] }, useQuerystring: true }),
    ...pick({}, { gzip: true }),
    ...pick({}, {}, {}, { encoding: null }, { encoding: 'latin1' }, { encoding: 'utf8' }),
    headers: pick({}, {}, { 'x-a': 'é' }, { 'accept-encoding': 'br' }, { 'x-a': ['1', '2'] }),
  }
}

/** Chooses among its arguments, in the same way each time for one seed. */
function picker(seed) {
  const bytes = [...createHash('sha256').update(String(seed)).digest()]
  return (...choices) => choices[bytes.pop() % choices.length]
}

async function observe(client, options, servers) {
  const { error, response, body } = await outcome(client, options)
  const requests = servers.flatMap(({ seen }) => seen.splice(0))
  const sent = requests.map(({ method, url, headers, body }) => ({
    line: `${method} ${url}`,
    headers: Object.fromEntries(Object.entries(headers).filter(([name]) => !NOT_COMPARED.includes(name))),
    body: String(body),
  }))
  return { sent, hasFailed: Boolean(error), status: response?.statusCode, body }
}

for (const [original, installedAs] of Object.entries(INSTALLED_AS)) {
  test(`the report names a difference exactly when a call differs from ${original}`, async (t) => {
    const servers = [await serve(t, answer), await serve(t, answer)]
    // postman-request repeats a file's length without its bytes, and so never gets an answer.
    const file = original === 'postman-request' ? undefined : temporaryFile(t, 'body.txt', 'data')
    for (let number = 0; number < DRAWS; number++) {
      const options = () => {
        const { isFile, ...drawn } = (number % 2 ? drawRedirect : drawEncodings)(picker(number), servers)
        return isFile && file ? { ...drawn, body: fs.createReadStream(file) } : drawn
      }
      const theirs = await observe(require(installedAs), options(), servers)
      let ours
      const met = await asFork(original, () =>
        differencesMetIn(async () => (ours = await observe(request, options(), servers))),
      )
      if (met.length === 0) assert.deepEqual(ours, theirs, `draw ${number} differs, and the report names nothing`)
      else assert.notDeepEqual(ours, theirs, `draw ${number} does not differ, and the report names ${met}`)
    }
  })
}
