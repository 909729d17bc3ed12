// Code as it is written for @types/request and @types/request-promise.

import fs = require('node:fs')
import http = require('node:http')
import { pipeline } from 'node:stream/promises'
import request = require('request-rs')
import { StatusCodeError } from 'request-rs/errors'
import rp = require('request-rs/promise')

const url = 'http://127.0.0.1/'
const jar: request.CookieJar = request.jar()
const cookie: request.Cookie | undefined = request.cookie('a=1')
jar.setCookie(cookie!, url)
const headers: request.Headers = { 'User-Agent': 'x' }
const core: request.CoreOptions = {
  jar,
  headers,
  timeout: 5,
  encoding: null,
  agent: new http.Agent(),
  pool: { maxSockets: 2 },
}
const options: request.Options = {
  ...core,
  url,
  auth: { user: 'u', pass: 'p' },
  followRedirect: (response) => response.statusCode === 301,
}
const withUri: request.OptionsWithUri = {
  uri: url,
  oauth: { consumer_key: 'k' },
  multipart: [{ 'content-type': 'a/b', body: '' }],
}
const callback: request.RequestCallback = (error: Error, response: request.Response, body: string) => {
  const status: number = response.statusCode
  console.log(status, body, response.request.uri.href, response.timingPhases?.total, response.caseless.get('a'))
}

const call: request.Request = request(options, callback)
request(url, (error, response, body) => response.headers['content-type'] ?? body)
request.del(url, core, callback).abort()
const client: request.RequestAPI<request.Request, request.CoreOptions, request.RequiredUriUrl> = request.defaults(core)
client.defaults({ json: true }).post(withUri).form().append('a', 'b')
request.defaults({ url }).get(callback)
call.on('response', (response) => response.statusCode.toFixed()).on('error', (error) => error.message)
call.auth('u', 'p', false).qs({ a: 1 }).pipe(fs.createWriteStream('x')).close()
fs.createReadStream('x').pipe(request.put(url)).pipe(request.post(url))
pipeline(request(url), fs.createWriteStream('x'))
request.debug = true

const promised: rp.Options = { uri: url, simple: false, resolveWithFullResponse: true, transform: (body) => body }
const pending: rp.RequestPromise = rp(promised)
pending.then((response: rp.FullResponse) => response.body).catch(StatusCodeError, (error) => error.statusCode)
const all: Promise<unknown[]> = Promise.all([rp.get(url), rp(url).promise()])
const single: Promise<string> = rp(url).then(String)
console.log(all, single)

// @ts-expect-error A URL is required.
request({ method: 'GET' })
// @ts-expect-error The timeout is a number.
request(url, { timeout: 'soon' })
// @ts-expect-error A plain call is not thenable.
request(url).then(String)
