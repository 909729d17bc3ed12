// The path lib/har, for tools that ignore "exports" in package.json.
module.exports = require('../legacy/har')
