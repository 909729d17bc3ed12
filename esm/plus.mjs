import entry from '../lib/adapters/plus/index.js'

export default entry
export const { registerWrapper, unregisterWrapper } = entry
