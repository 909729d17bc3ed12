'use strict'
// Adds the members of a TLSSocket to the stand-in for a socket.

const { X509Certificate } = require('crypto')
const { isIP } = require('net')
const { TLSSocket } = require('tls')
const { makeAssignable } = require('../../util/assignable')
const { certificatesIn } = require('./connection-info')

/** The engine cannot answer these methods. Each gives what Node gives when it has no connection. */
const UNKNOWABLE = {
  getEphemeralKeyInfo: null,
  getFinished: undefined,
  getPeerFinished: undefined,
  getSession: undefined,
  getSharedSigalgs: null,
  getTLSTicket: undefined,
  exportKeyingMaterial: undefined,
}

/** Only Node's TLS can carry out these methods. */
const ACTIONS = ['enableTrace', 'renegotiate', 'setKeyCert', 'setMaxSendFragment', 'setServername', 'setSession']

/** @param {typeof import('./socket').SocketStandIn} Plain */
function withTls(Plain) {
  class TlsStandIn extends Plain {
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

    getProtocol() {
      return this._info.protocol ?? this._ask('getProtocol', null)
    }

    getCipher() {
      return this._info.cipher ?? this._ask('getCipher', null)
    }

    isSessionReused() {
      return this._info.isResumed ?? this._ask('isSessionReused', null)
    }

    getPeerX509Certificate() {
      const { chain } = this._info
      return chain ? certificatesIn(chain)[0] : this._ask('getPeerX509Certificate', undefined)
    }

    /** @param {boolean} [isDetailed] With the chain, as far as the server sent it. */
    getPeerCertificate(isDetailed) {
      const { chain } = this._info
      if (!chain) return this._ask('getPeerCertificate', {}, isDetailed)
      const certificates = certificatesIn(chain)
      const described = certificates.map((certificate) => certificate.toLegacyObject())
      certificates.forEach((certificate, index) => {
        const issuer = isDetailed ? certificates.findIndex((other) => certificate.checkIssued(other)) : -1
        if (issuer >= 0) Object.assign(described[index], { issuerCertificate: described[issuer] })
      })
      return described[0]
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
  }

  const { prototype } = TlsStandIn
  /** @type {(name: string, value: (this: TlsStandIn, ...args: unknown[]) => unknown) => void} */
  const define = (name, value) =>
    void Object.defineProperty(prototype, name, { value, writable: true, configurable: true })
  for (const [name, answer] of Object.entries(UNKNOWABLE)) {
    define(name, function (...args) {
      return this._ask(name, answer, ...args)
    })
  }
  for (const name of ACTIONS) {
    define(name, function (...args) {
      this._forward(name, ...args)
    })
  }
  makeAssignable(prototype)
  // The class gets the stand-in's members, and passes `instanceof TLSSocket`.
  const own = Object.getOwnPropertyDescriptors(prototype)
  Object.defineProperties(prototype, { ...Object.getOwnPropertyDescriptors(Plain.prototype), ...own })
  Object.setPrototypeOf(prototype, TLSSocket.prototype)
  return TlsStandIn
}

module.exports = { withTls }
