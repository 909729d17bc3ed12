'use strict'
// Makes one drawn call, and judges what came of it.

const { Readable } = require('node:stream')
const request = require('request-rs')
const rp = require('request-rs/promise')
const { bytesOf } = require('./content')
const { rightOutcomes } = require('./draw')
const { SIGNS, USERS, expectedCaller } = require('./users')

const ROOMY = { networkLimit: 2 ** 26, encodedLimit: 2 ** 26, decodedLimit: 2 ** 26 }
const ALLOWED = { ...ROOMY, allow: ['127.0.0.1'] }
const RETRIES = { plain: { delay: 0 }, resume: { delay: 0, resume: true } }

/** Small enough that entries are evicted all the time. */
const cache = new request.MemoryCache({ maxSize: 2 ** 21 })

/** Every call is made from this one object, as in a loop that reuses its options. Its nested objects are reused too. */
const options = {}
const [headers, agentOptions, auth] = [{}, {}, { pass: 'secret' }]
const proxy = { protocol: 'http:', hostname: '127.0.0.1' }

const jars = Array.from({ length: USERS }, (_, user) => {
  const jar = request.jar()
  for (const host of ['127.0.0.1', 'localhost']) jar.setCookie(`user=${user}`, `http://${host}/`)
  return jar
})

function setUser({ user, signs, isNested }, { certificates, proxyPorts }) {
  if (signs.includes('jar')) options.jar = jars[user]
  if (signs.includes('certificate'))
    Object.assign(isNested ? (options.agentOptions = agentOptions) : options, certificates[user])
  if (signs.includes('login')) options.auth = Object.assign(auth, { user: `${user}` })
  if (signs.includes('proxy'))
    options.proxy = isNested ? Object.assign(proxy, { port: proxyPorts[user] }) : `http://127.0.0.1:${proxyPorts[user]}`
}

function restrictionsOf({ guard, download }) {
  if (guard === 'refusal') return true
  if (guard === 'limit') return { ...ALLOWED, decodedLimit: download.size - 1 }
  if (guard === 'check') return { ...ROOMY, checkUri: false, checkAddress: (address) => address === '127.0.0.1' }
  return guard && ALLOWED
}

function urlOf({ protocol, fault, guard, download, gzip, redirect, cache: isCached }, { ports, closedPort }) {
  const [scheme, port] = protocol === 'http' ? ['http', ports[0]] : ['https', ports[1]]
  const origin = `${scheme}://${guard === 'name' ? 'localhost' : '127.0.0.1'}:${fault === 'closedPort' ? closedPort : port}`
  const lifetime = !isCached ? 'no-store' : download.offset % 3 ? 'max-age=600' : 'no-cache'
  return `${origin}${redirect ? '/away' : ''}/${download.offset}/${download.size}/${gzip ? 'gzip' : 'plain'}/${lifetime}`
}

function fillOptions(drawn, site) {
  const { number, fault, faultAt, changes, upload, isEarly } = drawn
  for (const name of Object.keys(options)) delete options[name]
  headers['x-script'] = JSON.stringify({ number, fault, faultAt, changes, upload, isEarly })
  Object.assign(options, { url: urlOf(drawn, site), transport: drawn.transport, encoding: null, headers })
  if (drawn.signs) setUser(drawn, site)
  if (drawn.protocol !== 'http') options.ca = drawn.hasNewTrust ? `${site.ca}\n${number}` : site.ca
  if (drawn.protocol === 'http2') options.http2 = true
  if (drawn.guard) options.restrictions = restrictionsOf(drawn)
  if (drawn.retry) options.retry = RETRIES[drawn.retry]
  if (drawn.gzip) options.gzip = true
  if (drawn.cache) options.cache = cache
  if (drawn.padding) options.padding = { rng: () => number % 1025 }
  if (fault === 'stall') options.deadline = 5
  if (upload) Object.assign(options, { method: 'PUT', followAllRedirects: true, followOriginalHttpMethod: true })
  if (upload?.form === 'buffer') options.body = bytesOf(upload)
  if (upload?.form === 'body') options.body = Readable.from(piecesOf(upload))
}

function piecesOf(upload) {
  const [bytes, step] = [bytesOf(upload), Math.min(Math.ceil(upload.size / 3), 50_000) || 1]
  return Array.from({ length: Math.ceil(bytes.length / step) }, (_, at) => bytes.subarray(at * step, (at + 1) * step))
}

/** `settle` gets every outcome that the style gives. */
function begin({ style, isUnread }, settle) {
  if (style === 'callback') return request(options, (error, response, body) => settle({ error, response, body }))
  if (style === 'promise') {
    const call = rp(Object.assign(options, { simple: false, resolveWithFullResponse: true }))
    call.then(
      (response) => settle({ response, body: response.body }),
      (error) => settle({ error: error.cause ?? error }),
    )
    return call
  }
  const call = request(options)
  if (isUnread) {
    const fail = (error) => settle({ error })
    return call.on('error', fail).on('response', () => {
      call.off('error', fail).on('error', () => {})
      settle({ label: 'unread' })
    })
  }
  const chunks = []
  call.on('data', (chunk) => chunks.push(chunk))
  call.on('end', () => settle({ response: call.response, body: Buffer.concat(chunks) }))
  return call.on('error', (error) => settle({ error, body: Buffer.concat(chunks) }))
}

function perform(drawn, site, onOutcome) {
  const { abort, bySignal, upload } = drawn
  fillOptions(drawn, site)
  const controller = abort && bySignal ? new AbortController() : undefined
  if (controller) options.signal = controller.signal
  let isSettled = false
  const settle = (outcome) => {
    isSettled = true
    onOutcome(outcome)
  }
  const call = begin(drawn, settle)
  // The call has not been sent yet, and its options already speak for someone else.
  setUser({ ...drawn, user: ((drawn.user ?? 0) + 1) % USERS, signs: SIGNS }, site)
  if (upload?.form === 'pipe') Readable.from(piecesOf(upload)).pipe(call)
  if (upload?.form === 'write') {
    for (const piece of piecesOf(upload)) call.write(piece)
    call.end()
  }
  if (!abort) return
  if (!bySignal) call.on('abort', () => settle({ label: 'aborted' }))
  const stop = () => isSettled || (controller ?? call).abort()
  if (abort === 'atOnce') stop()
  else if (abort === 'soon') setTimeout(stop, drawn.number % 8)
  else call.once(abort, stop)
}

const labelOf = ({ label, error, response }) => label ?? (error ? error.code : response?.statusCode)

/** What is wrong with the outcome, if anything. A stream that fails must have been right up to there. */
function judge(drawn, outcome) {
  const [label, right] = [labelOf(outcome), rightOutcomes(drawn)]
  if (!right.includes(label)) return `it gave ${label} (${outcome.error?.message}), and not ${right.join(' or ')}`
  if (label === 503) return undefined
  const [caller, expected] = [outcome.response?.headers?.['x-caller'] ?? '', expectedCaller(drawn)]
  if (label === 200 && caller !== expected) return `the answer is for "${caller}", and not for "${expected}"`
  const body = outcome.body ?? Buffer.alloc(0)
  const versions = (drawn.changes ? [0, 1] : [0]).map((version) => bytesOf(drawn.download, version))
  const isRight = versions.some((bytes) => body.equals(label === 200 ? bytes : bytes.subarray(0, body.length)))
  return isRight ? undefined : `the download has wrong bytes: ${body.length} of ${drawn.download.size}`
}

module.exports = { perform, judge, labelOf }
