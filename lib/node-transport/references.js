'use strict'
// The bridge keeps the process alive for a call, so it has to hear when the caller lets go of Node's socket.

/**
 * Holds until the request closes, which is before an agent lets go of the socket itself.
 * @param {import('node:http').ClientRequest} request
 * @param {import('node:net').Socket} socket
 * @param {import('../engine/stream-writer').StreamWriter} writer
 */
function passOnReferences(request, socket, writer) {
  // A mock's socket keeps nothing alive.
  if (!Reflect.get(socket, '_handle')) return
  const { ref, unref } = socket
  let isReferenced = true
  /** @type {(method: () => unknown, to: boolean) => () => unknown} */
  const passingOn = (method, to) => () => (writer.channel.setReferenced((isReferenced = to)), method.call(socket))
  Object.assign(socket, { ref: passingOn(ref, true), unref: passingOn(unref, false) })
  writer.socket = { ref: () => isReferenced && ref.call(socket), unref: () => unref.call(socket) }
  request.once('close', () => {
    Object.assign(socket, { ref, unref })
    // The engine has yet to pass on what the socket brought.
    if (!isReferenced) writer.channel.setReferenced(true)
  })
}

module.exports = { passOnReferences }
