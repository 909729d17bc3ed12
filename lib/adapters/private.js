'use strict'
// request-rs/private, which replaces private-request: a fetch whose downloads are padded.

const { mergeOptions } = require('../options/merge')
const { DEFAULTS_OF, fetchWith } = require('./fetch/send')

/**
 * @param {import('../api/client').Options} [options] The keys of `padding`, and any other option of request-rs.
 */
function privateRequest({ rng, required, concurrency, minSegment, fetch, sha256, sha384, sha512, ...defaults } = {}) {
  // A fetch of ours passes on its guard, its proxy and the rest.
  const inherited = fetch && DEFAULTS_OF.get(fetch)
  // private-request takes a fetch and hash functions so that it can run outside a browser. The engine does their work,
  // and so could only ignore a custom one.
  if (fetch && fetch !== globalThis.fetch && !inherited) {
    throw new TypeError(
      'options.fetch is not supported: padded requests are made by the engine. Pass its settings as options.',
    )
  }
  if (sha256 || sha384 || sha512)
    throw new TypeError('options.sha256, sha384 and sha512 are not needed: integrity is checked by the engine.')
  return fetchWith(
    mergeOptions(mergeOptions(inherited ?? {}, defaults), { padding: { rng, required, concurrency, minSegment } }),
  )
}

module.exports = privateRequest
