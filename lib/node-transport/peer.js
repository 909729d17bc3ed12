'use strict'
// The caller meets a response only after the engine has, and by then a socket that is not kept alive may have closed.

const { X509Certificate } = require('crypto')

/**
 * Makes the socket tell of its server after that too, where Node's own methods would give null.
 * @param {Partial<import('node:tls').TLSSocket> | null | undefined} socket
 */
function rememberPeer(socket) {
  if (!socket?.encrypted || !socket.getPeerCertificate) return
  // Node keeps the addresses once they have been read.
  void [socket.remoteAddress, socket.localAddress]
  const detailed = socket.getPeerCertificate(true)
  const [cipher, protocol] = [socket.getCipher?.(), socket.getProtocol?.()]
  const { issuerCertificate: _issuer, ...own } = detailed ?? {}
  const methods = {
    getPeerCertificate: (/** @type {unknown} */ isDetailed) => (isDetailed ? detailed : own),
    getPeerX509Certificate: () => detailed?.raw && new X509Certificate(detailed.raw),
    getCipher: () => cipher,
    getProtocol: () => protocol,
  }
  Object.assign(socket, methods)
}

module.exports = { rememberPeer }
