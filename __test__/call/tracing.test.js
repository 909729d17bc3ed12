'use strict'

const assert = require('node:assert/strict')
const { subscribe, unsubscribe } = require('node:diagnostics_channel')
const { test } = require('node:test')
const { serve, onBoth, runNode, redirect, freePort } = require('../support')

async function traced(t, env) {
  const { url } = await serve(t, (req, res, count) => {
    if (count === 1) return res.writeHead(503).end()
    if (req.url !== '/end') return redirect(res, 302, '/end', { 'set-cookie': 'id=hunter2' })
    res.end('{"shown":1,"access_token":"hunter2"}')
  })
  const { stderr } = await runNode(
    `const request = require('request-rs'), secret = 'hunter2'
    const options = { qs: { api_key: secret }, auth: { user: 'me', pass: secret }, headers: { SOAPAction: 'a' }, json: true, retry: { delay: 0 }, cache: true }
    request('${url}', options, () => request.safe.post('${url}', { form: { visible: 1, password: secret } }, () => {}))`,
    { env },
  )
  assert.doesNotMatch(stderr, /hunter2|bWU6aHVudGVyMg/)
  return stderr
}

test('the trace shows hops, transports and decisions, and no secret', async (t) => {
  for (const env of [{ NODE_DEBUG: 'request' }, { DEBUG: 'req,res' }]) {
    const trace = await traced(t, env)
    for (const line of [
      /request: GET .* transport node \(the spelling of the header SOAPAction\)/,
      /response: 503/,
      /retry: attempt 1 gave 503/,
      /redirect: 302 to .*\/end/,
      /cache: miss/,
      /guard: BadUri/,
    ]) {
      assert.match(trace, line)
    }
  }
})

test('DEBUG chooses the topics', async (t) => {
  assert.equal(await traced(t, { DEBUG: 'express:*' }), '')
  assert.doesNotMatch(await traced(t, { DEBUG: 'res' }), /request: /)
  const bodies = await traced(t, { DEBUG: 'body,json' })
  assert.match(bodies, /response json: { shown: 1, access_token: '\[redacted\]' }/)
  assert.match(bodies, /request body: visible=1&password=\[redacted\]/)
})

onBoth('diagnostics channels report each call, and can add a header', async (t, { ask }) => {
  const server = await serve(t)
  const events = []
  for (const name of ['start', 'response', 'error', 'end']) {
    const listener = ({ request, response, error }) => {
      if (name === 'start') request.setHeader('traceparent', '00-abc')
      events.push(response?.statusCode ?? error?.code ?? name)
    }
    subscribe(`request-rs:${name}`, listener)
    t.after(() => unsubscribe(`request-rs:${name}`, listener))
  }
  await ask(server.url)
  await ask(`http://127.0.0.1:${await freePort()}`)
  assert.deepEqual(
    [events.join(' '), server.seen[0].headers.traceparent],
    ['start 200 end start ECONNREFUSED end', '00-abc'],
  )
})
