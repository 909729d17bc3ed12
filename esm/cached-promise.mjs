import entry from '../lib/adapters/cached-promise.js'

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
  use,
  bindToCache,
  hash,
  getKey,
} = entry
const { delete: remove } = entry
export { remove as delete }
