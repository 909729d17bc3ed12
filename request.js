// The path request, for tools that ignore "exports" in package.json.
module.exports = require('./legacy/request')
