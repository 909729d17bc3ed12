// The path lib/querystring, for tools that ignore "exports" in package.json.
module.exports = require('../legacy/querystring')
