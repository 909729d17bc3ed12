'use strict'
// The differences of the native transport. `transport: 'node'` undoes each of them.

const BY_NODE = "Set `transport: 'node'`."

/** @type {Record<string, import('.').Entry>} */
module.exports = {
  'accept-header-added': {
    original: 'request would have sent no `Accept` header unless the call had one.',
    ours: 'request-rs sends `Accept: */*` when the call has no `Accept`.',
    remedy: BY_NODE,
    seen: 'always',
  },
  'added-headers-respelled': {
    original: 'request would have spelled and ordered the headers that it adds, such as `host`, in its own way.',
    ours: "request-rs spells the headers that it adds like the caller's, and sends `Host` after the caller's.",
    remedy: BY_NODE,
    seen: 'always',
  },
  'raw-headers-lower-case': {
    original: "request would have kept the server's spelling and order in `rawHeaders`.",
    ours: 'request-rs gives `rawHeaders` with names in lower case, grouped by name.',
    remedy: BY_NODE,
    seen: 'always',
  },
  'req-and-socket-stand-ins': {
    original: "request would have given the program Node's own `req` and `socket`.",
    ours: 'request-rs gives stand-ins for `req` and `socket`.',
    remedy: BY_NODE,
    seen: 'always',
  },
  'header-names-title-case': {
    original: 'request would have sent a lower-case header name as it was written, beside a name in Title-Case.',
    ours: 'request-rs sends every name in Title-Case if any name is in Title-Case.',
    remedy: BY_NODE,
  },
  'shared-connection-spelling': {
    original: "request would have spelled each call's header names as they were written.",
    ours: 'request-rs spells the names like those of the first call on a connection that is shared by `forever` or a `pool`.',
    remedy: BY_NODE,
  },
  'reason-phrase-empty': {
    original: 'request would have passed on a reason phrase that is not ASCII.',
    ours: 'request-rs gives an empty `statusMessage`, as it does when the server sends none.',
    remedy: BY_NODE,
    seen: 'never',
  },
  'length-beside-chunks': {
    original: 'request would have refused a response that has a `Content-Length` beside `Transfer-Encoding`.',
    ours: 'request-rs drops the `Content-Length` and reads the response, as RFC 9112 allows.',
    remedy: BY_NODE,
    seen: 'never',
  },
  'odd-answer-accepted': {
    original: 'request would have refused a few other malformed responses.',
    ours: 'request-rs reads the responses that hyper, its HTTP parser, accepts.',
    remedy: BY_NODE,
    seen: 'never',
  },
  'parse-error-codes-fewer': {
    original:
      'request would have told more kinds of malformed response apart, such as `HPE_LF_EXPECTED` for a broken line end.',
    ours: 'request-rs fails with a more general `HPE_` code.',
    remedy: BY_NODE,
    seen: 'never',
  },
  'unreadable-answer-resent': {
    original: 'request would have asked once for a response that only Node can read.',
    ours: 'request-rs sends an idempotent call a second time, by Node.',
    remedy: BY_NODE,
  },
  'unreadable-answer-fails': {
    original: 'request would have read a response that only Node can read.',
    ours: 'request-rs fails a call that it cannot safely send a second time.',
    remedy: BY_NODE,
  },
  'connect-asked-twice': {
    original: 'request would have sent one CONNECT to a proxy that refuses it.',
    ours: 'request-rs asks the proxy a second time to learn its status, unless the status is 407.',
    remedy: BY_NODE,
  },
  'addresses-raced': {
    original: "request would have tried a host's addresses one at a time.",
    ours: 'request-rs dials the next address too after 250 ms of silence, and uses the first that answers.',
    remedy: BY_NODE,
    seen: 'never',
  },
  'performance-observer-misses-calls': {
    original: "request would have shown its calls to a `PerformanceObserver` of Node's HTTP.",
    ours: 'request-rs cannot tell that there is an observer, so the calls stay native and the observer misses them.',
    remedy: BY_NODE,
    seen: 'never',
  },
  'insecure-renegotiation-accepted': {
    original: 'request would have refused a TLS 1.2 server that lacks secure renegotiation (RFC 5746).',
    ours: 'request-rs accepts such a server if it has the later extension of RFC 7627.',
    remedy: BY_NODE,
    seen: 'never',
  },
  'late-extra-certificates-trusted': {
    original: 'request would have ignored a `NODE_EXTRA_CA_CERTS` that the program sets while it runs.',
    ours: 'request-rs trusts that file before Node 22.15 and outside Linux, if the variable is set before request-rs loads.',
    remedy: BY_NODE,
    seen: 'never',
  },
  'bundled-roots-trusted': {
    original: "request would have trusted OpenSSL's store under a Node that was built to use that store by default.",
    ours: "request-rs cannot recognise such a build before Node 22.15, and trusts Node's bundled roots.",
    remedy: 'Start Node with `--use-openssl-ca`.',
    seen: 'never',
  },
  'no-post-quantum-exchange': {
    original: 'request would have offered a post-quantum key exchange under a Node whose OpenSSL has one.',
    ours: 'request-rs offers no post-quantum key exchange.',
    remedy: BY_NODE,
    seen: 'never',
  },
}
