'use strict'
// private-request: a fetch whose downloads are padded.

const { mergeOptions } = require('../options/merge')
const { createFetch } = require('./fetch')
const { defaultsOf } = require('./fetch/clients')

/**
 * @param {import('../api/client').Options} [options] The keys of `padding`, and any other option of request-rs.
 */
function privateRequest({ rng, required, concurrency, fetch, sha256, sha384, sha512, ...defaults } = {}) {
  // A fetch of ours passes on its guard, its proxy and the rest.
  const inherited = fetch && defaultsOf(fetch)
  // The original takes these to run outside a browser. The built-in ones stand in for them, but not for a custom one.
  if (fetch && fetch !== globalThis.fetch && !inherited) {
    throw new TypeError(
      'options.fetch is not supported: padded requests are made by the engine. Pass its settings as options.',
    )
  }
  if (sha256 || sha384 || sha512)
    throw new TypeError('options.sha256, sha384 and sha512 are not needed: integrity is checked by the engine.')
  return createFetch(mergeOptions(mergeOptions(inherited ?? {}, defaults), { padding: { rng, required, concurrency } }))
}

module.exports = privateRequest
