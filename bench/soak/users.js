'use strict'
// The users of the soak. A call may be made for one of them, and shows who it is for by any of a cookie, a client
// certificate, a login and a proxy. The server says in each answer whom it saw.

const { X509Certificate } = require('node:crypto')

/** The server takes any certificate, so each user has one of the kinds that the tests can make. */
const CERTIFICATE_KINDS = ['client', 'server', 'wrongName', 'rsa']
const USERS = CERTIFICATE_KINDS.length
const SIGNS = ['jar', 'certificate', 'login', 'proxy']

const serialOf = (cert) => new X509Certificate(cert).serialNumber

/** What the server should say of a drawn call, such as `jar=2 login=2`. */
const expectedCaller = ({ user, signs = [] }) => signs.map((sign) => `${sign}=${user}`).join(' ')

/** Who a request came from, as the server sees it. `serials` and `proxyPorts` have an entry for each user. */
function observedCaller({ headers, socket }, { serials, proxyPorts }) {
  const seen = {
    jar: headers.cookie?.replace('user=', ''),
    certificate: serials.indexOf(socket.getPeerX509Certificate?.()?.serialNumber),
    login: headers.authorization && atob(headers.authorization.slice('Basic '.length)).replace(':secret', ''),
    proxy: proxyPorts.indexOf(socket.localPort),
  }
  const shown = SIGNS.filter((sign) => seen[sign] !== undefined && seen[sign] !== -1)
  return shown.map((sign) => `${sign}=${seen[sign]}`).join(' ')
}

module.exports = { CERTIFICATE_KINDS, USERS, SIGNS, serialOf, expectedCaller, observedCaller }
