'use strict'
// Nothing that is printed holds a login, a query value or a control character. Every secret here is HIDDEN and a number.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const { inspect } = require('node:util')
const { serve, serveRaw, onBoth, runNode, runProgram, redirect, freePort } = require('../support')

const CONTROLS = /[^\P{Cc}\n]|[\u202a-\u202e]/u

/** Calls that fail, each in its own way, with secrets wherever a URL can hold one. */
async function failingCalls(t) {
  const { url } = await serve(t, (req, res) => {
    if (req.url.startsWith('/loop')) return redirect(res, 302, '/loop?state=HIDDEN1#HIDDEN2')
    if (req.url === '/broken') return redirect(res, 302, 'http://HIDDEN3:HIDDEN4@127.0.0.1:x/?code=HIDDEN5')
    res.writeHead(500, { link: '</next?cursor=HIDDEN6>; rel=next', 'content-location': '?HIDDEN7' }).end()
  })
  const closed = `127.0.0.1:${await freePort()}`
  return [
    { uri: `${url}/?sig=HIDDEN10&HIDDEN11&to=a@HIDDEN12#HIDDEN13` },
    { uri: ` ${url}/?q=two HIDDEN14 words&b="HIDDEN15"` },
    { url: url.replace('//', '//HIDDEN16@') },
    { uri: url.replace('//', '//HIDDEN17:p@HIDDEN18@') },
    { uri: url, qs: { plain: 'HIDDEN19', nested: { list: ['HIDDEN20'] } } },
    { baseUrl: url.replace('//', '//HIDDEN21:HIDDEN22@'), uri: 'a?HIDDEN23' },
    {
      uri: url,
      headers: { referer: 'https://HIDDEN24@a.test/?a=HIDDEN25', 'x-next': 'see http://a.test/?a=HIDDEN26' },
    },
    { uri: `${url}/loop`, maxRedirects: 2 },
    { uri: `${url}/broken` },
    { uri: `http://HIDDEN27:HIDDEN28@${closed}/?a=HIDDEN29`, retry: { delay: 0 } },
    { uri: 'http://HIDDEN30:a/HIDDEN31@127.0.0.1:x/?a=HIDDEN32' },
    { uri: `HIDDEN33:HIDDEN34@${closed}/?a=HIDDEN35` },
    { uri: '/relative?a=HIDDEN36' },
    { uri: `${url.replace('//', '//HIDDEN37@')}/?a=HIDDEN38`, restrictions: true },
    { uri: url, proxy: url.replace('//', '//HIDDEN39:p@HIDDEN40@') },
    { uri: url, proxy: `HIDDEN41:HIDDEN42@${closed}` },
    { uri: url, proxy: `ftp://HIDDEN43:1#HIDDEN44@${closed}` },
    { uri: url, proxy: `gopher://HIDDEN45:a b/HIDDEN46@${closed}` },
  ]
}

onBoth('debug output and printed errors hold no secret of a URL, in any style', async (t, { transport }) => {
  const calls = await failingCalls(t)
  const { stderr, stdout } = await runNode(
    `const request = require('request-rs').defaults({ transport: '${transport}' })
    const rp = require('request-rs/promise').defaults({ transport: '${transport}' })
    const show = (error) => error && console.error(error, error.message, error.stack, JSON.stringify(error))
    for (const options of ${JSON.stringify(calls)}) {
      console.error(request(options, show))
      rp(options).catch((error) => (show(error), console.log('failed')))
    }`,
    { env: { NODE_DEBUG: 'request', DEBUG: 'req,res,body,json' } },
  )
  assert.equal(stdout, 'failed\n'.repeat(calls.length))
  assert.deepEqual([...new Set(stderr.match(/HIDDEN\d+/gi))], [])
  assert.match(stderr, /\/\?sig=…&…&to=…/)
})

