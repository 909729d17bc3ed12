import entry from '../lib/adapters/fetch.js'

export default entry
export const { fetch, createFetch } = entry
