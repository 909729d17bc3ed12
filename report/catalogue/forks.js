'use strict'
// The differences that only the callers of postman-request meet.

/** @type {import('.').Original[]} */
const OTHERS = ['request', '@cypress/request']

/** @type {Record<string, import('.').Entry>} */
module.exports = {
  'postman-redirect-keeps-method': {
    original: 'postman-request would have followed a 301, 302 or 303 as a GET, even without `followAllRedirects`.',
    ours: 'request-rs keeps a method such as OPTIONS there, as request does.',
    remedy: 'Set `followAllRedirects: true`.',
    sameIn: OTHERS,
  },
  'postman-redirect-drops-body': {
    original:
      'postman-request would have kept the body and its headers on every redirect under `followOriginalHttpMethod`.',
    ours: 'request-rs keeps only the method on a 301, 302 or 303, as request does.',
    remedy: 'Add `verbose: true`, which makes request-rs follow the fork in this.',
    sameIn: OTHERS,
  },
  'postman-query-not-escaped': {
    original: 'postman-request would have percent-encoded `(`, `)`, `*` and a lone `%` in a query.',
    ours: 'request-rs sends these characters as they were written, as request does.',
    remedy: 'Percent-encode the characters yourself.',
    sameIn: OTHERS,
  },
  'postman-empty-length-sent': {
    original:
      'postman-request would have sent no `Content-Length` with a HEAD, DELETE, OPTIONS or TRACE that has no body.',
    ours: 'request-rs sends `Content-Length: 0`, as request does.',
    remedy: "Set `blacklistHeaders: ['content-length']`.",
    sameIn: OTHERS,
  },
  'postman-file-chunked': {
    original: 'postman-request would have sent a file stream in `body` with its `Content-Length`.',
    ours: 'request-rs sends the file in chunks, unless the call has an option that only that fork knows.',
    remedy: 'Add such an option, for example `verbose: true`.',
    sameIn: OTHERS,
  },
  'postman-no-history': {
    original: "postman-request would have given the history of hops as the callback's fourth argument.",
    ours: 'request-rs keeps no history, unless the call has an option that only that fork knows.',
    remedy: 'Add such an option, for example `verbose: true`.',
    sameIn: OTHERS,
  },
  'postman-no-start-event': {
    original: 'postman-request would have emitted `start` when it began a call.',
    ours: 'request-rs does not emit `start`.',
    remedy: 'Listen for `request`.',
    sameIn: OTHERS,
  },
  'postman-proxy-not-parsed': {
    original: "postman-request would have read the proxy's URL with `urlParser`.",
    ours: "request-rs gives `urlParser` only the call's URL and each `Location`.",
    remedy: "Parse the proxy's URL yourself, and pass the result as `proxy`.",
    sameIn: OTHERS,
  },
  'postman-callback-jar': {
    original: 'postman-request would have accepted as `jar` an object whose methods answer only by callback.',
    ours: 'request-rs needs a jar of tough-cookie, or methods that return their result.',
    remedy: 'Put your store into a jar with `request.jar(store)`.',
    seen: 'never',
    sameIn: OTHERS,
  },
  'postman-cookie-order': {
    original: 'postman-request could have moved a cookie that was overwritten to the end of the `Cookie` header.',
    ours: 'request-rs may put that cookie elsewhere among the cookies that were made in the same millisecond.',
    remedy: 'Compare cookies by name, and not by their order.',
    seen: 'never',
    sameIn: OTHERS,
  },
  'postman-history-fields': {
    original: 'postman-request would have recorded more about each hop in its history.',
    ours: 'request-rs leaves out a few fields of the history, such as the timing `secureConnect`.',
    remedy: 'Leave code that reads these fields out of the override.',
    seen: 'never',
    sameIn: OTHERS,
  },
}
