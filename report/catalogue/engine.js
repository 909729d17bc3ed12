'use strict'
// The differences that follow from how request-rs works, and that hold on both transports.

/** @type {Record<string, import('.').Entry>} */
module.exports = {
  'connections-kept-alive': {
    original: 'request would have closed the connection after a call with TLS options or `agentOptions`.',
    ours: 'request-rs keeps an idle connection for 5 seconds, even after a call with TLS options or `agentOptions`.',
    remedy: 'Set `pool: false`.',
    seen: 'always',
  },
  'resent-on-dead-connection': {
    original: 'request would have failed with `ECONNRESET` on a pooled connection that had died.',
    ours: 'request-rs sends an idempotent call once more, on a new connection.',
    remedy: 'Set `pool: false`.',
  },
  'connect-false-after-sending': {
    original: 'request would have set `connect: true` on the error of a connect timeout after a redirect.',
    ours: 'request-rs sets `connect: false` after a redirect or an earlier attempt, because part of the call was sent.',
    remedy: 'Test for the code `ETIMEDOUT`.',
  },
  'timeout-on-real-clock': {
    original: "request would have timed out at once when nock's mock of a delay was longer than `timeout`.",
    ours: 'request-rs lets the whole `timeout` pass on the real clock.',
    remedy: 'Use a short `timeout` in tests.',
    seen: 'never',
  },
  'proxy-gets-no-certificate': {
    original: "request would have shown the call's `cert` to an https proxy.",
    ours: 'request-rs shows the certificate to the server only.',
    remedy: 'Use an `agent` for a proxy that wants a certificate.',
  },
  'unusable-proxy-fails': {
    original: 'request would have dialled whatever host it could make of a malformed `proxy`, or else localhost.',
    ours: 'request-rs fails the call with an error that names `proxy`.',
    remedy: "Correct the proxy's URL.",
  },
  'proxy-login-read-whole': {
    original: "request would have ended a proxy's login at a `#`, `/`, `?` or `\\`, and taken its start for the host.",
    ours: 'request-rs reads the login up to the last `@`.',
    remedy: 'Percent-encode the login.',
  },
  'blank-proxy-variable-unset': {
    original: 'request would have taken a proxy variable that holds only spaces for a proxy on localhost.',
    ours: 'request-rs treats such a variable as unset.',
    remedy: 'Put the URL of the proxy into the variable.',
    seen: 'never',
  },
  'certificate-forms-read': {
    original: 'request would have ignored a `ca`, and failed on a `cert` or `key`, that is not plain PEM.',
    ours: 'request-rs also reads DER, base64, and PEM that is indented, escaped or in UTF-16.',
    remedy: 'Leave out a `ca` that should not be trusted.',
  },
  'header-values-latin1': {
    original: 'request would have sent header values as UTF-8 beside a body that is a string.',
    ours: 'request-rs always sends header values as Latin-1.',
    remedy: "Pass `Buffer.from(value).toString('latin1')`.",
  },
  'qs-options-of-today': {
    original: 'request would have ignored the `qsStringifyOptions` and `qsParseOptions` that are newer than qs 6.5.',
    ours: "request-rs passes these options to today's qs, which honours them.",
    remedy: 'Write the query into the URL.',
    sameIn: ['@cypress/request', 'postman-request'],
  },
  'har-sent-as-recorded': {
    original: 'request would have rebuilt the query and the body of a `har` from its lists.',
    ours: 'request-rs sends the query and the body as they were recorded.',
    remedy: 'Leave the query out of `url`, and `text` out of `postData`.',
  },
  'challenge-is-no-redirect': {
    original: 'request would have treated an authentication challenge as a redirect, and answered it with a `Referer`.',
    ours: 'request-rs answers a challenge without `Referer`, and consults neither `followRedirect` nor `maxRedirects`.',
    remedy: 'Set `Referer` in a `redirect` listener.',
  },
  'digest-answer-not-repeated': {
    original: 'request would have repeated its Digest answer after a redirect.',
    ours: 'request-rs waits for the next challenge, and answers that anew.',
    remedy: 'Set `Authorization` in a `redirect` listener.',
  },
  'brotli-and-zstd-decoded': {
    original: 'request would have handed over a brotli or zstd body as it came.',
    ours: 'request-rs decodes the body under `gzip: true`, if `Accept-Encoding` asks for that coding or the body is read as text.',
    remedy:
      'Set `encoding: null` and do not ask for the coding, or read the response, which streams the bytes as they came.',
  },
  'charset-option-decodes': {
    original: 'request would have ignored `charset`, and read the text as `encoding` says.',
    ours: 'request-rs reads the text in the encoding that `charset` names, whatever `encoding` says.',
    remedy: 'Leave out `charset`.',
  },
  'json-charset': {
    original: 'request would have read all JSON as UTF-8, and left it unparsed if it began with a byte-order mark.',
    ours: 'request-rs reads JSON in the encoding that it declares, skips the mark, and fails on a code page that is not named.',
    remedy: "Set `charset: 'utf-8'` to have all JSON read as UTF-8.",
  },
  'guard-refuses-odd-host': {
    original: 'request would have looked up a host that is not a plain name, such as `db.1` or `a;b.test`.',
    ours: 'request-rs refuses such a host with `BadUri` when the guard is on.',
    remedy: 'Use a plain name, or the address.',
  },
  'cache-bypassed': {
    original: 'request would have ignored `cache`, and asked the server every time.',
    ours: "request-rs uses its cache, except beside a `socket` listener, a read of `call.agent` or a patch of Node's HTTP.",
    remedy:
      'Drop the listener or the read. For a patch that does not change who is asking, set `cache: { trustPatches: true }`.',
  },
  'errors-have-codes': {
    original: 'request would have given no `code` to the error for a bad URL, a bad protocol or a loop of redirects.',
    ours: 'request-rs gives each of these errors a `code`.',
    remedy: 'Test for a particular code, and not for the lack of one.',
    seen: 'never',
  },
  'url-fields-are-accessors': {
    original: 'request would have included `uri`, `href` and `path` in a spread of the call.',
    ours: 'request-rs has accessors for these fields, and a spread leaves accessors out.',
    remedy: 'Read the fields by name, or use `toJSON()`.',
    seen: 'never',
  },
  'proxy-field-as-given': {
    original: 'request would have parsed `call.proxy`, and described the proxy in `host`, `port` and `path`.',
    ours: 'request-rs leaves `call.proxy` as it was given, and always describes the server in the other three fields.',
    remedy: 'Parse `call.proxy` yourself.',
    seen: 'never',
  },
  'method-field-upper-case': {
    original: 'request would have left `call.method` as it was written.',
    ours: 'request-rs puts `call.method` into upper case.',
    remedy: 'Compare the method in upper case.',
    seen: 'never',
  },
  'content-length-field': {
    original: 'request would have shown a `Content-Length` in `request.headers` only if it sent one.',
    ours: 'request-rs shows one that it does not send beside `Transfer-Encoding`, and after the redirect of a lower-case `get`.',
    remedy: 'Do not set both headers, and write `GET` in capitals.',
    seen: 'never',
  },
  'agent-holds-no-socket': {
    original: "request would have shown the call's socket among the agent's busy sockets during the callback.",
    ours: 'request-rs has freed the socket by then, and with `forever` the agent holds no sockets at all.',
    remedy: 'Use `response.socket`, or the `socket` event.',
    seen: 'never',
  },
}
