// The path private, for tools that ignore "exports" in package.json.
module.exports = require('./lib/adapters/private')
