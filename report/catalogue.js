'use strict'
// Every difference from request that docs/compatibility.md lists. The name of a difference is its anchor on that page.
// Report files hold these names, so a name is never changed or given another meaning.

/**
 * @typedef {'request' | '@cypress/request' | 'postman-request'} Original A package that a caller may have required.
 *
 * @typedef {object} Entry
 * @property {string} original One sentence on what request would have done.
 * @property {string} ours What request-rs does.
 * @property {string} remedy
 * @property {'counted' | 'always' | 'never'} [seen] `counted`, the default: the report counts the calls that meet it.
 *   `always`: every native call meets it, so the report states it once. `never`: it cannot be noticed.
 * @property {Original[]} [sameIn] The packages that behave as request-rs does. Their callers meet no difference.
 *
 * @typedef {Required<Entry> & { name: string, group: string, link: string }} Difference
 */

const REQUEST = 'request'
const CYPRESS = '@cypress/request'
const POSTMAN = 'postman-request'

/** @type {Original[]} */
const ORIGINALS = [REQUEST, CYPRESS, POSTMAN]

/** The page lies inside the installed package. */
const MANUAL = 'request-rs/docs/compatibility.md'

const BY_NODE = "Set `transport: 'node'`."

/** @type {Record<string, Entry>} Where request loses data or leaks credentials. */
const SAFETY = {
  'late-reader-gets-body': {
    original: 'request would have let the first bytes go by before the reader came, and thrown on a late `pipe`.',
    ours: 'The bytes wait for the reader.',
    remedy: 'Call `resume()` to discard them.',
  },
  'unread-body-waits': {
    original: 'request would have emitted `end` at once for a body that nobody reads.',
    ours: 'Past 16 MiB, the transfer waits 3 seconds for a late reader.',
    remedy: 'Call `resume()`.',
  },
  'cut-body-fails': {
    original: 'request would have ended a compressed body that was cut short as a success.',
    ours: 'A body that is cut short has one outcome, an error.',
    remedy: 'Gather the `data` events, which come before the error.',
  },
  'close-after-error': {
    original: 'request would have followed `error` with `end`, `complete` or nothing.',
    ours: '`close` follows `error`.',
    remedy: 'Do not take `close` for success; use `complete`.',
  },
  'redirect-308-keeps-method': {
    original: 'request would have followed the 308 without the body, and under `followAllRedirects` as a GET.',
    ours: 'The method and the body are kept.',
    remedy: 'For a GET, set `followRedirect: false` and make it yourself.',
    sameIn: [POSTMAN],
  },
  'stream-body-sent-again': {
    original: 'request would have left out a streamed body after a 307 or an authentication challenge.',
    ours: 'A file is sent again. Another stream fails the call with `ERR_BODY_NOT_REPLAYABLE`.',
    remedy: 'Send bytes or a file.',
  },
  'redirect-308-keeps-host': {
    original: 'request would have dropped a custom `Host` on a 308.',
    ours: 'It is kept within the origin, as on a 307.',
    remedy: 'Set it in a `redirect` listener.',
    sameIn: [POSTMAN],
  },
  'redirect-drops-credentials': {
    original: 'request would have sent `Authorization`, `Cookie` or a signature on to another origin.',
    ours:
      'Once the origin changes, both headers are dropped, signing stops, and no challenge is answered. ' +
      'An upgrade to https on one host keeps them.',
    remedy: 'Set `followAuthorizationHeader: true`, or set the headers in a `redirect` listener.',
  },
  'referer-without-login': {
    original: "request would have put the URL's login into `Referer`.",
    ours: '`Referer` has no login.',
    remedy: 'Set it in a `redirect` listener.',
  },
  'redirect-keeps-agent': {
    original: 'request would have dropped the agent and followed a redirect that changes the protocol.',
    ours: 'The call fails.',
    remedy: 'Use `agents`, or set `allowInsecureRedirect: true`.',
    sameIn: [CYPRESS],
  },
  'redirect-to-socket-refused': {
    original: 'request would have followed a redirect to a Unix socket.',
    ours: 'The call fails.',
    remedy: 'Set `followRedirect: false`, and call the socket yourself.',
  },
  'piped-call-keeps-credentials': {
    original: 'request would have handed the credentials of one call on to the call that it is piped into.',
    ours: 'They stay with the first call.',
    remedy: 'Set them on both calls.',
  },
  'content-length-corrected': {
    original: 'request would have sent a wrong `Content-Length`, which cuts the body or leaves the server waiting.',
    ours: 'It is corrected for bytes, and an error for streams.',
    remedy: 'Cut the body yourself.',
  },
  'source-failure-fails-call': {
    original: 'request would have left the call hanging when the stream of its body failed.',
    ours: 'The call fails.',
    remedy: 'Handle `error`.',
  },
  'bad-option-sends-nothing': {
    original: 'request would have sent the call even after it had reported a bad option.',
    ours: 'Nothing is sent.',
    remedy: 'Correct the option.',
  },
  'non-ascii-url-encoded': {
    original: 'request would have thrown on a URL or `Location` that is not ASCII, or sent it garbled.',
    ours: 'It is percent-encoded once.',
    remedy: 'Percent-encode the bytes that the server wants.',
  },
  'url-login-decoded-once': {
    original: "request would have decoded the login in the URL's text twice.",
    ours: 'It is decoded once.',
    remedy: 'Encode it once, or use `auth`.',
  },
  'url-query-kept': {
    original: "request would have written the URL's own query anew for `qs`, renumbering, dropping or garbling pairs.",
    ours: 'Such a query is kept as written. `x=1&x=2` and `l[]=1` still become `x[0]` and `l[0]`, as in request.',
    remedy: '`useQuerystring: true` keeps `x=1&x=2`; any `qsParseOptions` restores the rewriting.',
  },
  'oauth-signs-what-is-sent': {
    original: 'request would have signed `a=x` for OAuth and sent `a[0]=x`.',
    ours: 'It signs what is sent.',
    remedy: 'Set `useQuerystring: true`.',
  },
  'destroy-aborts': {
    original: 'request would have left the request running after `destroy()`.',
    ours: 'The call is aborted.',
    remedy: 'Call `end()`.',
  },
  'secrets-redacted-in-print': {
    original: 'request would have printed secrets in errors and debug output.',
    ours: 'The fields stay readable, and are redacted in print.',
    remedy: 'Log the field.',
    seen: 'never',
  },
  'bad-family-fails': {
    original: 'request would have overlooked a bad `family`, as the host is an address.',
    ours: 'It is an error with any host.',
    remedy: 'Leave it out.',
  },
  'url-redacted-in-error': {
    original: 'request would have quoted the whole URL in `Invalid URI` or `Exceeded maxRedirects`.',
    ours: 'Its login and query values are redacted.',
    remedy: 'Read `call.uri`.',
  },
  'destroyed-response-fails': {
    original: 'request could have given the callback half a body after the response or `req` was destroyed.',
    ours: 'The callback gets an error.',
    remedy: 'Gather the `data` events.',
  },
  'timeout-in-string-honoured': {
    original: 'request would have ignored a `timeout` that is a string, and gone on waiting.',
    ours: 'The call times out.',
    remedy: 'Leave it out.',
  },
  'bad-har-fails': {
    original: 'request would have ignored a bad `har`.',
    ours: 'It is an error.',
    remedy: 'Leave it out.',
  },
}

