// The path plus, for tools that ignore "exports" in package.json.
module.exports = require('./lib/adapters/plus')
