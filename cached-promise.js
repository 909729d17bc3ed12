// The path cached-promise, for tools that ignore "exports" in package.json.
module.exports = require('./lib/adapters/cached-promise')