/** @type {Record<string, Entry>} */
const ENGINE = {
  'connections-kept-alive': {
    original: 'request would have closed the connection after a call with TLS options or `agentOptions`.',
    ours: 'Connections are kept alive for 5 seconds with any options.',
    remedy: 'Set `pool: false`.',
    seen: 'always',
  },
  'resent-on-dead-connection': {
    original: 'request would have failed with `ECONNRESET` on a pooled connection that had died.',
    ours: 'An idempotent call is sent again once.',
    remedy: 'Set `pool: false`.',
  },
  'url-fields-are-accessors': {
    original: 'request would have given a spread of the call its `uri`, `href` and `path`.',
    ours: 'They are accessors, so a spread lacks them.',
    remedy: 'Read them by name, or use `toJSON()`.',
    seen: 'never',
  },
  'proxy-field-as-given': {
    original: 'request would have parsed `call.proxy`, and described the proxy in `host`, `port` and `path`.',
    ours: '`proxy` stays as it was given, and `host`, `port` and `path` always describe the server.',
    remedy: 'Parse `call.proxy`.',
    seen: 'never',
  },
  'method-field-upper-case': {
    original: 'request would have left `call.method` as it was written.',
    ours: 'It is in upper case.',
    remedy: 'Compare it in upper case.',
    seen: 'never',
  },
  'charset-option-decodes': {
    original: 'request would have ignored `charset`, and read the text as `encoding` says.',
    ours: 'A `charset` that is a label decides how text is read, whatever `encoding` says.',
    remedy: 'Leave out `charset`.',
  },
  'header-values-latin1': {
    original: 'request would have sent header values as UTF-8 beside a body that is a string.',
    ours: 'Header values go out as Latin-1.',
    remedy: "Pass `Buffer.from(value).toString('latin1')`.",
  },
  'qs-options-of-today': {
    original: 'request would have ignored the `qsStringifyOptions` and `qsParseOptions` that are newer than qs 6.5.',
    ours: "They mean what today's qs makes of them.",
    remedy: 'Write the query into the URL.',
    sameIn: [CYPRESS, POSTMAN],
  },
  'brotli-and-zstd-decoded': {
    original: 'request would have handed over a brotli or zstd body as it came.',
    ours:
      '`gzip: true` also decodes these if `Accept-Encoding` asks for them. ' +
      "A gathered body's headers then lose `content-encoding`; a streamed one's keep it.",
    remedy: 'To decode a stream yourself, read the response, which has the bytes as they came.',
  },
  'challenge-is-no-redirect': {
    original:
      'request would have asked `followRedirect` and `maxRedirects` about a challenge, and answered with a `Referer`.',
    ours: 'They are not consulted, and the answer has no `Referer`.',
    remedy: 'Set it in a `redirect` listener.',
  },
  'digest-answer-not-repeated': {
    original: 'request would have repeated its Digest answer after a redirect.',
    ours: 'The next challenge gets an answer of its own.',
    remedy: 'Set it in a `redirect` listener.',
  },
  'har-sent-as-recorded': {
    original: "request would have rebuilt a `har`'s query and body from its lists.",
    ours: 'It is sent as it was recorded.',
    remedy: 'Leave the query out of `url`, and `text` out of `postData`.',
  },
  'json-charset': {
    original: 'request would have read the JSON as UTF-8.',
    ours: 'JSON is read in the encoding that it declares, and fails in an unnamed code page.',
    remedy: "Set `charset: 'utf-8'`.",
  },
  'guard-refuses-odd-host': {
    original: 'request would have looked up a host that is not a plain name, such as `db.1` or `a;b.test`.',
    ours: 'Under the guard it is a `BadUri`.',
    remedy: 'Use a plain name, or the address.',
  },
  'cache-bypassed': {
    original: 'request would have asked the server too, as it has no `cache` option.',
    ours:
      "`cache` is bypassed beside a `socket` listener, a read of `call.agent`, or a patch of Node's HTTP, " +
      'as it cannot tell who is asking.',
    remedy: "Drop the listener. `transport: 'native'` goes round patches.",
  },
  'content-length-field': {
    original: 'request would have shown in `request.headers` only a Content-Length that it sent.',
    ours: 'One that is not sent is shown beside `Transfer-Encoding`, and after the redirect of a lower-case `get`.',
    remedy: 'Do not set both; write `GET`.',
    seen: 'never',
  },
  'agent-holds-no-socket': {
    original: "request would have shown the call's socket among the agent's busy ones during the callback.",
    ours: 'The socket is free by then, and with `forever` the agent holds none.',
    remedy: 'Use `response.socket`, or the `socket` event.',
    seen: 'never',
  },
  'proxy-gets-no-certificate': {
    original: "request would have shown the call's `cert` to an https proxy.",
    ours: 'The proxy is never shown it.',
    remedy: 'Use an `agent` for a proxy that wants a certificate.',
  },
  'connect-false-after-sending': {
    original: 'request would have set `connect: true` on a connect timeout after a redirect.',
    ours: 'After a redirect or an earlier attempt it has `connect: false`, as something was sent.',
    remedy: 'Test for `ETIMEDOUT`.',
  },
}

