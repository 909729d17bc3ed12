'use strict'
// Adds the members of a TLSSocket to the stand-in for a socket.

const { X509Certificate } = require('crypto')
const { isIP } = require('net')
const { TLSSocket } = require('tls')
const { defineMethods, passFor } = require('../../util/members')
const { SocketStandIn } = require('./socket')

class TlsStandIn extends SocketStandIn {
  encrypted = true
  /** Node keeps the wrapped socket here. A connection that was dialled directly has none. */
  socket = null

  get authorized() {
    return this._secure?.authorized ?? this._info.isVerified
  }

  get authorizationError() {
    if (this._secure) return this._secure.authorizationError
    return this.authorized || !this._request().res ? null : 'VERIFICATION_DISABLED'
  }

  get alpnProtocol() {
    const { res } = this._request()
    if (this._secure || !res) return this._secure?.alpnProtocol ?? null
    return res.httpVersionMajor === 2 ? 'h2' : false
  }

  get servername() {
    const host = String(this._request().host)
    return isIP(host) ? false : host
  }

  getPeerX509Certificate() {
    return this._chain[0] ?? this._ask('getPeerX509Certificate', undefined)
  }

  /** @param {boolean} [isDetailed] With the chain, as far as the server sent it. */
  getPeerCertificate(isDetailed) {
    const certificates = this._chain
    const described = certificates.map((certificate) => certificate.toLegacyObject())
    certificates.forEach((certificate, index) => {
      const issuer = isDetailed ? certificates.findIndex((other) => certificate.checkIssued(other)) : -1
      if (issuer >= 0) Object.assign(described[index], { issuerCertificate: described[issuer] })
    })
    return described[0] ?? this._ask('getPeerCertificate', {}, isDetailed)
  }

  /** The caller's own certificate. */
  getX509Certificate() {
    const cert = [this._transfer.settings?.tls.options.cert].flat()[0]
    return cert ? new X509Certificate(/** @type {string | Buffer} */ (cert)) : undefined
  }

  getCertificate() {
    return this.getX509Certificate()?.toLegacyObject() ?? {}
  }

  /** The engine never renegotiates. */
  disableRenegotiation() {
    this._secure?.disableRenegotiation()
  }

  get _secure() {
    return /** @type {import('node:tls').TLSSocket | undefined} */ (this._real)
  }

  /** The certificates that the server sent. The engine gives them in DER, one after another. */
  get _chain() {
    const chain = this._request().res?._head.certificate ?? Buffer.alloc(0)
    const certificates = []
    for (let at = 0; at < chain.length; at += certificates[certificates.length - 1].raw.length)
      certificates.push(new X509Certificate(chain.subarray(at)))
    return certificates
  }
}

const { prototype } = TlsStandIn
// Where the engine has no answer, a method gives what Node's gives when it has no connection: null or undefined.
const NULL_IF_UNKNOWN = 'getProtocol getCipher isSessionReused getEphemeralKeyInfo getSharedSigalgs'
const UNKNOWABLE = 'getFinished getPeerFinished getSession getTLSTicket exportKeyingMaterial'
const ONLY_BY_NODE = 'enableTrace renegotiate setKeyCert setMaxSendFragment setServername setSession'
defineMethods(prototype, NULL_IF_UNKNOWN, (socket, name) => socket._info[name] ?? socket._ask(name, null))
defineMethods(prototype, UNKNOWABLE, (socket, name, ...args) => socket._ask(name, undefined, ...args))
defineMethods(prototype, ONLY_BY_NODE, (socket, ...call) => void socket._forward(...call))
passFor(prototype, TLSSocket, {}, SocketStandIn)

module.exports = { TlsStandIn }
