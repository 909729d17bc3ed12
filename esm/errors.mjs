import entry from '../lib/call/errors.js'

export default entry
export const { RequestError, StatusCodeError, TransformError } = entry