/** @type {Record<string, Entry>} */
const NATIVE = {
  'accept-header-added': {
    original: 'request would have sent no `Accept` unless the call had one.',
    ours: '`Accept: */*` is sent when there is no `Accept`. Signatures and `Vary` do not see it.',
    remedy: BY_NODE,
    seen: 'always',
  },
  'added-headers-respelled': {
    original: 'request would have spelled and ordered the headers that it adds, such as `host`, in its own way.',
    ours: "They are spelled like the caller's headers, and `Host` comes after those.",
    remedy: BY_NODE,
    seen: 'always',
  },
  'header-names-title-case': {
    original: 'request would have sent a lower-case header name as it was written, beside one in Title-Case.',
    ours: 'If any header name is in Title-Case, all are sent so.',
    remedy: BY_NODE,
  },
  'raw-headers-lower-case': {
    original: "request would have kept the server's spelling and order in `rawHeaders`.",
    ours: '`rawHeaders` has lower-case names, grouped by name.',
    remedy: BY_NODE,
    seen: 'always',
  },
  'reason-phrase-empty': {
    original: 'request would have passed on a reason phrase that is not ASCII.',
    ours: '`statusMessage` is empty.',
    remedy: BY_NODE,
  },
  'req-and-socket-stand-ins': {
    original: "request would have given the program Node's own `req` and `socket`.",
    ours: 'They are stand-ins.',
    remedy: BY_NODE,
    seen: 'always',
  },
  'length-beside-chunks': {
    original: 'request would have refused a response with a `Content-Length` beside `Transfer-Encoding`.',
    ours: 'The `Content-Length` is dropped, as RFC 9112 allows.',
    remedy: BY_NODE,
  },
  'shared-connection-spelling': {
    original: "request would have spelled each call's header names as they were written.",
    ours: 'Calls that share `forever` or a `pool` are spelled like the first on their connection.',
    remedy: BY_NODE,
  },
  'unreadable-answer-fails': {
    original: 'request would have read an answer that only Node reads.',
    ours: 'A call that cannot be repeated fails on it.',
    remedy: BY_NODE,
  },
  'unreadable-answer-resent': {
    original: 'request would have asked once for an answer that only Node reads.',
    ours: 'An idempotent call is sent a second time, by Node.',
    remedy: BY_NODE,
  },
  'connect-asked-twice': {
    original: 'request would have asked once a proxy that refuses a CONNECT.',
    ours: 'A proxy that refuses with another status than 407 is asked twice.',
    remedy: BY_NODE,
  },
  'performance-observer-misses-calls': {
    original: "request would have shown its calls to a `PerformanceObserver` of Node's HTTP.",
    ours: 'The observer cannot be noticed, so the calls stay native and it misses them.',
    remedy: BY_NODE,
    seen: 'never',
  },
}

