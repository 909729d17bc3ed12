// The path lib/redirect, for tools that ignore "exports" in package.json.
module.exports = require('../legacy/redirect')
