// The path lib/cookies, for tools that ignore "exports" in package.json.
module.exports = require('../legacy/cookies')