/** @type {Record<string, Entry>} */
const COOKIES = {
  'secure-cookie-to-loopback': {
    original: 'request would have kept a Secure cookie out of a call by http to loopback.',
    ours: 'It is sent.',
    remedy: 'Set `jar._jar.allowSecureOnLocal = false`.',
  },
  'cookie-domain-localhost': {
    original: 'request would have refused a cookie with `Domain=localhost`.',
    ours: 'It is accepted.',
    remedy: 'Pass a jar of tough-cookie 2.',
    sameIn: [CYPRESS, POSTMAN],
  },
  'cookie-max-age-from-last-use': {
    original: "request would have counted a cookie's `Max-Age` from its creation, and dropped it by now.",
    ours: '`Max-Age` counts from its last use.',
    remedy: 'Pass a jar of tough-cookie 2.',
  },
  'public-suffixes-of-today': {
    original: "request would have judged a cookie's `Domain` by the list of public suffixes in the psl package.",
    ours: "The list is that of today's tough-cookie.",
    remedy: 'Pass a jar of tough-cookie 2.',
    seen: 'never',
    sameIn: [CYPRESS],
  },
  'late-cookie-store': {
    original: 'request would have thrown, or gone on without cookies, when their store called back late.',
    ours:
      "The jar's method returns a promise, and calls wait for it. " +
      'For a store that claims to be synchronous they wait a second at most.',
    remedy: "`await` the jar's method.",
    sameIn: [POSTMAN],
  },
  'cookie-prefix-rules-off': {
    original: 'The fork would have refused a `__Secure-` or `__Host-` cookie that lacks its attributes.',
    ours: "The rules that today's tough-cookie adds are off, as in request.",
    remedy: "Pass tough-cookie's own `new CookieJar()` as `jar`.",
    sameIn: [REQUEST],
  },
}

