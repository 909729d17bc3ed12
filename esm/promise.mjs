import entry from '../lib/api/promise/index.js'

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
  use,
  RequestError,
  StatusCodeError,
  TransformError,
} = entry
const { delete: remove } = entry
export { remove as delete }