onBoth('nor does any other entry point print one', async (t, { transport }) => {
  const calls = await failingCalls(t)
  const { stderr, stdout } = await runNode(
    `const show = (entry) => (error) => error && console.error(entry, error, error.message, JSON.stringify(error))
    const plus = require('request-rs/plus')({ event: true, log: true, retry: { attempts: 2, delay: 1 } })
    for (const given of ${JSON.stringify(calls)}) {
      const options = { ...given, transport: '${transport}' }
      require('request-rs/safe')({ allow: ['127.0.0.1'] }, options, show('safe'))
      try {
        require('request-rs')(options).on('error', show('stream')).resume()
      } catch (error) {
        show('stream')(error)
      }
      plus(options).catch(show('plus'))
      if (!options.uri || options.baseUrl) continue
      plus(options.uri).catch(show('plus'))
      require('request-rs/fetch').fetch(options.uri, { proxy: options.proxy }).then((response) => response.text(), show('fetch'))
    }`,
  )
  assert.deepEqual([...new Set(`${stdout}${stderr}`.match(/^.*HIDDEN\d+/gim))], [])
  for (const entry of ['safe', 'stream', 'plus', 'fetch', '\\[fail\\]'])
    assert.match(stderr, new RegExp(`^${entry} `, 'm'))
})

test('nor does the command, or an error that nobody catches', async (t) => {
  const calls = (await failingCalls(t)).filter(({ uri, baseUrl }) => uri && !baseUrl)
  for (const options of calls) {
    const proxy = options.proxy ? ['--proxy', options.proxy] : []
    // Node prints the line that threw, so the secrets come by the environment.
    const env = { OPTIONS: JSON.stringify(options) }
    const uncaught = await runNode("require('request-rs/promise')(JSON.parse(process.env.OPTIONS))", { env })
    const command = await runProgram(['bin/request-rs.js', '--fail', '--location', '--verbose', ...proxy, options.uri])
    for (const { status, stdout, stderr } of [uncaught, command]) {
      assert.notEqual(status, 0)
      assert.doesNotMatch(stdout + stderr, /HIDDEN|unknown flag/i)
    }
  }
})

onBoth('the fields of an error stay readable', async (t, { rp }) => {
  const { url } = await serve(t, (req, res) => res.writeHead(404).end(`Cannot GET ${req.url}`))
  const uri = `${url.replace('//', '//me:HIDDEN1@')}/?a=HIDDEN2`
  const error = await rp({ uri, qs: { b: 'HIDDEN3' } }).then(assert.fail, (failure) => failure)
  assert.deepEqual(
    [error.options.uri, error.options.qs, error.error, error.response.request.uri.auth],
    [uri, { b: 'HIDDEN3' }, 'Cannot GET /?a=HIDDEN2&b=HIDDEN3', 'me:HIDDEN1'],
  )
  assert.doesNotMatch(inspect(error) + JSON.stringify(error), /HIDDEN/)
})

onBoth("a server's control characters are escaped, and it cannot forge a line", async (t, { transport }) => {
  const body = 'a\x1b[2J\rb\u009b\u202e\nREQUEST forged'
  const { url } = await serveRaw(t, (socket, head) => {
    const start = head.startsWith('GET /away') ? '302 Found\r\nlocation: http://a\u009b.test/' : '500 \u009b2J'
    socket.end(`HTTP/1.1 ${start}\r\nx-a: \u009b2J\r\ncontent-length: ${Buffer.byteLength(body)}\r\n\r\n${body}`)
  })
  const { stderr } = await runNode(
    `for (const path of ['/', '/away'])
      require('request-rs/promise')('${url}' + path, { transport: '${transport}' }).catch(console.error)`,
    { env: { NODE_DEBUG: 'request', DEBUG: 'body' } },
  )
  assert.doesNotMatch(stderr, CONTROLS)
  assert.doesNotMatch(stderr, /^REQUEST forged/m)
  assert.match(stderr, /response body: a\\x1b\[2J\\rb\\x9b\\u202e\\nREQUEST forged/)
  assert.match(stderr, /Invalid URI "http:\/\/a\\x9b.test\/"/)
})
