// The path lib/hawk, for tools that ignore "exports" in package.json.
module.exports = require('../legacy/hawk')
