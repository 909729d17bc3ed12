'use strict'
// What call number n of a seed does, and which outcomes are right for it.

const { MAX_OFFSET, MAX_SIZE } = require('./content')
const { SIGNS, USERS } = require('./users')

const CACHED_RESOURCES = 400
const SHARED_RESOURCE = { offset: 1, size: 500 }

/** A 32-bit counter through a mixing function, so that any call can be drawn again by itself. */
function dice(seed, number) {
  const mix = (value) => {
    for (let round = 0; round < 2; round++) value = Math.imul(value ^ (value >>> 16), 0x45d9f3b)
    return (value ^ (value >>> 16)) >>> 0
  }
  let counter = mix(mix(seed) ^ number)
  const fraction = () => mix((counter += 0x9e3779b9) >>> 0) / 2 ** 32
  return {
    below: (limit) => Math.floor(fraction() * limit),
    percent: (share) => fraction() * 100 < share,
    /** One of the names, each with its share in percent; undefined for what the shares leave. */
    pick(shares) {
      let left = fraction() * 100
      return Object.keys(shares).find((name) => (left -= shares[name]) < 0)
    },
  }
}

function drawBytes({ below, pick }) {
  const most = { empty: 1, medium: 2 ** 16, big: 2 ** 19, large: MAX_SIZE }[
    pick({ empty: 1, medium: 5, big: 0.4, large: 0.05 })
  ]
  return { offset: below(MAX_OFFSET), size: below(most ?? 3000) }
}

/** The guard refuses a proxy, and the soak's proxies answer for every port, a closed one too. */
function canShow({ protocol, guard, fault }, sign) {
  if (sign === 'certificate') return protocol !== 'http'
  return sign !== 'proxy' || (!guard && fault !== 'closedPort')
}

function draw(seed, number) {
  const roll = dice(seed, number)
  const { below, percent, pick } = roll
  const call = {
    number,
    transport: percent(10) ? 'node' : 'native',
    style: pick({ callback: 34, promise: 33 }) ?? 'stream',
    protocol: pick({ https: 6, http2: 10 }) ?? 'http',
    guard: pick({ address: 12, name: 4, check: 4, refusal: 1, limit: 1 }),
    retry: pick({ plain: 20, resume: 25 }),
    download: drawBytes(roll),
    gzip: percent(4),
    redirect: percent(2),
    fault: pick({ busy: 2, hangUp: 1, cut: 2, stall: 0.1, closedPort: 0.1 }),
    abort: pick({ atOnce: 0.5, soon: 0.7, response: 0.5, data: 0.3 }),
  }
  if (percent(14)) {
    call.upload = { ...drawBytes(roll), form: pick({ buffer: 55, pipe: 15, write: 15 }) ?? 'body' }
    call.isEarly = call.upload.size > 0 && !call.fault && percent(20)
    // Only a buffer can be sent again.
    call.redirect &&= call.upload.form === 'buffer'
  } else {
    call.padding = percent(7)
    call.cache = percent(20)
    if (call.cache) call.download = drawBytes(dice(~seed, below(CACHED_RESOURCES)))
    if (call.fault && call.padding) call.faultAt = below(2)
    call.changes = !call.cache && (call.padding || call.fault === 'cut') && percent(15)
    call.isUnread = call.style === 'stream' && !call.abort && !call.fault && percent(2)
  }
  if (call.guard === 'limit' && call.download.size === 0) call.guard = 'address'
  // A `ca` that was never seen needs connections of its own.
  call.hasNewTrust = call.protocol !== 'http' && percent(0.05)
  call.bySignal = call.style === 'promise' || percent(50)
  if (percent(25)) {
    call.user = below(USERS)
    call.signs = SIGNS.filter((sign) => percent(50) && canShow(call, sign))
    // The certificate and the proxy are then given inside objects that the next call changes.
    call.isNested = percent(50)
    // All users ask the cache for one resource, so that they would meet each other's answers.
    if (call.cache) call.download = SHARED_RESOURCE
  }
  return call
}

const BROKEN = ['ECONNRESET', 'EPIPE']

/** The error codes, and the statuses, that the fault may surface as. None where the options must get over it. */
function outcomesOfFault({ fault, retry, style, upload, padding }) {
  const isRepeated = retry && (!upload || upload.form === 'buffer')
  if (fault === 'stall') return ['ETIMEDOUT']
  if (fault === 'closedPort') return ['ECONNREFUSED']
  if (fault === 'busy' && !isRepeated) return padding ? [503, 'ERR_SEGMENT_FAILED'] : [503]
  if (fault === 'hangUp' && !isRepeated) return BROKEN
  if (fault !== 'cut') return []
  const isMended = isRepeated && (style !== 'stream' || (retry === 'resume' && !upload && !padding))
  return isMended ? [] : BROKEN
}

/** 200 stands for a response with every byte right. */
function rightOutcomes(call) {
  const stopped = call.abort ? [call.bySignal ? 'ABORT_ERR' : 'aborted'] : []
  const late = call.fault === 'stall' ? ['ETIMEDOUT'] : []
  if (call.guard === 'refusal') return ['BadUri', ...stopped, ...late]
  const outcomes = [...stopped, ...outcomesOfFault(call)]
  if (call.guard === 'limit') outcomes.push('PayloadTooBig')
  else if (call.fault !== 'closedPort') outcomes.push(200)
  if (call.isUnread) outcomes.push('unread')
  if (call.changes && call.style === 'stream') outcomes.push('ERR_RESOURCE_CHANGED')
  return outcomes
}

module.exports = { draw, rightOutcomes }
