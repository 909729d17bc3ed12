'use strict'
// The differences that the report does not count are real too. These are provoked beside request 2.88.2, and the
// report names nothing for them.

const assert = require('node:assert/strict')
const { ClientRequest } = require('node:http')
const { PerformanceObserver } = require('node:perf_hooks')
const { test } = require('node:test')
const { inspect } = require('node:util')
const { differencesMetIn } = require('./recording')
const { DIFFERENCES } = require('../../report/catalogue')
const { outcome, serve, serveRaw, sleep } = require('../support')
const { arrival, ending } = require('./scenarios/tools')

const responseOf = async (request, server, options) =>
  (await outcome(request, { url: server.url, ...options })).response

/** For each difference: what to do, what request gives, and what request-rs gives. */
const SCENARIOS = {
  'connections-kept-alive': [
    async (request, t) =>
      (await arrival(request, await serve(t), { agentOptions: { maxFreeSockets: 9 } })).headers.connection === 'close',
    true,
    false,
  ],
  'accept-header-added': [
    async (request, t) => (await arrival(request, await serve(t))).headers.accept,
    undefined,
    '*/*',
  ],
  'added-headers-respelled': [
    async (request, t) =>
      (await arrival(request, await serve(t), { headers: { 'X-A': '1' } })).rawHeaders.includes('host'),
    true,
    false,
  ],
  'raw-headers-lower-case': [
    async (request, t) => (await responseOf(request, await serve(t))).rawHeaders[0],
    'Date',
    'date',
  ],
  'req-and-socket-stand-ins': [
    async (request, t) =>
      Object.getPrototypeOf((await responseOf(request, await serve(t))).req) === ClientRequest.prototype,
    true,
    false,
  ],
  'credentials-redacted-in-print': [
    async (request, t) =>
      inspect((await responseOf(request, await serve(t), { auth: { bearer: 'hidden' } })).request).includes('hidden'),
    true,
    false,
  ],
  'url-fields-are-accessors': [
    async (request, t) => 'href' in { ...(await responseOf(request, await serve(t))).request },
    true,
    false,
  ],
  'proxy-field-as-given': [
    async (request, t) =>
      typeof (await outcome(request, { url: 'http://server.test/', proxy: (await serve(t)).url })).response.request
        .proxy,
    'object',
    'string',
  ],
  'method-field-upper-case': [
    async (request, t) => (await responseOf(request, await serve(t), { method: 'put' })).request.method,
    'put',
    'PUT',
  ],
  'reason-phrase-empty': [
    async (request, t) => (await responseOf(request, await serveRaw(t, 'HTTP/1.1 200 Café\r\n\r\n'))).statusMessage,
    'Café',
    '',
  ],
  'length-beside-chunks': [
    async (request, t) => {
      const answer = 'HTTP/1.1 200 OK\r\ncontent-length: 9\r\ntransfer-encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n'
      return (await ending(request, (await serveRaw(t, answer)).url)) === 200
    },
    false,
    true,
  ],
  'parse-error-codes-fewer': [
    async (request, t) =>
      (await ending(request, (await serveRaw(t, 'HTTP/1.1 200 OK\r\na: b\rc\r\n\r\n')).url)) === 'HPE_LF_EXPECTED',
    true,
    false,
  ],
  'cookie-objects-of-today': [async (request) => Object.hasOwn(request.cookie('a=1'), 'secure'), false, true],
  'errors-have-codes': [(request) => ending(request, 'nowhere'), 'error', 'ERR_INVALID_URL'],
  'odd-answer-accepted': [
    async (request, t) => (await ending(request, (await serveRaw(t, 'HTTP/1.1 204 OK\nserver: x\n\n')).url)) === 204,
    false,
    true,
  ],
  'performance-observer-misses-calls': [
    async (request, t) => {
      const server = await serve(t)
      const names = []
      const observer = new PerformanceObserver((list) => names.push(...list.getEntries().map(({ name }) => name)))
      observer.observe({ type: 'http' })
      await outcome(request, server.url)
      await sleep(0)
      names.push(...observer.takeRecords().map(({ name }) => name))
      observer.disconnect()
      return names.includes('HttpClient')
    },
    true,
    false,
  ],
}

for (const [name, [run, original, ours]] of Object.entries(SCENARIOS)) {
  test(name, async (t) => {
    assert.notEqual(DIFFERENCES.get(name).seen, 'counted')
    assert.equal(await run(require('request-original'), t), original)
    const met = await differencesMetIn(async () => assert.equal(await run(require('request-rs'), t), ours))
    assert.deepEqual(met, [])
  })
}
