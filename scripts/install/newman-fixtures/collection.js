'use strict'
// A Postman collection for server.js. Every test in it passes, except the one named by MUST_FAIL.

const MUST_FAIL = 'this test must fail'
const FILES = { 'upload.txt': 'A line of the file.\n'.repeat(5000) }

/**
 * @param {string} name
 * @param {string} line A method and a path.
 * @param {Record<string, string>} tests Each is an expression that must be true. `echo` is what the server received.
 * @param {{ body?: object, auth?: object, header?: object[], behavior?: object, before?: string }} [more]
 */
function item(name, line, tests, { behavior, before = '', ...request } = {}) {
  const [method, path] = line.split(/ (.*)/)
  const exec = Object.entries(tests).map(
    ([title, claim]) => `pm.test(${JSON.stringify(title)}, () => {
      const echo = pm.response.text() && pm.response.json()
      pm.expect(${claim}).to.equal(true)
    })`,
  )
  const event = [
    { listen: 'prerequest', script: { exec: [before] } },
    { listen: 'test', script: { exec } },
  ]
  return { name, request: { method, url: `{{base}}${path}`, ...request }, protocolProfileBehavior: behavior, event }
}

/** @type {(type: string, values: Record<string, unknown>) => { auth: object }} */
const login = (type, values) => ({
  auth: { type, [type]: Object.entries(values).map(([key, value]) => ({ key, value })) },
})

const RAW = { mode: 'raw', raw: '{"a":1}', options: { raw: { language: 'json' } } }
const FILE = { mode: 'file', file: { src: 'upload.txt' } }
const FORM = { mode: 'urlencoded', urlencoded: ['x y', 'é&'].map((value) => ({ key: 'a', value })) }
const PARTS = { mode: 'formdata', formdata: [{ key: 'a', value: '1' }, { key: 'f', type: 'file', src: 'upload.txt' }] } // prettier-ignore
const OWN_TYPE = { key: 'Content-Type', value: 'text/plain' }

// prettier-ignore
const ITEMS = [
  item('raw query', 'GET /echo?q={"a":[1]}|^`&r=(*)%zz', { 'is encoded once': 'echo.url === "/echo?q={%22a%22:[1]}|^`&r=(*)%zz"' }),
  item('query without encoding', 'GET /echo?q="<\'>"', { 'is sent as typed': `echo.url === '/echo?q="<\\'>"'` }, { behavior: { disableUrlEncoding: true } }),
  item('file body', 'PUT /echo', { 'has a length': 'echo.headers["content-length"] === "100000" && echo.body.length === 100000' }, { body: FILE }),
  item('form', 'POST /echo', { 'is encoded': 'echo.body === "a=x%20y&a=%C3%A9%26"' }, { body: FORM }),
  item('multipart form', 'POST /echo', { 'has the file': 'echo.body.includes(\'filename="upload.txt"\')' }, { body: PARTS }),
  item('form of another type', 'POST /echo', { 'keeps its type': 'echo.headers["content-type"] === "text/plain"' },
    { body: FORM, header: [OWN_TYPE], behavior: { disabledSystemHeaders: { 'content-type': true } } }),
  item('Digest', 'POST /digest', { 'is accepted': 'pm.response.code === 200' }, { body: RAW, ...login('digest', { username: 'ann', password: 'secret' }) }),
  item('Basic', 'GET /echo', { 'is sent': 'echo.headers.authorization === "Basic YW5uOnNlY3JldA=="' }, login('basic', { username: 'ann', password: 'secret' })),
  item('Hawk', 'POST /echo?a={b}', { 'is sent': '/^Hawk id="ann".* mac="/.test(echo.headers.authorization)' },
    { body: RAW, ...login('hawk', { authId: 'ann', authKey: 'secret', algorithm: 'sha256', nonce: 'n1', timestamp: '1700000000', extraData: 'more', includePayloadHash: true }) }),
  item('redirect that sets a cookie', 'GET /login', {
    'is followed': 'echo.url === "/echo?from={login}" && echo.headers.cookie === "session=1"',
    'shows the cookie': 'pm.cookies.get("session") === "1"',
  }),
  item('script that sets a cookie', 'GET /echo', {
    'sends both': 'echo.headers.cookie === "session=1; script=2"',
    'shows both': 'pm.cookies.count() === 2 && pm.request.headers.get("cookie") === echo.headers.cookie',
  }, { before: 'pm.cookies.jar().set(pm.variables.get("base"), "script", "2", () => {})' }),
  item('redirect of a form with a file', 'POST /redirect?307', { 'sends it again': 'echo.body.length > 100000' }, { body: PARTS }),
  item('redirect that keeps the method', 'POST /redirect?302', { 'keeps the body': 'echo.method === "POST" && echo.body === \'{"a":1}\'' },
    { body: RAW, behavior: { followOriginalHttpMethod: true } }),
  item('redirects off', 'GET /redirect?302', { 'is not followed': 'pm.response.code === 302' }, { behavior: { followRedirects: false } }),
  item('brotli', 'GET /brotli', { 'is decoded': 'echo === "small"' }),
  item('status message', 'GET /reason', { 'is UTF-8': 'pm.response.status === "Très bien"' }),
  item('no body', 'DELETE /echo', { 'has no length': '!echo.headers["content-length"]' }),
  item('no Host', 'GET /echo', { 'is left out': '!echo.headers.host' }, { behavior: { disabledSystemHeaders: { host: true } } }),
  item('figures', 'POST /echo', {
    'has the sent headers': 'pm.request.headers.count() === Object.keys(echo.headers).length && pm.request.headers.all().every(({ key, value }) => echo.headers[key.toLowerCase()] === value)',
    'has a time': 'pm.response.responseTime > 0 && pm.response.responseTime < 60000',
    'has sizes': 'pm.response.responseSize === pm.response.text().length && pm.request.size().body === 7',
    [MUST_FAIL]: 'pm.response.code === 418',
  }, { body: RAW }),
]

module.exports = { COLLECTION: { info: { name: 'request-rs' }, item: ITEMS }, FILES, MUST_FAIL }
