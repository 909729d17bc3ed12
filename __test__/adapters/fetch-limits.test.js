'use strict'
// When request-rs/fetch gives up. undici's fetch, under the same global dispatcher, is the oracle.

const assert = require('node:assert/strict')
const net = require('node:net')
const { test } = require('node:test')
const undici = require('undici')
const { fetch, createFetch } = require('request-rs/fetch')
const { listen, serve, onBoth } = require('../support')

/** undici's timers have a resolution of about a second, so a pause must be well above that. */
const PAUSE_MS = 2500

function useDispatcher(t, dispatcher) {
  const before = undici.getGlobalDispatcher()
  undici.setGlobalDispatcher(dispatcher)
  t.after(() => (undici.setGlobalDispatcher(before), dispatcher.destroy()))
}

/** Each URL pauses in one phase. The first never finishes its TLS handshake. */
async function slowUrls(t) {
  const { url } = await serve(t, (req, res) => {
    if (req.url === '/body') res.flushHeaders()
    setTimeout(() => res.end('ok'), PAUSE_MS)
  })
  const silent = await listen(t, net.createServer(), { scheme: 'https' })
  return { connect: silent.url, headers: `${url}/headers`, body: `${url}/body` }
}

const outcomeOf = (calling) => calling.then((response) => response.text()).catch(String)
const CLIENTS = ['native', 'node'].map((transport) => createFetch({ transport }))

for (const [limits, expected] of [
  [{ connectTimeout: 200 }, { connect: 'TypeError: fetch failed', headers: 'ok', body: 'ok' }],
  [{ connect: { timeout: 200 }, connectTimeout: 600_000 }, { connect: 'TypeError: fetch failed' }],
  [
    { headersTimeout: 200, bodyTimeout: 0 },
    { headers: 'TypeError: fetch failed', body: 'ok' },
  ],
  [
    { headersTimeout: 0, bodyTimeout: 200 },
    { headers: 'ok', body: 'TypeError: terminated' },
  ],
]) {
  test(`it keeps to a global dispatcher with ${JSON.stringify(limits)}`, { timeout: 60_000 }, async (t) => {
    useDispatcher(t, new undici.Agent(limits))
    const urls = await slowUrls(t)
    const outcomes = (client) => Promise.all(Object.keys(expected).map((phase) => outcomeOf(client(urls[phase]))))
    for (const got of await Promise.all([undici.fetch, ...CLIENTS].map(outcomes)))
      assert.deepEqual(got, Object.values(expected))
  })
}

test("it keeps to the limits of a dispatcher that reads the environment's proxy", async (t) => {
  const { headers } = await slowUrls(t)
  process.env.https_proxy = new URL(headers).origin
  t.after(() => delete process.env.https_proxy)
  useDispatcher(t, new undici.EnvHttpProxyAgent({ headersTimeout: 200 }))
  await assert.rejects(fetch(headers, { proxy: false }), ({ cause }) => cause.code === 'ESOCKETTIMEDOUT')
})

onBoth("the caller's timeout replaces the dispatcher's limits", async (t, { transport }) => {
  useDispatcher(t, new undici.Agent({ connectTimeout: 600_000, headersTimeout: 200, bodyTimeout: 200 }))
  const urls = await slowUrls(t)
  const inits = [{ timeout: 60_000 }, { timeout: 0 }, { dispatcher: false }]
  const calls = inits.flatMap((init) => [urls.headers, urls.body].map((url) => fetch(url, { ...init, transport })))
  assert.deepEqual(await Promise.all(calls.map(outcomeOf)), Array(6).fill('ok'))
  await assert.rejects(fetch(urls.connect, { timeout: 200, transport }), ({ cause }) => /TIMEDOUT/.test(cause.code))
})

test('by default it gives up on a connection after 10 seconds', { timeout: 120_000 }, async (t) => {
  const [{ connect }, started] = [await slowUrls(t), performance.now()]
  const failures = await Promise.all(CLIENTS.map((client) => client(connect).catch(({ cause }) => cause.code)))
  assert.deepEqual([failures, performance.now() - started > 9900], [['ETIMEDOUT', 'ETIMEDOUT'], true])
})
