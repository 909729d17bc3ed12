'use strict'
// The main workload: calls that all differ, as an application's do. Each has a new path, a query, one of about a hundred
// bearer tokens, a request ID and two fixed headers. The caller reads the parsed body and one response header.

const { gunzipSync } = require('node:zlib')

const TIMEOUT_MS = 10_000
const TOKENS = Array.from({ length: 101 }, (_, user) => Buffer.from(`token of user ${user} `.repeat(4)).toString('hex'))

/** The nginx location that answers with `document` and a dozen headers, one of which repeats the request ID. */
const locationFor = (document) => `
  location /v1/ {
    default_type application/json;
    add_header x-request-id $http_x_request_id;
    add_header cache-control "private, no-cache";
    add_header etag 'W/"3f8-Zm9vYmFyYmF6"';
    add_header vary "Accept-Encoding, Authorization";
    add_header strict-transport-security "max-age=31536000; includeSubDomains";
    add_header x-content-type-options nosniff;
    add_header x-ratelimit-remaining 4999;
    return 200 '${JSON.stringify(document)}';
  }`

function inputOf({ url, headers }, number) {
  return {
    url: `${url}/v1/users/${number}/orders`,
    query: { page: number % 50, limit: 20, search: `blue item ${number % 1009}` },
    headers: {
      authorization: `Bearer ${TOKENS[number % TOKENS.length]}`,
      'x-request-id': `request-${number}`,
      'user-agent': 'shop/1.4.2',
      'accept-language': 'en-GB',
      ...headers,
    },
  }
}

/**
 * Makes a client of the benchmark from `send`, which makes one call and resolves with its body and its request ID.
 * A call fails if the answer belongs to another call.
 */
function clientOf(work, send) {
  let count = 0
  return {
    async call() {
      const input = inputOf(work, ++count)
      const { body, id } = await send(input)
      if (id !== input.headers['x-request-id']) throw new Error(`call ${input.url} got the answer of ${id}`)
      return body
    },
  }
}

const DEFAULTS = { json: true, gzip: true, timeout: TIMEOUT_MS }

function byPromise(rp, work, options) {
  const api = rp.defaults({ ...DEFAULTS, ...options })
  return clientOf(work, async ({ url, query, headers }) => {
    const response = await api({ url, qs: query, headers, resolveWithFullResponse: true })
    return { body: response.body, id: response.headers['x-request-id'] }
  })
}

function byCallback(request, work, options) {
  const api = request.defaults({ ...DEFAULTS, ...options })
  const send = ({ url, query, headers }) =>
    new Promise((resolve, reject) =>
      api({ url, qs: query, headers }, (error, response, body) =>
        error ? reject(error) : resolve({ body, id: response.headers['x-request-id'] }),
      ),
    )
  return clientOf(work, send)
}

/** undici is spared its decompress interceptor, which costs time even when the body is not compressed. */
function byUndici(request, work, dispatcher) {
  return clientOf(work, async ({ url, query, headers }) => {
    const response = await request(url, {
      dispatcher,
      query,
      headers: { ...headers, accept: 'application/json', 'accept-encoding': 'gzip, deflate' },
      headersTimeout: TIMEOUT_MS,
      bodyTimeout: TIMEOUT_MS,
    })
    if (response.statusCode !== 200) throw new Error(`status ${response.statusCode}`)
    const isZipped = response.headers['content-encoding'] === 'gzip'
    const body = isZipped ? JSON.parse(gunzipSync(await response.body.bytes())) : await response.body.json()
    return { body, id: response.headers['x-request-id'] }
  })
}

function byFetch(fetch, work, options) {
  return clientOf(work, async ({ url, query, headers }) => {
    const response = await fetch(`${url}?${new URLSearchParams(query)}`, { headers, ...options })
    return { body: await response.json(), id: response.headers.get('x-request-id') }
  })
}

module.exports = { locationFor, byPromise, byCallback, byUndici, byFetch }
