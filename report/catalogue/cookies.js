'use strict'
// The differences between our jar and the tough-cookie that request used.

/** @type {Record<string, import('.').Entry>} */
module.exports = {
  'secure-cookie-to-loopback': {
    original: 'request would have kept a Secure cookie out of a call by http to a loopback address.',
    ours: 'request-rs sends the cookie.',
    remedy: 'Set `jar._jar.allowSecureOnLocal = false`.',
    sameIn: ['postman-request'],
  },
  'cookie-domain-localhost': {
    original: 'request would have refused a cookie with `Domain=localhost`.',
    ours: 'request-rs accepts the cookie.',
    remedy: 'Pass a jar of tough-cookie 2.',
    sameIn: ['@cypress/request', 'postman-request'],
  },
  'cookie-max-age-from-last-use': {
    original: "request would have counted a cookie's `Max-Age` from its creation, and dropped the cookie sooner.",
    ours: "request-rs counts `Max-Age` from the cookie's last use.",
    remedy: 'Pass a jar of tough-cookie 2.',
    sameIn: ['@cypress/request'],
  },
  'public-suffixes-of-today': {
    original: "request would have judged a cookie's `Domain` by the public suffixes in the psl package.",
    ours: "request-rs uses the list of public suffixes in today's tough-cookie.",
    remedy: 'Pass a jar of tough-cookie 2.',
    seen: 'never',
    sameIn: ['@cypress/request'],
  },
  'cookie-objects-of-today': {
    original: 'request would have given the program cookies, jars and stores of tough-cookie 2.',
    ours: 'request-rs gives objects of tough-cookie 6, whose fields differ in places.',
    remedy: 'Pass a jar of tough-cookie 2.',
    seen: 'never',
  },
  'late-cookie-store': {
    original: 'request would have thrown, or gone on without cookies, when their store called back late.',
    ours: "request-rs waits for the store, and the jar's methods then return promises.",
    remedy: "Use `await` on the jar's methods.",
    sameIn: ['postman-request'],
  },
  'cookie-prefix-rules-off': {
    original:
      'A fork of request would have refused a `__Secure-` or `__Host-` cookie that lacks the attributes for its prefix.',
    ours: "request-rs turns off the rules that today's tough-cookie adds, and keeps the cookie as request does.",
    remedy: "Pass tough-cookie's own `new CookieJar()` as `jar`.",
    sameIn: ['request'],
  },
}
