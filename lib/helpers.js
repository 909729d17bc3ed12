// The path lib/helpers, for tools that ignore "exports" in package.json.
module.exports = require('../legacy/helpers')
