'use strict'
// Calls go on while a callback runs the event loop itself, as deasync does. The tests build an addon that does so.
/* global request, url, limit, print, runOnce */

const assert = require('node:assert/strict')
const { execFileSync } = require('node:child_process')
const { test } = require('node:test')
const { PATIENCE, runNode, serve, temporaryFile } = require('../support')

const ADDON = `
  int napi_get_uv_event_loop(void *, void **), uv_run(void *, int);
  int napi_create_function(void *, const char *, unsigned long, void *(*)(void *, void *), void *, void **);
  static void *run_once(void *env, void *info) {
    void *loop;
    napi_get_uv_event_loop(env, &loop);
    uv_run(loop, 1);
    return 0;
  }
  void *napi_register_module_v1(void *env, void *exports) {
    napi_create_function(env, "runOnce", 7, run_once, 0, &exports);
    return exports;
  }`

/** Each runs in a process of its own, and prints the text beside it. */
const PROGRAMS = {
  'a callback waits for a call that it makes': [() => request(`${url}/a`, () => print(get('/b'), get('/c'))), '/b /c'],
  'callbacks wait inside each other': [
    () => {
      const descend = (depth, done) =>
        request(`${url}/${depth}`, (error, response, body) =>
          done(depth === 4 ? body : body + wait((inner) => descend(depth + 1, inner))),
        )
      descend(1, print)
    },
    '/1/2/3/4',
  ],
  'the callback of a failure waits': [
    () => request(`${url}/broken`, (error) => print(error.code, get('/b'))),
    'ECONNRESET /b',
  ],
  'the continuation of a promise waits': [
    () => new Promise((resolve) => request(`${url}/a`, resolve)).then(() => print(get('/b'))),
    '/b',
  ],
  'a callback waits for an upload that it writes later': [
    () =>
      request(`${url}/a`, () => {
        const source = new (require('stream').PassThrough)()
        setTimeout(() => source.end('x'.repeat(3e6)), 20)
        print(wait((done) => source.pipe(request.put(`${url}/b`, (error, response, body) => done(body.length)))))
      }),
    '3000002',
  ],
  'a callback waits for calls whose responses have arrived with its own': [
    () => {
      let answered = 0
      const onAnswer = () => {
        if (++answered === 1 || answered === 30) waitUntil(() => answered === 60)
      }
      for (let count = 0; count < 60; count++) request(`${url}/a`, onAnswer)
      setTimeout(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300), 20)
      process.on('exit', () => print(answered))
    },
    '60',
  ],
  'a response listener waits, and then reads the whole body': [
    () => {
      let text = ''
      const call = request(`${url}/a`, () => print(text)).on('response', () => {
        text = get('/b')
        call.on('data', (chunk) => (text += chunk))
      })
    },
    '/b/a',
  ],
}

function wait(start) {
  const results = []
  start((result) => results.push(result))
  waitUntil(() => results.length > 0)
  return results[0]
}

function waitUntil(isDone) {
  const ticking = setInterval(() => {}, 50)
  for (const end = Date.now() + limit; process._tickCallback(), !isDone(); runOnce()) {
    if (Date.now() > end) process.reallyExit(3)
  }
  clearInterval(ticking)
}

const get = (path) => wait((done) => request(url + path, (error, response, body) => done(error ?? body)))

function buildAddon(t) {
  const source = temporaryFile(t, 'loop.c', ADDON)
  const linking = process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : []
  execFileSync('cc', ['-shared', '-fPIC', ...linking, '-o', `${source}.node`, source])
  return `${source}.node`
}

const skip = (process.platform === 'win32' || process.env.EMULATOR) && "it needs a C compiler for Node's platform"

test('calls go on inside a nested event loop', { skip }, async (t) => {
  const addon = buildAddon(t)
  const { url } = await serve(t, (req, res) => (req.url === '/broken' ? res.destroy() : res.end(req.url + req.body)))
  const clients = {
    native: "require('request-rs').defaults({ transport: 'native' })",
    node: "require('request-rs').defaults({ transport: 'node' })",
    'request 2.88': "require('request-original')",
  }
  for (const [name, [program, expected]] of Object.entries(PROGRAMS)) {
    for (const [label, client] of Object.entries(clients)) {
      await t.test(`${name} [${label}]`, async () => {
        const { status, stdout, stderr } = await runNode(`
          const [request, runOnce] = [${client}, require(${JSON.stringify(addon)})]
          const [url, limit, print, get] = ['${url}', ${20_000 * PATIENCE}, (...parts) => console.log(parts.join(' ')), ${get}]
          ${wait}
          ${waitUntil}
          ;(${program})()`)
        assert.deepEqual([status, stdout.trim()], [0, expected], stderr)
      })
    }
  }
})
