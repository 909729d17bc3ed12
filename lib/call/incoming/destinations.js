'use strict'
// What becomes of the streams that a call is piped into.

/**
 * @typedef {import('../fields').Destination} Destination
 * @typedef {Map<Destination, { endsWithCall: boolean }>} Destinations
 */

const SIGNS_OF_TAKING = ['drain', 'finish', 'close']

/**
 * Gives a server's response, or another call, the status and headers of what is piped into it.
 * @param {import('../request').Call} call
 * @param {Destination} destination
 */
function copyHead(call, destination) {
  const response = /** @type {import('./response').Response} */ (call.response)
  const { isDecoded, plan } = call._state.transfer
  // Whether a body is truncated is known only at its end, when the destination has sent its head.
  const isStale = (/** @type {string} */ name) =>
    name === 'content-length'
      ? isDecoded || plan.restrictions?.truncate
      : name === 'content-encoding' && isDecoded && (plan.gzip || plan.brotli)
  const names = destination.headersSent ? [] : Object.keys(response.headers).filter((name) => !isStale(name))
  for (const name of names) {
    if (destination.setHeader) destination.setHeader(name, response.headers[name])
    else if (destination.headers && (name === 'content-type' || name === 'content-length'))
      destination.headers[name] = response.headers[name]
  }
  if (destination.setHeader && !destination.headersSent) destination.statusCode = response.statusCode
  call.pipefilter?.(response, destination)
}

/**
 * The call has no more to give. A destination that has had part of a body must not wait for the rest.
 * @param {Destinations} destinations Emptied.
 * @param {{ isAbort: boolean, hasBytes: boolean }} how
 */
function letGoOfDestinations(destinations, { isAbort, hasBytes }) {
  const dependents = [...destinations].filter(([, { endsWithCall }]) => endsWithCall && hasBytes)
  destinations.clear()
  const letGo = () => {
    for (const [destination] of dependents) {
      if (destination.writableEnded) continue
      if (isAbort && !destination.__isRequestRequest) destination.end?.()
      else if (destination.__isRequestRequest || destination.headersSent !== false) destination.destroy?.()
    }
  }
  // Whoever aborts may be about to deal with the destination itself.
  if (isAbort) process.nextTick(letGo)
  else letGo()
}

/**
 * @param {Destinations} destinations
 * @param {() => void} done Called when a destination that still holds unwritten bytes has taken them.
 * @returns {boolean} Whether there is one to wait for.
 */
function whenTaken(destinations, done) {
  for (const destination of destinations.keys()) {
    destinations.delete(destination)
    const { destroyed, writableLength, writableEnded, writableNeedDrain } = destination
    if (destroyed || !writableLength || !(writableEnded || writableNeedDrain)) continue
    const onTaken = () => {
      for (const event of SIGNS_OF_TAKING) destination.removeListener(event, onTaken)
      done()
    }
    for (const event of SIGNS_OF_TAKING) destination.on(event, onTaken)
    return true
  }
  return false
}

module.exports = { copyHead, letGoOfDestinations, whenTaken }
