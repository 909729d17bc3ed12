// The path lib/oauth, for tools that ignore "exports" in package.json.
module.exports = require('../legacy/oauth')
