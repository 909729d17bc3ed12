// The path errors, for tools that ignore "exports" in package.json.
module.exports = require('./lib/call/errors')
