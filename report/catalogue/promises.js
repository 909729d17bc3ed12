'use strict'
// Where request-rs/promise differs from request-promise. The published request-promise keeps its own ways.

/** @type {Record<string, import('.').Entry>} */
module.exports = {
  'promise-is-no-bluebird': {
    original: 'request-promise would have returned a promise that is an `instanceof Bluebird`.',
    ours: "request-rs/promise returns a native promise that has Bluebird's methods.",
    remedy: 'Use `Bluebird.resolve(call)`.',
    seen: 'never',
  },
  'cancel-aborts-call': {
    original: 'request-promise would have kept a cancelled call running for the other promises that wait for it.',
    ours: 'request-rs/promise aborts the call on `cancel` of any derived promise, and ignores `cancel` once the call is over.',
    remedy: 'Cancel a `Bluebird.resolve(promise)` instead.',
  },
  'piped-promise-has-no-body': {
    original: 'request-promise would have resolved with the body of a call that is piped as well.',
    ours: 'request-rs/promise keeps no body for a piped call.',
    remedy: 'Give the call a callback too.',
  },
  'status-error-redacted': {
    original: 'request-promise would have put the body into the message of a `StatusCodeError` as it came.',
    ours: "request-rs/promise redacts an echo of the call's own query in the message, and escapes control characters.",
    remedy: 'Read `error.error`.',
  },
}
