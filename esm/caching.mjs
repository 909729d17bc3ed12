import entry from '../lib/adapters/caching.js'

export default entry
export const {
  get,
  head,
  options,
  post,
  put,
  patch,
  del,
  defaults,
  forever,
  jar,
  cookie,
  initParams,
  Request,
  MemoryCache,
  DiskCache,
  RedisCache,
} = entry
const { delete: remove } = entry
export { remove as delete }
