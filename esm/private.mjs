import entry from '../lib/adapters/private.js'

export default entry
