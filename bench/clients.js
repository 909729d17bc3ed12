'use strict'
// The clients that the benchmarks compare, each in its fastest setup with keep-alive. `call` resolves with the body as
// text, or parsed when the workload is JSON.

const http = require('node:http')
const https = require('node:https')
const { createRequire } = require('node:module')
const { join } = require('node:path')
const { Readable } = require('node:stream')
const { finished, pipeline } = require('node:stream/promises')
const varied = require('./varied')

/** request-rs offers X25519 first. A system's OpenSSL settings may put a slower curve first for Node's clients. */
const ecdhCurve = 'X25519:P-256:P-384'

const agentFor = ({ url, ca, closes }) =>
  new (url.startsWith('https') ? https : http).Agent({ keepAlive: !closes, maxFreeSockets: Infinity, ca, ecdhCurve })
const dispatcherFor = ({ ca, http2, closes }) =>
  new (require('undici').Agent)({
    connect: { ca, ecdhCurve },
    keepAliveTimeout: 60_000,
    // request-rs makes one connection with many streams, so undici does too.
    ...(http2 && { allowH2: true, connections: 1, pipelining: 100 }),
    ...(closes && { pipelining: 0 }),
  })

function byCallback(request, options, { url, ca, send, gzip, isJson }) {
  const common = {
    ...options,
    ...(send && { method: 'POST', body: send }),
    ...(isJson && { json: true }),
    ...(gzip && { gzip }),
    ...(ca && !options.agent && { ca }),
  }
  return {
    call: () =>
      new Promise((resolve, reject) =>
        request({ url, ...common }, (error, response, body) => (error ? reject(error) : resolve(body))),
      ),
    download: (sink) => finished(request(url, options).pipe(sink)),
    upload: (source) =>
      new Promise((resolve, reject) =>
        source.pipe(request.put(url, options, (error, response, body) => (error ? reject(error) : resolve(body)))),
      ),
  }
}

function byFetch(fetch, { url, send, isJson }, extra) {
  const init = () => ({
    ...extra,
    ...(send && { method: 'POST', body: JSON.stringify(send), headers: { 'content-type': 'application/json' } }),
  })
  return { call: () => fetch(url, init()).then((response) => (isJson ? response.json() : response.text())) }
}

/** `work.checkout` names another checkout of request-rs to load in place of this one. */
function ours(work) {
  const load = work.checkout ? createRequire(join(work.checkout, 'package.json')) : require
  const options = {
    ...(work.cache && { cache: true }),
    ...(work.http2 && { http2: true }),
    ...(work.closes && { pool: false }),
    ...(work.hasAgent && { agent: agentFor(work) }),
  }
  if (work.isFetch) return varied.byFetch(load('request-rs/fetch').fetch, work)
  if (work.isVaried) return varied.byPromise(load('request-rs/promise'), work, options)
  return byCallback(load('request-rs'), options, work)
}

const CLIENTS = {
  'request-rs': ours,
  'request-rs, promise': ({ url }) => {
    const rp = require('request-rs/promise')
    return { call: () => rp({ url }) }
  },
  'request-rs, guarded': (work) => byCallback(require('request-rs'), { restrictions: { allow: ['127.0.0.1'] } }, work),
  'request-rs, by Node': (work) => byCallback(require('request-rs'), { agent: agentFor(work) }, work),

  request(work) {
    const [request, options] = [require('request-original'), { agent: agentFor(work) }]
    return work.isVaried ? varied.byCallback(request, work, options) : byCallback(request, options, work)
  },

  undici(work) {
    const { url, send, gzip, isJson, cache } = work
    const { fetch, interceptors, request } = require('undici')
    let dispatcher = dispatcherFor(work)
    if (work.isFetch) return varied.byFetch(fetch, work, { dispatcher })
    if (work.isVaried) return varied.byUndici(request, work, dispatcher)
    if (gzip) dispatcher = dispatcher.compose(interceptors.decompress())
    if (cache) dispatcher = dispatcher.compose(interceptors.cache())
    const options = () => {
      if (send)
        return {
          dispatcher,
          method: 'POST',
          body: JSON.stringify(send),
          headers: { 'content-type': 'application/json' },
        }
      return gzip ? { dispatcher, headers: { 'accept-encoding': 'gzip' } } : { dispatcher }
    }
    return {
      call: () => request(url, options()).then(({ body }) => (isJson ? body.json() : body.text())),
      download: async (sink) => pipeline((await request(url, { dispatcher })).body, sink),
      upload: async (body) => (await request(url, { dispatcher, method: 'PUT', body })).body.text(),
    }
  },

  'node:http'(work) {
    const [module, agent] = [work.url.startsWith('https') ? https : http, agentFor(work)]
    const read = (response, resolve) => {
      let text = ''
      response
        .setEncoding('utf8')
        .on('data', (chunk) => (text += chunk))
        .on('end', () => resolve(text))
    }
    return {
      call: () =>
        new Promise((resolve, reject) =>
          module.get(work.url, { agent }, (response) => read(response, resolve)).on('error', reject),
        ),
    }
  },

  fetch: (work) => byFetch(globalThis.fetch, work, { dispatcher: dispatcherFor(work) }),

  axios(work) {
    const client = require('axios').create({
      httpAgent: agentFor(work),
      httpsAgent: agentFor(work),
      proxy: false,
      maxRedirects: 0,
      responseType: 'text',
    })
    return { call: () => client.get(work.url).then(({ data }) => data) }
  },

  async got(work) {
    const client = (await import('got')).default.extend({
      agent: { http: agentFor(work), https: agentFor(work) },
      retry: { limit: 0 },
    })
    return { call: () => client(work.url).then(({ body }) => body) }
  },

  impit(work) {
    const client = new (require('impit').Impit)()
    return byFetch((url, init) => client.fetch(url, init), work)
  },
}

/** A stream of that many bytes, which costs nothing to produce. */
function bytes(total) {
  const chunk = Buffer.alloc(65536, 'x')
  let left = total
  return new Readable({
    read() {
      this.push((left -= chunk.length) < 0 ? null : chunk)
    },
  })
}

module.exports = { CLIENTS, bytes }
