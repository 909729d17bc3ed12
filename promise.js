// The path promise, for tools that ignore "exports" in package.json.
module.exports = require('./lib/api/promise')
