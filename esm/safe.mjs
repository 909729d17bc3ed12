import entry from '../lib/adapters/safe.js'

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
  promise,
  fetch,
  isPublicAddress,
} = entry
const { delete: remove } = entry
export { remove as delete }
