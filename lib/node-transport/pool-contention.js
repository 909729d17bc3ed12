'use strict'
// An agent with few sockets queues requests behind responses that nobody may be reading. Their calls are told.

/**
 * @typedef {import('node:http').ClientRequest & { agent?: import('node:http').Agent }} ClientRequest
 * @typedef {import('node:net').Socket & { _httpMessage?: ClientRequest }} Socket
 */

/** @type {WeakMap<object, import('../engine/call-channel').Port>} */
const portsByRequest = new WeakMap()

/** @param {import('node:http').Agent} agent */
function tellHolders({ requests, sockets, maxTotalSockets }) {
  const crowded = Object.keys(requests ?? {}).filter((name) => requests[name]?.length)
  const names = crowded.length > 0 && Number.isFinite(maxTotalSockets) ? Object.keys(sockets) : crowded
  for (const name of names) {
    for (const { _httpMessage: request } of /** @type {Socket[]} */ (sockets[name] ?? [])) {
      if (request) portsByRequest.get(request)?.onPlaceWanted()
    }
  }
}

/**
 * @param {ClientRequest} request
 * @param {import('../engine/call-channel').Port} port
 */
function watchForCrowding(request, port) {
  const { agent } = request
  if (!agent || !(Number.isFinite(agent.maxSockets) || Number.isFinite(agent.maxTotalSockets))) return
  portsByRequest.set(request, port)
  tellHolders(agent)
  request.once('response', () => tellHolders(agent))
}

module.exports = { watchForCrowding }
