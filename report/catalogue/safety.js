'use strict'
// The differences in which request loses data or leaks credentials.

/** @type {Record<string, import('.').Entry>} */
module.exports = {
  'late-reader-gets-body': {
    original: 'request would have let the first bytes go by before a reader came, and thrown on a late `pipe`.',
    ours: 'request-rs keeps the bytes until a reader comes.',
    remedy: 'Call `resume()` to discard the bytes.',
  },
  'unread-body-waits': {
    original: 'request would have emitted `end` at once for a body that nobody reads.',
    ours: 'request-rs waits 3 seconds for a late reader once 16 MiB have arrived.',
    remedy: 'Call `resume()`.',
  },
  'cut-body-fails': {
    original: 'request would have ended a compressed body that was cut short as a success.',
    ours: 'request-rs fails every call whose body is cut short.',
    remedy: 'Gather the `data` events, which come before the error.',
  },
  'close-after-error': {
    original: 'request would have followed `error` with `end`, `complete` or nothing.',
    ours: 'request-rs follows `error` with `close`.',
    remedy: 'Take `complete` as the sign of success, and not `close`.',
  },
  'failed-call-destroys-destination': {
    original:
      'request would have left a destination open, or ended it, when the body that was piped into it broke off.',
    ours: 'request-rs destroys a destination that has had part of a body when the call fails.',
    remedy: 'Pipe with `{ end: false }`, and end the destination yourself.',
  },
  'destroy-aborts': {
    original: 'request would have left the request running after `destroy()`.',
    ours: 'request-rs aborts the call.',
    remedy: 'Call `end()` instead.',
  },
  'destroyed-response-fails': {
    original: 'request could have given the callback half a body after the response or `req` was destroyed.',
    ours: 'request-rs gives the callback an error.',
    remedy: 'Gather the `data` events.',
  },
  'redirect-308-keeps-method': {
    original: 'request would have followed a 308 without the body, and under `followAllRedirects` as a GET.',
    ours: 'request-rs keeps the method and the body.',
    remedy: 'To get a GET, set `followRedirect: false` and make the second call yourself.',
    sameIn: ['postman-request'],
  },
  'stream-body-sent-again': {
    original: 'request would have left out a streamed body after a 307 or an authentication challenge.',
    ours: 'request-rs sends a file again, and fails the call with `ERR_BODY_NOT_REPLAYABLE` for any other stream.',
    remedy: 'Send bytes or a file.',
  },
  'redirect-308-keeps-host': {
    original: 'request would have dropped a custom `Host` header on a 308.',
    ours: 'request-rs keeps the header within the origin, as it does on a 307.',
    remedy: 'Set the header in a `redirect` listener.',
  },
  'redirect-drops-host': {
    original: 'request would have sent a custom `Host` header on to another origin after a 307.',
    ours: 'request-rs sends the name of the new server.',
    remedy: 'Set the header in a `redirect` listener.',
    sameIn: ['postman-request'],
  },
  'redirect-keeps-authorization': {
    original:
      'request would have dropped `Authorization` on a redirect within the origin, because of a custom `Host` header.',
    ours: 'request-rs judges the origin by the URL, and keeps `Authorization`.',
    remedy: 'Remove the header in a `redirect` listener.',
    sameIn: ['postman-request'],
  },
  'redirect-drops-credentials': {
    original: 'request would have sent `Authorization`, `Cookie` or a signature on to another origin.',
    ours: 'request-rs drops both headers, stops signing and answers no challenge once a redirect changes the origin.',
    remedy: 'Set `followAuthorizationHeader: true`, or set the headers in a `redirect` listener.',
  },
  'referer-without-login': {
    original: "request would have put the URL's login into `Referer` after a redirect.",
    ours: 'request-rs leaves the login out of `Referer`.',
    remedy: 'Set the header in a `redirect` listener.',
  },
  'redirect-keeps-agent': {
    original: "request would have dropped the caller's agent to follow a redirect that changes the protocol.",
    ours: 'request-rs fails the call.',
    remedy: 'Give an agent for each protocol in `agents`, or set `allowInsecureRedirect: true`.',
    sameIn: ['@cypress/request'],
  },
  'redirect-to-socket-refused': {
    original: 'request would have followed a redirect to a Unix socket.',
    ours: 'request-rs fails the call.',
    remedy: 'Set `followRedirect: false`, and call the socket yourself.',
  },
  'piped-call-keeps-credentials': {
    original: 'request would have handed the credentials of one call on to the call that it is piped into.',
    ours: 'request-rs sends the credentials with the first call only.',
    remedy: 'Set the credentials on both calls.',
  },
  'content-length-corrected': {
    original: 'request would have sent a wrong `Content-Length`, which cuts the body or leaves the server waiting.',
    ours: 'request-rs corrects the header when the body is bytes, and fails the call when the body is a stream.',
    remedy: 'Cut the body to its length yourself.',
  },
  'stream-body-chunked': {
    original: 'request would have sent the streamed body of a GET, DELETE or OPTIONS with neither a length nor chunks.',
    ours: 'request-rs sends the body in chunks, so that the server reads it as a body.',
    remedy: 'Leave out a body that the server should not get.',
  },
  'read-stream-fails-call': {
    original: 'request would have sent an empty body, or hung, when the stream of the body had been read already.',
    ours: 'request-rs fails the call with `ERR_BODY_ALREADY_READ`.',
    remedy: 'Pipe the stream before anything else reads it, or send what was read from it as `body`.',
  },
  'source-failure-fails-call': {
    original: 'request would have left the call hanging when the stream of its body failed.',
    ours: 'request-rs fails the call.',
    remedy: "Handle the call's `error`.",
  },
  'non-ascii-url-encoded': {
    original: 'request would have thrown on a URL or a `Location` that is not ASCII, or sent it garbled.',
    ours: 'request-rs percent-encodes the URL once.',
    remedy: 'Percent-encode the bytes that the server wants.',
  },
  'placeholder-host-invalid': {
    original:
      'request would have cut the host at a brace or a quote, as in `api{n}.test`, and called the part before it.',
    ours: 'request-rs fails the call with `Invalid URI`.',
    remedy: 'Fill in the placeholder.',
  },
  'url-login-decoded-once': {
    original: "request would have decoded the login in a URL's text twice.",
    ours: 'request-rs decodes the login once.',
    remedy: 'Encode the login once, or use `auth`.',
  },
  'url-query-kept': {
    original:
      "request would have written the URL's own query anew to add `qs`, and so renumbered, dropped or garbled a pair.",
    ours: 'request-rs keeps such a query as it was written.',
    remedy: 'Give any `qsParseOptions` to have the query written anew.',
  },
  'qs-beside-fragment-sent': {
    original: 'request would have lost `qs` for a URL that has a fragment and no query.',
    ours: 'request-rs sends `qs` as the query.',
    remedy: 'Leave out `qs`.',
  },
  'form-name-escaped': {
    original: "request would have written a quote or a line end in a form's field name or file name as it is.",
    ours: 'request-rs percent-encodes these characters, as browsers do, so that a name cannot add headers to its part.',
    remedy: "Write the part's head yourself, in the field's `options.header`.",
    sameIn: ['@cypress/request'],
  },
  'oauth-signs-what-is-sent': {
    original: 'request would have signed a list as `a=x` for OAuth, and sent it as `a[0]=x`.',
    ours: 'request-rs signs what it sends, as RFC 5849 requires.',
    remedy: 'Set `useQuerystring: true` for a server that wants `a=x`.',
  },
  'bad-option-sends-nothing': {
    original: 'request would have sent the call even after it had reported a bad option.',
    ours: 'request-rs sends nothing.',
    remedy: 'Correct the option.',
  },
  'bad-family-fails': {
    original: 'request would have overlooked a bad `family` when the host is an address.',
    ours: 'request-rs fails a call with a bad `family`, whatever its host is.',
    remedy: 'Leave out `family`.',
  },
  'bad-har-fails': {
    original: 'request would have gone on with a bad `har`, and reported it at most as an unhandled rejection.',
    ours: 'request-rs fails the call.',
    remedy: 'Leave out `har`.',
  },
  'timeout-in-string-honoured': {
    original: 'request would have ignored a `timeout` that is a string, and gone on waiting.',
    ours: 'request-rs reads the string as a number, and the call times out.',
    remedy: 'Leave out `timeout`.',
  },
  'url-redacted-in-error': {
    original: 'request would have quoted the whole URL in `Invalid URI` or `Exceeded maxRedirects`.',
    ours: "request-rs redacts the URL's login and the values of its query.",
    remedy: 'Read `call.uri`.',
  },
  'credentials-redacted-in-print': {
    original: 'request would have printed credentials in errors and in debug output.',
    ours: 'request-rs redacts credentials when an object is printed, and leaves its fields readable.',
    remedy: 'Log the field itself.',
    seen: 'never',
  },
}
