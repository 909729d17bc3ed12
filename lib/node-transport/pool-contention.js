'use strict'
// An agent with few sockets queues requests behind responses that nobody may be reading. Their calls are told.

/**
 * @typedef {import('node:http').ClientRequest & { agent?: import('node:http').Agent }} ClientRequest
 * @typedef {import('node:net').Socket & { _httpMessage?: ClientRequest }} Socket
 */

/** @type {WeakMap<object, import('../engine/call-channel').CallChannel>} */
const channelsByRequest = new WeakMap()

/** @param {import('node:http').Agent} agent */
function tellHolders({ requests, sockets, maxTotalSockets }) {
  const contended = Object.keys(requests ?? {}).filter((name) => requests[name]?.length)
  const names = contended.length > 0 && Number.isFinite(maxTotalSockets) ? Object.keys(sockets) : contended
  for (const name of names) {
    for (const { _httpMessage: request } of /** @type {Socket[]} */ (sockets[name] ?? [])) {
      if (request) channelsByRequest.get(request)?.onSlotWanted()
    }
  }
}

/**
 * @param {ClientRequest} request
 * @param {import('../engine/call-channel').CallChannel} channel
 */
function watchForContention(request, channel) {
  const { agent } = request
  if (!agent || !(Number.isFinite(agent.maxSockets) || Number.isFinite(agent.maxTotalSockets))) return
  channelsByRequest.set(request, channel)
  tellHolders(agent)
  request.once('response', () => tellHolders(agent))
}

module.exports = { watchForContention }
