'use strict'
// The answers to the transport's hooks (src/transport/hook.rs).

const { STREAMING } = require('../engine/call-channel')
const { lookUp } = require('../options/plan/dns')
const { tlsMaterial } = require('../options/tls')
const { watchForContention } = require('./pool-contention')
const { Exchange } = require('./exchange')

/**
 * A server may answer before it has read the body, whose rest then still needs its hooks.
 * @param {import('../engine/call-channel').CallChannel} channel
 * @param {import('node:http').ClientRequest} request
 */
function holdUntilSent(channel, request) {
  let isHeld = true
  const release = () => isHeld && ((isHeld = false), channel.release())
  channel.retain()
  request.once('finish', release).once('close', release)
}

/**
 * @typedef {object} Fields
 * @property {import('./options').Description} exchange
 * @property {{ exchange: number }} writeExchange
 * @property {{ exchange: number }} cancelExchange
 * @property {{ host: string, family: Parameters<typeof lookUp>[1] }} lookup
 * @property {{ timings: import('../call/incoming/present').Measured }} headTimings
 * @property {object} tlsMaterial
 */

/** @type {import('../call/hooks').Hooks<Fields>} */
module.exports = {
  exchange({ transfer, channel, streamId, bytes }, description) {
    const exchange = new Exchange(transfer, channel, streamId, description)
    const { request } = exchange
    transfer.keepExchange(streamId, exchange)
    watchForContention(request, channel)
    // Ranges and revalidations that follow the response are not the caller's concern.
    if (!transfer.hasResponse) transfer.emitRequest(exchange)
    if (description.hasMore) holdUntilSent(channel, request)
    else if (!request.destroyed) request.end(bytes)
    return STREAMING
  },

  writeExchange: ({ transfer, bytes }, { exchange }) => transfer.exchanges?.get(exchange)?.write(bytes) ?? false,
  cancelExchange: ({ transfer }, { exchange }) => transfer.exchanges?.get(exchange)?.cancel() ?? false,
  lookup: ({ transfer }, { host, family }) => lookUp(host, family, transfer.settings.lookup),
  headTimings: ({ transfer }, { timings }) => transfer.settings.entry.onHeadTimings?.(timings),
  tlsMaterial: ({ transfer }) => tlsMaterial(transfer.settings.tls),
}
