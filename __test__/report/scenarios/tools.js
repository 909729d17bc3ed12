'use strict'
// What the scenarios share. A scenario provokes one difference:
//   run(request, t)  makes calls with the given package, and returns what the program or the server saw
//   original, ours   what it returns with request 2.88.2, and with request-rs
//   also             other differences that its calls cannot help meeting

const { redirect, serve } = require('../../support')

/** Unlike the one in support, its callback has no fourth parameter, which would ask postman-request for its history. */
const outcome = (request, options) =>
  new Promise((resolve) => request(options, (error, response, body) => resolve({ error, response, body })))

/** The code of the call's error, or else its status. */
async function ending(request, options) {
  const { error, response } = await outcome(request, options)
  return error ? (error.code ?? 'error') : response.statusCode
}

/** The last request that a server got for the call. */
async function arrival(request, server, options) {
  await outcome(request, { url: server.url, ...options })
  return server.seen.at(-1)
}

/** A server that redirects its first request, and answers the others. */
const redirecting = (t, status, location = '/next') =>
  serve(t, (req, res, count) => (count === 1 ? redirect(res, status, location) : res.end('ok')))

/** A server that challenges a request without credentials. */
const challenging = (t, challenge, handler = (req, res) => res.end('ok')) =>
  serve(t, (req, res) =>
    req.headers.authorization || req.url !== '/'
      ? handler(req, res)
      : res.writeHead(401, { 'www-authenticate': challenge }).end(),
  )

/** Resolves with the first argument of an event. Unlike `events.once` it does not listen for `error`. */
const event = (emitter, name) => new Promise((resolve) => emitter.once(name, resolve))

module.exports = { arrival, challenging, ending, event, outcome, redirecting }
