import entry from '../lib/adapters/fetch/index.js'

export default entry
export const { fetch, createFetch } = entry
