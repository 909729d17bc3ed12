// The path safe, for tools that ignore "exports" in package.json.
module.exports = require('./lib/adapters/safe')