/** @type {Record<string, Entry>} These concern request-rs/promise. The published request-promise keeps its own ways. */
const PROMISES = {
  'promise-is-no-bluebird': {
    original: 'request-promise would have returned an `instanceof Bluebird`.',
    ours: "The promise is native, with Bluebird's methods.",
    remedy: 'Use `Bluebird.resolve(call)`.',
    seen: 'never',
  },
  'cancel-aborts-call': {
    original: 'request-promise would have kept the call running for the other promises that wait for it.',
    ours: '`cancel` on any derived promise aborts the call, and does nothing once the call is over.',
    remedy: 'Cancel a `Bluebird.resolve(promise)`.',
  },
  'piped-promise-has-no-body': {
    original: 'request-promise would have resolved with the body of a call that is piped as well.',
    ours: 'A piped call keeps no body.',
    remedy: 'Give it a callback too.',
  },
  'status-error-redacted': {
    original: "request-promise would have put the body into a `StatusCodeError`'s message as it came.",
    ours: "An echo of the call's own query is redacted, and control characters are escaped.",
    remedy: 'Read `error.error`.',
  },
}

/** @type {Record<string, Entry>} */
const INNER_PATHS = {
  'inner-patch-ignored': {
    original: 'request would have run every call through a patched method of `request/lib/`.',
    ours: 'Calls do not run through those classes, so the patch only gets a warning.',
    remedy: 'Use the option that the manual names for the class.',
  },
  'inner-classes-do-less': {
    original:
      "request would have followed a redirect in `Redirect`'s `onResponse`, and made an agent in `Tunnel`'s `setup`.",
    ours: 'The first only judges a response, and the second makes no agent.',
    remedy: 'Use a `followRedirect` function, or `agent`.',
    seen: 'never',
  },
}

const GROUPS = {
  safety: SAFETY,
  engine: ENGINE,
  native: NATIVE,
  cookies: COOKIES,
  promises: PROMISES,
  'inner-paths': INNER_PATHS,
}

/** @type {Map<string, Difference>} In the order of the manual. */
const DIFFERENCES = new Map()
for (const [group, entries] of Object.entries(GROUPS)) {
  for (const [name, entry] of Object.entries(entries)) {
    DIFFERENCES.set(name, { name, group, link: `${MANUAL}#${name}`, seen: 'counted', sameIn: [], ...entry })
  }
}

module.exports = { DIFFERENCES, MANUAL, ORIGINALS }
