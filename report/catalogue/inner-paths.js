'use strict'
// The differences of the modules under request/lib.

/** @type {Record<string, import('.').Entry>} */
module.exports = {
  'inner-patch-ignored': {
    original: 'request would have run every call through a patched method of a class in `request/lib/`.',
    ours: 'request-rs does not run calls through those classes, so the patch only gets a warning.',
    remedy: 'Use the option that the manual names for the class.',
  },
  'inner-classes-do-less': {
    original:
      "request would have followed a redirect in `Redirect`'s `onResponse`, and made an agent in `Tunnel`'s `setup`.",
    ours: 'request-rs only judges the response in `onResponse`, and makes no agent in `setup`.',
    remedy: 'Use a `followRedirect` function, or `agent`.',
    seen: 'never',
  },
}
