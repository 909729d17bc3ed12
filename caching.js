// The path caching, for tools that ignore "exports" in package.json.
module.exports = require('./lib/adapters/caching')
