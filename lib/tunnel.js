// The path lib/tunnel, for tools that ignore "exports" in package.json.
module.exports = require('../legacy/tunnel')
