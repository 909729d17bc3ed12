import entry from '../lib/errors.js'

export default entry
export const { RequestError, StatusCodeError, TransformError } = entry
