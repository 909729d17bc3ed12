'use strict'
// The modules that public code requires from inside request, beside request's own.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { createRequire } = require('node:module')
const { dirname, join } = require('node:path')
const { text } = require('node:stream/consumers')
const { test } = require('node:test')
const { parse } = require('node:url')
const { ROOT, runNode, temporaryDirectory } = require('../support')

const MODULES = fs.readdirSync(join(dirname(require.resolve('request-original')), 'lib')).map((file) => `lib/${file}`)

test('each path exists under the name request, with its exports and their methods', (t) => {
  const folder = temporaryDirectory(t)
  fs.mkdirSync(join(folder, 'node_modules'))
  fs.symlinkSync(ROOT, join(folder, 'node_modules', 'request'), 'junction')
  const load = createRequire(join(folder, 'index.js'))
  for (const suffix of ['', '.js']) {
    assert.equal(load(`request/index${suffix}`), load('request'))
    assert.equal(load(`request/request${suffix}`), load('request').Request)
    for (const path of MODULES.map((file) => file.replace('.js', suffix))) {
      const [theirs, ours] = [require(`request-original/${path}`), load(`request/${path}`)]
      assert.equal(typeof ours, typeof theirs, path)
      for (const [name, value] of Object.entries(theirs)) {
        assert.equal(typeof ours[name], typeof value, `${path} ${name}`)
        for (const method of Object.keys(value.prototype ?? {}))
          assert.equal(typeof ours[name].prototype[method], 'function', method)
      }
    }
  }
  assert.equal(load('request/package'), load('request/package.json'))
})

const uri = () => parse('https://example.com:8443/a%20b?x=1')

/** What the classes of `lib/` use of a call. */
function fakeCall(fields) {
  const headers = { ...fields?.headers }
  const setHeader = (name, value) => (headers[name.toLowerCase()] = value)
  const [getHeader, hasHeader] = [(name) => headers[name], (name) => name in headers]
  return { uri: uri(), method: 'POST', path: '/p', debug() {}, ...fields, headers, setHeader, getHeader, hasHeader }
}

const oauth = { consumer_key: 'k', consumer_secret: 's', token: "t'", nonce: 'n', timestamp: '1', realm: 'r' }
const credentials = { id: 'i', key: 'k', algorithm: 'sha256' }
const FORM = 'application/x-www-form-urlencoded'

