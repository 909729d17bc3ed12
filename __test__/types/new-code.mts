import request, { MemoryCache, type Options } from 'request-rs'
import cachedPromise from 'request-rs/cached-promise'
import caching, { DiskCache } from 'request-rs/caching'
import { createFetch } from 'request-rs/fetch'
import plus, { registerWrapper } from 'request-rs/plus'
import privateRequest from 'request-rs/private'
import rp, { RequestError } from 'request-rs/promise'
import safe, { isPublicAddress } from 'request-rs/safe'

const url = 'http://127.0.0.1/'
const options: Options = {
  url,
  retry: { attempts: 2 },
  cache: { store: new MemoryCache({ maxSize: 9 }), mode: 'reload' },
  padding: true,
}
request(options, (error, response) => response.fromCache && response.transport === 'node').on(
  'downloadProgress',
  ({ percent }) => percent,
)
caching(url, { cache: new DiskCache('dir') })
safe({ allow: ['10.0.0.0/8'] }, url, (error, response, body, counts) => error?.code === 'BadUri' || counts.decoded > 0)
await safe.promise
  .defaults({ json: true })
  .get(url)
  .catch(RequestError, (error) => error.cause)
await rp.use((given, next) => next({ ...given, gzip: true })).post(url)
await plus({ event: true, retry: { filterError: () => true } }).plus.wrap('log')(url)
await cachedPromise.bindToCache({}, { ttl: 5 })(url)
registerWrapper('mine', (requester) => (uri) => requester(uri))
const isPadded: boolean = (await privateRequest({ rng: () => 1 })(url)).padded && isPublicAddress('::1')
await (await createFetch({ cache: true })(url, { cache: 'reload', deadline: 5, padding: isPadded })).json()

// @ts-expect-error There is no such restriction.
safe({ alow: [] }, url)
// @ts-expect-error There is no such mode.
request(url, { cache: { mode: 'often' } })
