// The path lib/auth, for tools that ignore "exports" in package.json.
module.exports = require('../legacy/auth')