const USES = {
  helpers(helpers) {
    const circle = { n: 1 }
    circle.self = circle
    const bodies = [{ body: 'a' }, { json: true }, { json: {} }].map(helpers.paramsHaveRequestBody)
    return [
      helpers.md5('é'),
      helpers.toBase64('é'),
      helpers.safeStringify(circle),
      helpers.copy({ a: 1 }),
      helpers.version(),
      bodies,
    ]
  },
  cookies(cookies) {
    const jar = cookies.jar()
    jar.setCookie(cookies.parse('a=1'), 'http://example.com/')
    return jar.getCookieString('http://example.com/')
  },
  querystring: ({ Querystring }) =>
    [{}, { useQuerystring: true }, { qsStringifyOptions: { arrayFormat: 'brackets' } }].map((options) => {
      const reader = new Querystring()
      reader.init(options)
      return [
        reader.stringify({ a: [1, "it's"] }),
        reader.parse('a[b]=1&c=2&c=3'),
        reader.rfc3986('(!)'),
        reader.unescape('%40%'),
      ]
    }),
  auth: ({ Auth }) =>
    [
      ['Basic', 'u', 'p', undefined],
      ['Basic', 'u', 'p', false],
      ['Digest realm="r", nonce="n"', 'u', 'p', false],
      ['Bearer', undefined, undefined, false, () => 'token'],
    ].map(([challenge, ...args]) => {
      const auth = new Auth(fakeCall())
      auth.onRequest(...args)
      return [auth.request.headers, auth.onResponse({ headers: { 'WWW-Authenticate': challenge } }), auth.sentAuth]
    }),
  oauth({ OAuth }) {
    const signer = new OAuth()
    const fields = signer.buildParams(oauth, uri(), 'POST', 'x=1', 'y=2', require('qs'))
    const signed = ['header', 'query', 'body'].map((transport_method) => {
      const call = fakeCall({ headers: { 'content-type': FORM }, body: 'y=2' })
      new OAuth(call).onRequest({ ...oauth, transport_method })
      return [call.headers, call.uri.path, call.body]
    })
    return [fields, signer.concatParams(fields, ',', '"'), signer.buildBodyHash({}, 'body'), signed]
  },
  hawk: (hawk) => [
    hawk.header(uri(), 'PUT', { credentials, timestamp: 1, nonce: 'n', ext: 'e', payload: 'p' }),
    hawk.calculateMac(credentials, {
      ts: 1,
      nonce: 'n',
      method: 'GET',
      resource: '/a?b',
      host: 'example.com',
      port: 443,
    }),
  ],
  har({ Har }) {
    const pairs = [{ name: 'a', value: '1' }]
    const har = () => ({
      url: 'http://example.com/',
      method: 'POST',
      headers: pairs,
      queryString: pairs,
      postData: { mimeType: FORM, params: pairs },
    })
    const { method, qs, form, headers } = new Har().options({ har: har() })
    const { queryObj, headersObj, postData } = new Har().prep(har())
    return [
      method,
      qs,
      form,
      headers.a,
      queryObj,
      headersObj.a,
      postData,
      [...pairs, ...pairs].reduce(new Har().reducer, {}),
    ]
  },
  async multipart({ Multipart }) {
    const data = [{ 'content-type': 'a/b', body: 'one' }, { body: 2 }]
    const [whole, chunked] = [data, { chunked: true, data }].map((options) => {
      const multipart = Object.assign(new Multipart(fakeCall({ preambleCRLF: true })), { boundary: 'b' })
      multipart.onRequest(options)
      return multipart
    })
    const streamed = await text(chunked.body.pipe(new (require('node:stream').PassThrough)()))
    return [String(Buffer.concat(whole.body)), streamed, whole.request.headers, chunked.request.headers]
  },
  redirect: ({ Redirect }) =>
    [{}, { followRedirect: false }, { followAllRedirects: true }].flatMap((options) =>
      ['GET', 'POST'].map((method) => {
        const redirect = new Redirect(fakeCall({ method }))
        redirect.onRequest(options)
        return redirect.redirectTo({
          statusCode: 302,
          headers: { location: '/b' },
          caseless: new Map([['location', '/b']]),
        })
      }),
    ),
  tunnel: ({ Tunnel }) => [
    Tunnel.defaultProxyHeaderWhiteList,
    Tunnel.defaultProxyHeaderExclusiveList,
    [{}, { tunnel: false }, { uri: parse('http://a/') }].map((fields) => new Tunnel(fakeCall(fields)).isEnabled()),
    new Tunnel(fakeCall()).setup(),
  ],
}

for (const [name, use] of Object.entries(USES)) {
  test(`lib/${name} gives what request's gives`, async () => {
    const plain = async (owner) => JSON.parse(JSON.stringify(await use(require(`${owner}/lib/${name}`))))
    assert.deepEqual(await plain('request-rs'), await plain('request-original'))
  })
}

test("lib/getProxyFromURI gives what request's gives", async () => {
  const env = { HTTP_PROXY: 'http://plain.test', HTTPS_PROXY: 'http://secure.test', NO_PROXY: 'near.test,port.test:81' }
  const urls = JSON.stringify([
    'http://a.test',
    'https://a.test',
    'http://www.near.test',
    'http://port.test:81',
    'http://port.test',
    'ftp://a.test',
  ])
  const { stdout, stderr } = await runNode(
    `for (const owner of ['request-rs', 'request-original'])
      console.log(JSON.stringify(${urls}.map((url) => require(owner + '/lib/getProxyFromURI')(require('node:url').parse(url)))))`,
    { env },
  )
  const [ours, theirs] = stdout.split('\n')
  assert.match(ours, /secure/, stderr)
  assert.equal(ours, theirs)
})

test('a Redirect lists what it agrees to, up to its limit', () => {
  const redirect = new (require('request-rs/lib/redirect').Redirect)(fakeCall({ method: 'GET' }))
  redirect.onRequest({ maxRedirects: 1, followRedirect: ({ statusCode }) => statusCode !== 301 })
  const verdicts = [301, 302, 302].map((statusCode) => redirect.onResponse({ statusCode, headers: { Location: 'b' } }))
  assert.deepEqual(
    [verdicts, redirect.redirects],
    [[false, true, false], [{ statusCode: 302, redirectUri: 'https://example.com:8443/b' }]],
  )
})

test('a patch that calls will not see gets a warning', async () => {
  const { stdout, stderr } = await runNode(`
    const { Querystring } = require('request-rs/lib/querystring')
    Querystring.prototype.rfc3986 = () => 'patched'
    console.log(new Querystring().rfc3986())`)
  assert.equal(stdout, 'patched\n')
  assert.match(stderr, /A patch of rfc3986 in request\/lib\/querystring is ignored/)
})
