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
    ours: 'request-rs keeps only the method on a 301, 302 or 303, unless the call has an option that only that fork knows.',
    remedy: 'Add such an option, for example `verbose: true`.',
    sameIn: OTHERS,
  },
}
