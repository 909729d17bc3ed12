import entry from '../index.js'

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
  promise,
  safe,
  isPublicAddress,
  MemoryCache,
  DiskCache,
  RedisCache,
} = entry
const { delete: remove } = entry
export { remove as delete }
