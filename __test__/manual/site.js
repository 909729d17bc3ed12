'use strict'
// The server that the manual's samples call, in place of example.com.

const { sendRanges, serve } = require('../support')

const FILE = Buffer.alloc(200_000, 'The quick brown fox. ')
const PAGE = `<!doctype html><title>Welcome</title>${'<p>Hello.'.repeat(200_000)}`

const json = (res, status, value, headers) =>
  res.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(value))

/** Each route gets the request, the response, and the number of requests that its path has had. */
const ROUTES = {
  '/user': (req, res) => json(res, 200, { name: 'Ann' }, { 'cache-control': 'max-age=600' }),
  '/users': (req, res) => json(res, 201, { id: 7, ...JSON.parse(req.body) }),
  '/avatar': (req, res) => res.writeHead(req.body.includes('filename="ann.png"') ? 204 : 400).end(),
  '/login': (req, res) => res.writeHead(204, { 'set-cookie': `user=${req.body.toString().split('=')[1]}` }).end(),
  '/whoami': (req, res) => res.end(req.headers.cookie.split('=')[1]),
  '/token': (req, res, count) => json(res, 200, { token: `token-${count}` }),
  // The first token has always expired.
  '/orders': (req, res) => json(res, req.headers.authorization === 'Bearer token-2' ? 200 : 401, [{ id: 1 }]),
  '/busy': (req, res, count) => (count === 1 ? res.writeHead(503).end() : res.end('done')),
  '/slow': () => {},
  '/page': (req, res) => res.writeHead(200, { 'content-type': 'text/html' }).end(PAGE),
  '/file.bin': (req, res) => sendRanges(req, res, FILE),
  // The first download breaks halfway.
  '/large.bin': (req, res, count) => {
    if (count > 1) return sendRanges(req, res, FILE)
    res.writeHead(200, { etag: '"v1"', 'content-length': FILE.length })
    res.write(FILE.subarray(0, FILE.length / 2), () => res.socket.end())
  },
}

/** Starts a server with counts of its own. It also answers as a proxy, for itself alone. */
function serveSite(t) {
  const counts = {}
  return serve(t, (req, res) => {
    const { pathname } = new URL(req.url, 'http://site')
    counts[pathname] = (counts[pathname] ?? 0) + 1
    if (Object.hasOwn(ROUTES, pathname)) ROUTES[pathname](req, res, counts[pathname])
    else json(res, 404, { message: 'Not found' })
  })
}

module.exports = { serveSite }
